"""Listening for HTTP, so that connections that stall or stand idle cannot use up the process's descriptors."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from moveup.errors import InputError

HEADER_SECONDS = 15.0
"""From connecting, or from a later request's first byte, to the end of its headers."""
MOST_CONNECTIONS = 4096


@asynccontextmanager
async def serving(app: web.Application, host: str, port: int) -> AsyncIterator[int]:
    """Serve for the length of the block, and give the port. Port 0 picks a free one."""
    app.middlewares.insert(0, _mark_busy)
    runner, connections = web.AppRunner(app, access_log=None, shutdown_timeout=2), _Connections()
    await runner.setup()
    http = runner.server
    assert http is not None
    try:
        try:
            server = await asyncio.get_running_loop().create_server(lambda: _Timed(http(), connections), host, port)
        except OSError as error:
            raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}. Change --host or --port.") from None
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            server.close()
    finally:
        await runner.cleanup()


class _Connections:
    def __init__(self) -> None:
        self.count = 0
        self.waiting: dict[_Timed, None] = {}
        """Those with no request in hand, the longest waiting first."""
        self.most = MOST_CONNECTIONS
        if sys.platform != "win32":
            import resource

            if (descriptors := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) != resource.RLIM_INFINITY:
                self.most = min(self.most, descriptors // 2)


class _Timed(asyncio.Protocol):
    """Stands before aiohttp's protocol, whose one timeout cannot tell a stalled request from a kept-alive link."""

    def __init__(self, http: asyncio.Protocol, connections: _Connections) -> None:
        self._http, self._connections = http, connections
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport: asyncio.Transport = transport  # type: ignore[assignment]
        self._http.connection_made(transport)
        self._connections.count += 1
        self.set_busy(False)
        self._start_timer()
        if self._connections.count > self._connections.most:
            next(iter(self._connections.waiting))._drop()

    def data_received(self, data: bytes) -> None:
        if self._timer is None and self in self._connections.waiting:
            self._start_timer()
        self._http.data_received(data)

    def connection_lost(self, error: Exception | None) -> None:
        self._connections.count -= 1
        self.set_busy(True)
        self._http.connection_lost(error)

    def eof_received(self) -> bool | None:
        return self._http.eof_received()

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def set_busy(self, busy: bool) -> None:
        """A busy connection is neither timed nor dropped to make room."""
        if self._timer:
            self._timer.cancel()
        self._timer = None
        self._connections.waiting.pop(self, None)
        if not busy and not self._transport.is_closing():
            self._connections.waiting[self] = None

    def _start_timer(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(HEADER_SECONDS, self._drop)

    def _drop(self) -> None:
        self.set_busy(True)
        self._transport.abort()


@web.middleware
async def _mark_busy(request: web.Request, handler: Handler) -> web.StreamResponse:
    connection = request.transport.get_protocol() if request.transport else None
    if not isinstance(connection, _Timed):  # it has gone already
        return await handler(request)
    connection.set_busy(True)
    try:
        return await handler(request)
    finally:
        connection.set_busy(False)
