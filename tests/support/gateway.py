"""A real gateway on a free loopback port, in a thread of its own, with or without the embedded steps behind it."""

import asyncio
import json
import threading
import time
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from http.client import HTTPConnection
from urllib.parse import urlsplit

from moveup_services.gateway import Access, Context, listening
from moveup_services.gateway.settings import GatewaySettings
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.tools.embedded.pipeline import Pipeline, wall_clock
from tests.support.town import at, town

TOKENS = {name: f"{name}-0123456789abcdef" for name in ("view", "act", "publish")}
TOKEN_VARIABLES = {f"MOVEUP_{name.upper()}_TOKEN": token for name, token in TOKENS.items()}
ANA, BEN = "ana-0123456789abcdef", "ben-0123456789abcdef"
SIGN_IN = TOKEN_VARIABLES | {
    "MOVEUP_NAMED_TOKENS": f"{ANA} Ana Peña\n{BEN} Ben",
    "MOVEUP_TOKEN": "cad-0123456789abcdef",
    "MOVEUP_PROXY_TOKEN": "proxy-0123456789abcdef",
}


def now_event(kind, region="town", km=None, **fields):
    place = {} if km is None else at(km)
    return {"type": kind, "region": region, "time": datetime.now(UTC).isoformat(), **place, **fields}


def free_unit(unit_id, station_id, **fields):
    return now_event("unit-status", unit_id=unit_id, status="available", station_id=station_id, **fields)


def open_call(call_id, km, priority=1, **fields):
    return now_event("call", km=km, call_id=call_id, status="open", priority=priority, **fields)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return value


@dataclass
class Reply:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Client:
    def __init__(self, url):
        self.url, self.token = url, None

    def request(self, method, path, body=None, headers=None, token=None):
        token = token or self.token
        sent = {"Content-Type": "application/json"} if body is not None else {}
        sent |= {"Authorization": f"Bearer {token}"} if token else {}
        data = json.dumps(body).encode() if isinstance(body, dict | list) else body
        connection = HTTPConnection(urlsplit(self.url).netloc, timeout=90)
        try:
            connection.request(method, path, data, sent | (headers or {}))
            response = connection.getresponse()
            return Reply(response.status, dict(response.headers), response.read())
        finally:
            connection.close()

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, body, **options):
        return self.request("POST", path, body, **options)

    def send(self, *events, token=None):
        reply = self.post("/v1/events", list(events), token=token)
        assert reply.status == 202, reply.body

    def state(self):
        return self.get("/v1/regions/town/state").json

    def standing(self, region="town"):
        return self.get(f"/v1/regions/{region}/decisions").json["decisions"]


class Served(Client):
    """With no `policy` nothing reads the input topics."""

    def __init__(self, regions=None, policy=None, environment=None, bus=None, now=wall_clock, port=0):
        self.regions = {region.name: region for region in regions or [town()]}
        self.bus = bus or MemoryBus()
        access = Access.from_environment("127.0.0.1", environment or {})
        settings = GatewaySettings.from_environment(environment or {})
        clock = "wall" if now is wall_clock else "event"
        self.context = Context(self.regions, self.bus, access, clock, settings=settings)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._stack = AsyncExitStack()
        super().__init__(self.run(self._start(policy, now, port)))
        eventually(lambda: self.context.follower.following)

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(120)

    def records(self, topic):
        async def read():
            return [record async for record in self.bus.read(topic)]

        return self.run(read())

    def values(self, topic):
        return [json.loads(record.value) for record in self.records(topic)]

    def halt_steps(self):
        self._loop.call_soon_threadsafe(self._steps.cancel)

    def resume_steps(self):
        async def resume():
            self._steps = asyncio.create_task(self.pipeline.run())

        self.run(resume())

    def close(self):
        self.run(self._stack.aclose())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self, policy, now, port):
        if policy:
            pipeline = Pipeline(self.regions, self.bus, policy, self.context.metrics, now)
            self.pipeline = await self._stack.enter_async_context(pipeline)
            self._steps = asyncio.create_task(pipeline.run())
            self._stack.callback(lambda: self._steps.cancel())
        return await self._stack.enter_async_context(listening(self.context, "127.0.0.1", port))


def serving():
    """The body of a fixture that starts gateways, and closes them all."""
    started = []

    def serve(*regions, **options):
        started.append(Served(regions, **options))
        return started[-1]

    yield serve
    for served in started:
        served.close()
