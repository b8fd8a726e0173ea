"""Nothing is advised on a picture that is incomplete or stale, whichever stage is behind."""

import asyncio
import json
import time
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from kafka import KafkaAdminClient

from moveup.messages.events import LogRecord
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup_services.intake import URGENT
from moveup_services.intake.stage import IntakeStage
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.state_codec import StateWriter, write_trigger
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.stages import backlog
from tests.services.kafka.cad import read_all
from tests.services.kafka.in_process import STAGES, as_input, deployment, serving, until
from tests.support.gateway import free_unit, now_event, open_call
from tests.support.town import town

REGION = town(dispatch={"expiry_seconds": 3600})
FLEET = [free_unit("A", "S0"), free_unit("B", "S30")]


def dated(event, seconds_ago):
    return event | {"time": (datetime.now(UTC) - timedelta(seconds=seconds_ago)).isoformat()}


def past_calls(count, seconds_ago=0):
    """All opened and then all closed, in 800 bytes each, so that any one fetch of them would ask for units."""
    opened = [dated(open_call(f"old-{n}", n % 30), seconds_ago + 1) for n in range(count)]
    events = opened + [dated(event, seconds_ago) | {"status": "closed"} for event in opened]
    return [event | {"notes": "x" * (787 - len(json.dumps(event)))} for event in events]


async def dispatches(connection, last_call):
    """All of them, once there is one for this call."""
    found = []
    with Reader(connection) as reader:
        reader.follow([Topic.DISPATCH], datetime.now(UTC) - timedelta(hours=1))
        deadline = time.monotonic() + 60
        while not any(decision["call_id"] == last_call for decision in found):
            assert time.monotonic() < deadline, found
            found += [json.loads(record.value) for record in await asyncio.to_thread(reader.poll, 0.2)]
    return [f"{decision['unit_id']}>{decision['call_id']}" for decision in found]


def marks(connection):
    return [json.loads(record.value).get("catching_up") for record in read_all(connection, Topic.EVENTS)]


@pytest.fixture
def no_resends(monkeypatch):
    """Or the crowd of calls would be held as a resend, and hide a fault in what is tested."""
    monkeypatch.setattr("moveup_services.intake.resends.ResendWatch.is_resending", lambda *_: False)


def test_calls_that_closed_while_intake_was_stopped_get_no_unit(kafka_connection, writer, no_resends):
    async def scenario():
        deployed = deployment(kafka_connection, REGION)
        async with serving(deployed, "aggregator", "trigger", "optimizer"):
            writer.publish([as_input(e) for e in (*FLEET, *past_calls(1500, 2 * 86400), open_call("live", 1))])
            async with serving(deployed, "intake"):
                assert await dispatches(kafka_connection, "live") == ["A>live"]
                held = marks(kafka_connection).count(True)
                writer.publish([as_input(open_call("next", 29))])
                assert await dispatches(kafka_connection, "next") == ["A>live", "B>next"]
                assert marks(kafka_connection).count(True) == held, "an ordinary call is not held"

    asyncio.run(scenario())
    assert any(json.loads(record.value)["catching_up"] for record in read_all(kafka_connection, Topic.COVERAGE))


def test_a_replica_of_intake_waits_for_the_backlog_of_another(kafka_connection, writer, no_resends):
    with closing(KafkaAdminClient(bootstrap_servers=kafka_connection.servers)) as admin:
        admin.create_partitions({kafka_connection.name(Topic.UNIT_STATUS): 2})
    may_go = asyncio.Event()

    class Slow(IntakeStage):
        """Whichever replica has the second partition of statuses is stuck until it `may_go`."""

        async def take_over(self, partitions):
            self.slow = 1 in partitions
            self.alone = len(partitions) == 2
            await super().take_over(partitions)

        async def handle(self, records, behind=()):
            if self.slow and records:
                await may_go.wait()
            await super().handle(records, behind)

    async def scenario():
        deployed = deployment(kafka_connection, REGION)
        replicas = [Slow(deployed, URGENT), Slow(deployed, URGENT)]
        async with serving(deployed, *replicas, "aggregator", "trigger", "optimizer"):
            await until(lambda: sorted((r.slow, r.alone) for r in replicas) == [(False, False), (True, False)])
            # A replica holds until it has first looked at the other, and that hold is not the one tested.
            before = len(marks(kafka_connection))
            await until(lambda: False in marks(kafka_connection)[before:], pause=0.5)
            try:
                writer.publish([as_input(event, 0) for event in FLEET])
                writer.publish([as_input(now_event("unit-status", unit_id="A", status="out_of_service"), 1)])
                await until(lambda: marks(kafka_connection)[-1], pause=0.5)
                writer.publish([as_input(open_call("C1", 1))])
                await until(lambda: b'"C1"' in read_all(kafka_connection, Topic.COVERAGE)[-1].value, pause=0.3)
            finally:
                may_go.set()
            assert await dispatches(kafka_connection, "C1") == ["B>C1"]

    asyncio.run(scenario())


def backlog_for(stage, stale_seconds=0):
    """What waits for a later stage: a call that opens, over a fetch's worth of other records, its end, a new call."""
    now = datetime.now(UTC) - timedelta(seconds=stale_seconds)
    aggregator, intake, records = Aggregator(REGION), Intake([REGION]), []
    filler = [now_event("gps", km=0, unit_id="A")] * 30
    ending = [now_event("call", call_id="old", status="closed"), open_call("live", 1)]
    for event in (*FLEET, open_call("old", 1), *filler, *ending):
        logged = LogRecord(region="town", received=now, events=[intake.check(dated(event, stale_seconds))])
        aggregator.fold(logged)
        state = StateWriter().write(aggregator.state())
        topic, value = {
            "aggregator": (Topic.EVENTS, logged.model_dump_json().encode()),
            "trigger": (Topic.COVERAGE, state),
            "optimizer": (Topic.TRIGGERS, write_trigger(Trigger("change", (), aggregator.state()), state)),
        }[stage]
        records.append(Record(topic, value + b" " * 100_000, b"town", partition=0))
    return records


@pytest.mark.parametrize("stage", ["aggregator", "trigger", "optimizer"])
def test_a_later_stage_that_is_behind_advises_only_on_the_end_of_its_backlog(kafka_connection, writer, stage):
    async def scenario():
        deployed = deployment(kafka_connection, REGION, "event")
        lagging = STAGES[stage](deployed)
        take_over = lagging.take_over

        async def take_over_and_stall(partitions):
            offsets = await take_over(partitions)
            await asyncio.to_thread(writer.publish, backlog_for(stage))
            return offsets

        lagging.take_over = take_over_and_stall
        later = list(STAGES)[list(STAGES).index(stage) + 1 :]
        async with serving(deployed, *later), serving(deployed, lagging):
            assert await dispatches(kafka_connection, "live") == ["A>live"]

    asyncio.run(scenario())


def test_an_optimizer_that_starts_first_after_an_outage_does_not_act_on_the_last_trigger(kafka_connection, writer):
    writer.publish(backlog_for("optimizer", stale_seconds=1800)[:3])

    async def scenario():
        async with serving(deployment(kafka_connection, REGION), "optimizer"):
            writer.publish(backlog_for("optimizer")[-1:])
            assert await dispatches(kafka_connection, "live") == ["A>live"]

    asyncio.run(scenario())


def test_a_flood_that_intake_never_catches_up_with_does_not_keep_advice_off(kafka_connection, writer, monkeypatch):
    monkeypatch.setattr(backlog, "EXTRA_SECONDS", 0.5)
    status = as_input(free_unit("B", "S30", notes="x" * 50_000))
    writer.publish([*map(as_input, FLEET), *[status] * 40, as_input(open_call("C1", 1))])

    class Flooded(IntakeStage):
        async def handle(self, records, behind=()):
            """For each record that it reads, another comes."""
            await asyncio.to_thread(writer.publish, [status] * len(records))
            await super().handle(records, behind)

    async def scenario():
        deployed = deployment(kafka_connection, REGION)
        intake = Flooded(deployed, replace(URGENT, most_records=5))
        async with serving(deployed, "aggregator", "trigger", "optimizer"), serving(deployed, intake):
            assert await dispatches(kafka_connection, "C1") == ["A>C1"]
            assert deployed.metrics.registry.get_sample_value("moveup_consumer_lag_records", {"topic": "unit-status"})

    asyncio.run(scenario())
