"""An OAuth 2.0 token endpoint on loopback. Its tokens are unsigned, which Kafka's default validator accepts."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote_plus

SECRET = "s3cret: & more"


def token_for(user, seconds=600):
    parts = {"alg": "none"}, {"sub": user, "iat": time.time() - 1, "exp": time.time() + seconds}
    return ".".join([*(base64.urlsafe_b64encode(json.dumps(p).encode()).decode().rstrip("=") for p in parts), ""])


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        user, secret = map(unquote_plus, base64.b64decode(self.headers["Authorization"][6:]).decode().split(":"))
        granted = secret == SECRET and form["grant_type"] == ["client_credentials"]
        self.send_response(503 if self.server.down else 200 if granted else 401)
        self.end_headers()
        if not granted:
            self.wfile.write(json.dumps({"error": "invalid_client", "error_description": f"not {secret}"}).encode())
        elif not self.server.down:
            self.server.issued.append((user, form.get("scope"), token := token_for(user, self.server.seconds)))
            self.wfile.write(json.dumps({"access_token": token, "expires_in": self.server.seconds}).encode())

    def log_message(self, *_):
        pass


class TokenEndpoint(ThreadingHTTPServer):
    """A context manager."""

    def __init__(self, seconds, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.seconds, self.down, self.issued = seconds, False, []
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/token"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
