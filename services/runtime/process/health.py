"""`/healthz`, `/readyz` and `/metrics`."""

from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from .http_server import serving
from .metrics import Metrics

Checks = Mapping[str, Callable[[], bool]]


def health_routes(metrics: Metrics, ready: Checks, alive: Checks | None = None) -> list[web.RouteDef]:
    """Each probe answers 200 if all its checks hold and 503 if not, with every check's result as JSON.

    `alive` should fail only when a restart would help, which it does not while Kafka is unreachable.
    """
    metrics.ready.set_function(lambda: all(check() for check in ready.values()))

    def probe(checks: Checks) -> web.Response:
        results = {name: bool(check()) for name, check in checks.items()}
        return web.json_response(
            {"ok": all(results.values()), "checks": results}, status=200 if all(results.values()) else 503
        )

    async def healthz(_request: web.Request) -> web.Response:
        return probe(alive or {})

    async def readyz(_request: web.Request) -> web.Response:
        return probe(ready)

    async def scrape(_request: web.Request) -> web.Response:
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    return [web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", scrape)]


def serving_routes(routes: list[web.RouteDef], host: str, port: int) -> AbstractAsyncContextManager[int]:
    """Serve them for the length of the block, and give the port."""
    app = web.Application()
    app.add_routes(routes)
    return serving(app, host, port)
