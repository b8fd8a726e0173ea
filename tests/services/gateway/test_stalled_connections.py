import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

from moveup_services.runtime.process import http_server

HALF = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n"


def connect(gateway):
    return socket.create_connection(("127.0.0.1", urlsplit(gateway.url).port), timeout=30)


def is_dropped(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def test_headers_that_stall_are_timed_out_but_not_a_long_poll_or_a_kept_alive_link(serve, monkeypatch):
    monkeypatch.setattr(http_server, "HEADER_SECONDS", 0.5)
    gateway = serve()
    with (
        connect(gateway) as mute,
        connect(gateway) as half,
        closing(HTTPConnection(urlsplit(gateway.url).netloc)) as kept,
    ):
        half.sendall(HALF)
        for path in ("/v1/regions/town/decisions?after=0&wait_seconds=1", "/healthz"):
            kept.request("GET", path)
            response = kept.getresponse()
            assert (response.status, bool(response.read())) == (200, True)
            time.sleep(0.7)
        kept.sock.settimeout(30)
        kept.sock.sendall(HALF)
        assert is_dropped(mute) and is_dropped(half) and is_dropped(kept.sock)


def test_at_the_limit_the_longest_waiting_connection_makes_room(serve, monkeypatch):
    monkeypatch.setattr(http_server, "MOST_CONNECTIONS", 5)
    monkeypatch.setattr(http_server, "HEADER_SECONDS", 600)
    gateway = serve()
    with ExitStack() as stack:
        poll = stack.enter_context(ThreadPoolExecutor()).submit(
            gateway.get, "/v1/regions/town/decisions?after=0&wait_seconds=2"
        )
        time.sleep(0.5)
        stalled = [stack.enter_context(connect(gateway)) for _ in range(20)]
        assert gateway.get("/healthz").status == 200
        assert all(map(is_dropped, stalled[:15]))
        assert poll.result().status == 200
