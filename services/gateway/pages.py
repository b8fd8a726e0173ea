"""The console's files, and Leaflet's. They hold no data, so they need no token."""

import hashlib
from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web
from xstatic.pkg import leaflet

CONSOLE = Path(__file__).parent / "console"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def page_routes() -> list[web.RouteDef]:
    """One route for each file, so no path from a request ever reaches the disk."""
    served = (path for path in CONSOLE.rglob("*") if path.suffix in _TYPES)
    files = {f"/console/{path.relative_to(CONSOLE).as_posix()}": path for path in served}
    files["/"] = files.pop("/console/index.html")
    files["/console/leaflet.js"] = Path(leaflet.BASE_DIR) / "leaflet.js"
    files["/console/leaflet.css"] = Path(leaflet.BASE_DIR) / "leaflet.css"
    return [web.get(route, _serving(path)) for route, path in files.items()]


def _serving(path: Path) -> Callable[[web.Request], Awaitable[web.Response]]:
    async def serve(request: web.Request) -> web.Response:
        body = path.read_bytes()
        headers = {"ETag": f'"{hashlib.sha256(body).hexdigest()[:16]}"', "Cache-Control": "no-cache"}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8", headers=headers)

    return serve
