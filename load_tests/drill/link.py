"""A TCP proxy on loopback between one service and the brokers, which can be cut, slowed or left half-open."""

import asyncio
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, Self

from moveup_services.runtime.process.ports import LOOPBACK

Damage = Literal["cut", "slow", "half-open"]
SLOW_SECONDS = 0.25
"""Added in each direction."""


@dataclass(eq=False)
class _Connection:
    ends: list[asyncio.StreamWriter] = field(default_factory=list)
    deaf: bool = False
    """The client hears nothing more, not even that the broker has closed. Its requests still arrive."""


class Link:
    """A context manager. `ports[n]` leads to `targets[n]`, which may be filled in after the start."""

    def __init__(self, brokers: int) -> None:
        self._sockets = [socket.create_server((LOOPBACK, 0)) for _ in range(brokers)]
        self.ports: list[int] = [each.getsockname()[1] for each in self._sockets]
        self.targets: list[int] = []
        self._connections: set[_Connection] = set()
        self._damage: Damage | None = None
        self._until = 0.0
        self._loop = asyncio.new_event_loop()
        self._stop = asyncio.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    @property
    def bootstrap(self) -> str:
        return ",".join(f"{LOOPBACK}:{port}" for port in self.ports)

    @property
    def damage(self) -> Damage | None:
        return self._damage if time.monotonic() < self._until else None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join(10)

    def impair(self, damage: Damage, seconds: float) -> None:
        """It heals by itself. A connection that was left half-open never does: the client must give it up."""

        async def apply() -> None:
            self._damage, self._until = damage, time.monotonic() + seconds
            for connection in self._connections:
                connection.deaf |= damage == "half-open"
                for end in connection.ends if damage == "cut" else ():
                    end.transport.abort()

        asyncio.run_coroutine_threadsafe(apply(), self._loop).result()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        servers = [
            await asyncio.start_server(lambda reader, writer, n=n: self._carry(n, reader, writer), sock=listening)  # type: ignore[misc]
            for n, listening in enumerate(self._sockets)
        ]
        await self._stop.wait()
        for server in servers:
            server.close()

    async def _carry(self, number: int, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        connection = _Connection([to_client], deaf=self.damage == "half-open")
        self._connections.add(connection)
        try:
            with suppress(OSError, asyncio.CancelledError):
                if self.damage != "cut":
                    from_broker, to_broker = await asyncio.open_connection(LOOPBACK, self.targets[number])
                    connection.ends.append(to_broker)
                    async with asyncio.TaskGroup() as both:
                        both.create_task(self._pump(from_client, to_broker, None))
                        both.create_task(self._pump(from_broker, to_client, connection))
        finally:
            self._connections.remove(connection)
            for end in connection.ends:
                end.transport.abort()

    async def _pump(self, source: asyncio.StreamReader, sink: asyncio.StreamWriter, of: _Connection | None) -> None:
        """`of` is given for the direction that goes silent on a half-open connection."""
        with suppress(OSError):
            while data := await source.read(1 << 20):
                if self.damage == "slow":
                    await asyncio.sleep(SLOW_SECONDS)
                if not (of and of.deaf):
                    sink.write(data)
                    await sink.drain()
        if not (of and of.deaf):
            sink.close()
