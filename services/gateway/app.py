"""The gateway's routes, and its life as a server."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from ..runtime.process.health import health_routes
from ..runtime.process.http_server import serving
from ..runtime.process.region_folders import RegionFolders
from ..runtime.records.bus import Bus, BusError
from ..runtime.stages.stage import Clock
from .acting import Acting
from .console_routes import ConsoleRoutes
from .context import Context
from .guards.access import Access
from .guards.limits import LARGEST_BODY_BYTES
from .openapi import openapi_document
from .pages import page_routes
from .publishing import Publishing
from .reading import Reading
from .replies import RequestError

log = structlog.get_logger()


def make_app(context: Context) -> web.Application:
    publishing, reading, console = Publishing(context), Reading(context), ConsoleRoutes(context)
    acting = Acting(context, publishing)
    region = "{region:[^/]+}"

    async def openapi(_request: web.Request) -> web.Response:
        return web.json_response(openapi_document())

    app = web.Application(middlewares=[_guard(context)], client_max_size=LARGEST_BODY_BYTES + 1)
    app.add_routes(
        [
            web.post("/v1/events", publishing.events),
            web.post("/v1/events/{type}", publishing.events),
            web.get("/v1/regions", reading.regions),
            web.get(f"/v1/regions/{region}/state", reading.state),
            web.get(f"/v1/regions/{region}/hospitals", reading.hospitals),
            web.get(f"/v1/regions/{region}/decisions", reading.decisions),
            web.post(f"/v1/regions/{region}/decisions/{{decision_id:[^/]+}}/feedback", acting.feedback),
            web.post(f"/v1/regions/{region}/controls", acting.control),
            web.get(f"/v1/regions/{region}/audit", reading.audit),
            web.get("/openapi.json", openapi),
            web.get(f"/console/regions/{region}/map", console.map),
            web.get(f"/console/regions/{region}/streets", console.streets),
            web.get(f"/console/regions/{region}/road", console.road),
            web.get(f"/console/regions/{region}/live", console.live),
            web.get(f"/console/regions/{region}/playback", console.playback),
            web.get(f"/console/regions/{region}/what-if", console.what_if),
            *page_routes(),
            *health_routes(context.metrics, context.ready),
        ]
    )
    return app


@asynccontextmanager
async def listening(context: Context, host: str, port: int) -> AsyncIterator[str]:
    """Serve for the length of the block, and give the address. Port 0 picks a free one."""
    following = asyncio.create_task(context.follower.run())
    try:
        async with serving(make_app(context), host, port) as port:
            log.info("listening", port=port, tokens=bool(context.access.grants))
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}"
    finally:
        following.cancel()
        await asyncio.wait([following])


async def serve_gateway(
    regions: RegionFolders,
    bus: Bus,
    host: str,
    port: int,
    stop: asyncio.Event,
    *,
    access: Access,
    clock: Clock = "wall",
) -> None:
    """Serve until `stop`, taking up changed region files on the way."""
    context = Context(regions, bus, access, clock)
    watching = asyncio.create_task(regions.watch(context.metrics))
    try:
        async with listening(context, host, port):
            await stop.wait()
    finally:
        watching.cancel()


def _guard(context: Context) -> Middleware:
    headers = {
        "Content-Security-Policy": context.settings.content_policy,
        "Cross-Origin-Resource-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        """Turns every failure into a problem document, and counts requests by route, never by path."""
        try:
            context.access.check_host(request)
            response = await handler(request)
        except Exception as error:
            response = _as_refusal(error).response()
        response.headers.update(headers)
        response.headers.setdefault("Cache-Control", "no-store")
        resource = request.match_info.route.resource
        context.metrics.http_requests.labels(resource.canonical if resource else "unknown", response.status).inc()
        return response

    return guard


def _as_refusal(error: Exception) -> RequestError:
    if isinstance(error, RequestError):
        return error
    if isinstance(error, web.HTTPException):
        allowed = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else None
        return RequestError(error.status, "/openapi.json lists the routes and their methods.", allowed)
    if isinstance(error, BusError):
        log.error("the bus failed", fault=str(error))
        detail = "Kafka or the disk failed. Send the request again: an event that is stored twice does no harm."
        return RequestError(503, detail, {"Retry-After": "1"})
    log.error("a request failed", exc_info=error)
    return RequestError(500, f"moveup raised {type(error).__name__}; its log has the stack.")
