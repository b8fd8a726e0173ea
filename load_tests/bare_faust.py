"""The baseline: a plain Faust agent that validates each record with pydantic and forwards it.

It runs on uvloop, like the services, with Faust's own driver. `awaited` waits for each delivery, as a chain that must
not lose a call would; `pipelined` only queues, which is the fastest that a plain agent goes.
"""

import asyncio
import os
import subprocess
import sys
from collections.abc import AsyncIterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import pairwise
from tempfile import TemporaryDirectory

from pydantic import BaseModel

from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.records.topics import Topic


class Located(BaseModel):
    """What calls and GPS fixes have in common."""

    region: str
    time: datetime
    lat: float
    lon: float


@contextmanager
def bare_agents(connection: Connection, topics: Sequence[Topic], mode: str) -> Iterator[list[int]]:
    """One process for each step from a topic to the next. Gives their pids."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", __spec__.name, connection.bootstrap, folder, mode]
        agents = [subprocess.Popen([*command, connection.name(a), connection.name(b)]) for a, b in pairwise(topics)]
        try:
            yield [agent.pid for agent in agents]
        finally:
            for agent in agents:
                agent.kill()
                agent.wait()


async def forward(bootstrap: str, folder: str, mode: str, source: str, sink: str) -> None:
    import faust

    app = faust.App(
        f"{source}.bare",
        broker=[f"kafka://{server}" for server in bootstrap.split(",")],
        loop=asyncio.get_running_loop(),
        datadir=folder,
        env_prefix="BARE_FAUST_",
        value_serializer="raw",
        key_serializer="raw",
        stream_recovery_delay=0.0,
        table_standby_replicas=0,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
    )
    output = app.topic(sink)

    async def agent(stream: AsyncIterable[bytes]) -> None:
        async for value in stream:
            Located.model_validate_json(value)
            delivery = await output.send(value=value)
            if mode == "awaited":
                await delivery

    app.agent(app.topic(source), name="forward")(agent)
    parent = os.getppid()
    await app.start()
    while os.getppid() == parent:
        await asyncio.sleep(1)
    os._exit(0)


if __name__ == "__main__":
    import uvloop

    uvloop.run(forward(*sys.argv[1:]))
