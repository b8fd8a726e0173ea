import asyncio
import base64
import gzip
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from moveup.pipeline.intake import Intake
from moveup_services.gateway import publishing
from moveup_services.gateway.guards import limits
from moveup_services.gateway.guards.limits import RateLimit
from moveup_services.gateway.replies import RequestError
from moveup_services.runtime.records.bus import BusError
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic
from tests.support.gateway import free_unit, now_event, open_call
from tests.support.town import town

CALL = open_call("C1", 3)
BARE = {name: value for name, value in CALL.items() if name not in ("type", "time")}
ENVELOPE = {"specversion": "1.0", "id": "1", "source": "/cad", "type": "org.example.call", "time": CALL["time"]}
BINARY = {f"Ce-{name.title()}": value.replace("+", "%2B") for name, value in ENVELOPE.items()}


def typed(media_type):
    return {"Content-Type": media_type}


@pytest.mark.parametrize(
    ("path", "body", "headers"),
    [
        ("/v1/events", CALL, {}),
        ("/v1/events", [CALL], typed("application/json; charset=utf-8")),
        ("/v1/events/call", BARE | {"time": CALL["time"]}, {}),
        ("/v1/events", b"\xef\xbb\xbf" + json.dumps(CALL).encode() + b"\r\n\r\n", typed("application/x-ndjson")),
        ("/v1/events", gzip.compress(json.dumps(CALL).encode()), {"Content-Encoding": "gzip"}),
        ("/v1/events", BARE, BINARY),
        ("/v1/events", ENVELOPE | {"data": BARE}, typed("application/cloudevents+json")),
        ("/v1/events", [ENVELOPE | {"data": BARE}], typed("application/cloudevents-batch+json")),
    ],
    ids=["object", "array", "typed path", "lines", "gzip", "binary", "structured", "batched"],
)
def test_each_form_reaches_intake_as_the_same_call(serve, path, body, headers):
    gateway = serve()
    reply = gateway.post(path, body, headers=headers)
    assert (reply.status, reply.json) == (202, {"stored": 1})
    [record] = gateway.records(Topic.CALLS)
    intake = Intake([town()])
    assert intake.read(record.value, "call", record.headers) == intake.check(CALL)


def test_local_codes_are_left_for_intake_to_translate_once(serve):
    region = town(feed={"priorities": {"3": 1, "1": 3}})
    gateway = serve(region)
    gateway.send(open_call("C1", 3, priority=3))
    assert Intake([region]).read(gateway.records(Topic.CALLS)[0].value, "call").priority == 1


def test_a_bad_event_is_named_and_kept_and_does_not_hold_back_the_call_beside_it(serve):
    gateway = serve()
    bad = now_event("gps", unit_id="M1", lat=123.456, lon=20)
    reply = gateway.post("/v1/events", [bad, CALL, CALL | {"region": "elsewhere"}])
    assert (reply.status, reply.headers["Content-Type"]) == (422, "application/problem+json")
    assert reply.json["stored"] == 1
    assert [(r["index"], r["cause"]) for r in reply.json["refused"]] == [(0, "invalid"), (2, "unknown_region")]
    assert "lat" in reply.json["detail"] and b"123.456" not in reply.body
    assert gateway.values(Topic.CALLS) == [CALL]
    letters = gateway.values(Topic.DEAD_LETTERS)
    assert json.loads(base64.urlsafe_b64decode(letters[0]["value"])) == bad
    assert len({record.key for record in gateway.records(Topic.DEAD_LETTERS)}) == 2


@pytest.mark.parametrize(
    ("body", "headers", "topic"),
    [
        (CALL | {"lat": None}, {}, "calls"),
        (BARE | {"lat": None}, BINARY, "calls"),
        (ENVELOPE | {"data": BARE | {"lat": None}}, typed("application/cloudevents+json"), "calls"),
        (CALL | {"type": ["call"]}, {}, "http"),
        (ENVELOPE, {}, "http"),
        (b"[1]", {}, "http"),
    ],
    ids=["plain", "binary", "structured", "odd type", "no data", "no object"],
)
def test_a_refused_call_is_counted_as_a_call_for_the_alert_that_pages(serve, body, headers, topic):
    gateway = serve()
    assert gateway.post("/v1/events", body, headers=headers).status == 422
    assert [letter["topic"] for letter in gateway.values(Topic.DEAD_LETTERS)] == [topic]
    assert f'moveup_dead_letters_total{{topic="{topic}"}} 1.0' in gateway.get("/metrics").body.decode()


@pytest.mark.parametrize(
    ("path", "body", "headers", "status", "mend"),
    [
        ("/v1/events", b'{"type": "call",', {}, 422, "JSON"),
        ("/v1/events", b"[" * 5000, {}, 422, "JSON"),
        ("/v1/events", b"", {}, 422, "JSON"),
        ("/v1/events", b"[1]", {}, 422, "object"),
        ("/v1/events", CALL, typed("application/x-www-form-urlencoded"), 415, "Content-Type"),
        ("/v1/events/calls", CALL, {}, 404, "unit-status"),
        ("/v1/events", b" " * 1_000_002, {}, 413, "smaller"),
        ("/v1/events", gzip.compress(b" " * 20_000_000), {"Content-Encoding": "gzip"}, 413, "smaller"),
        ("/v1/events", [CALL] * 1001, {}, 413, "smaller"),
        ("/v1/events", [CALL] * 9, {"Ce-A": "a" * 3000, "Ce-B": "b" * 3000}, 413, "headers"),
        ("/v1/nothing", CALL, {}, 404, "openapi"),
    ],
    ids=["cut", "deep", "empty", "number", "form", "type", "large", "inflates", "many", "attributes", "route"],
)
def test_a_bad_request_is_told_the_mend(serve, path, body, headers, status, mend):
    gateway = serve()
    reply = gateway.post(path, body, headers=headers)
    assert (reply.status, reply.json["status"]) == (status, status)
    assert mend in reply.json["detail"]
    assert not gateway.records(Topic.CALLS)


def test_a_body_that_never_ends_is_given_up(serve, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.1)
    address = urlsplit(serve().url)
    with socket.create_connection((address.hostname, address.port), timeout=30) as client:
        head = b"POST /v1/events HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 9"
        client.sendall(head + b"\r\n\r\n{")
        assert client.recv(100).startswith(b"HTTP/1.1 408")


def test_the_answer_waits_until_the_event_is_stored_and_only_so_many_may_wait(serve, monkeypatch):
    monkeypatch.setattr(publishing, "MOST_WAITING", 1)
    reached, release = threading.Event(), threading.Event()

    class SlowBus(MemoryBus):
        async def publish(self, records):
            reached.set()
            await asyncio.to_thread(release.wait, 60)
            await super().publish(records)

    gateway = serve(bus=SlowBus())
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(gateway.post, "/v1/events", CALL)
        assert reached.wait(60)
        with pytest.raises(TimeoutError):
            reply.result(0.2)
        assert gateway.post("/v1/events", CALL).status == 503
        release.set()
        assert reply.result().status == 202


def test_a_failed_store_asks_for_the_event_again(serve):
    class BrokenBus(MemoryBus):
        async def publish(self, records):
            raise BusError("Kafka at inner-host:9092 failed")

    reply = serve(bus=BrokenBus()).post("/v1/events", CALL)
    assert (reply.status, reply.headers["Retry-After"]) == (503, "1")
    assert b"inner-host" not in reply.body


def test_a_flood_of_fixes_is_slowed_and_calls_still_get_in(serve):
    gateway = serve(environment={"MOVEUP_EVENTS_PER_SECOND": "5"})
    fixes = [now_event("gps", km=1, unit_id="M1")] * 1000
    assert gateway.post("/v1/events/gps", fixes).status == 202
    reply = gateway.post("/v1/events/gps", fixes)
    assert reply.status == 429 and int(reply.headers["Retry-After"]) > 100
    assert len(gateway.records(Topic.GPS)) == 1000
    gateway.send(CALL, free_unit("M1", "S0"))


def test_an_allowance_comes_back_with_time_and_is_each_callers_own():
    now = [0.0]
    limit = RateLimit(10, lambda: now[0])
    limit.spend("a", 50)
    with pytest.raises(RequestError):
        limit.spend("a")
    limit.spend("b")
    now[0] = 3.1
    limit.spend("a")


def test_metrics_count_routes_and_not_paths(serve):
    gateway = serve()
    gateway.get("/v1/regions/secret-name/state")
    gateway.get("/secret-path")
    metrics = gateway.get("/metrics").body.decode()
    assert 'moveup_http_requests_total{route="/v1/regions/{region}/state",status="404"} 1.0' in metrics
    assert "secret" not in metrics
    assert gateway.get("/readyz").json == {"ok": True, "checks": {"following": True}}
