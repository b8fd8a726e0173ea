"""`Engine`, the one-process mode and the services on Kafka do the same with the same events."""

import asyncio
import json
import random
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from moveup import Engine
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.trigger.rules import TriggerRules
from moveup_services.intake import GPS
from moveup_services.intake.stage import IntakeStage
from moveup_services.optimizer.stage import OptimizerStage
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.stages import relocation_planner
from moveup_services.tools.embedded.pipeline import Pipeline
from moveup_services.trigger.stage import TriggerStage
from tests.services.kafka.cad import POLICIES, read_all
from tests.services.kafka.in_process import as_input, deployment, serving, until
from tests.support.town import answer, call, event, gps, town, unit

# With no debounce, nothing falls due between events, where only `Engine` can stop the event clock.
REGION = town(relocation={"debounce_seconds": 0, "solve_seconds": 60}, crew={"cooldown_minutes": 1, "min_gain": 0})
FLEET = {"A": "ALS", "B": "BLS", "C": "ALS", "D": "BLS", "E": "BLS", "F": "ALS"}


def shift(policy, seed):
    """A CAD that follows, rejects and ignores the engine's advice at random. Gives its events and the decisions."""
    engine, choose, events, decisions = Engine(REGION, policy), random.Random(seed), [], []
    for name, level in FLEET.items():
        events.append(unit(0, name, station_id=f"S{choose.randrange(4) * 10}", capabilities=[level]))
        decisions += engine.handle(events[-1])
    for seconds in range(15, 1200, 15):
        name, km, calls = choose.choice(list(FLEET)), choose.uniform(0, 30), list(engine.state.calls)
        needs = choose.choice([{}, {}, {"needs": [{"capabilities": ["ALS"]}]}, {"units_needed": 2}])
        options = [
            call(seconds, f"C{seconds}", km, choose.randint(1, 3), **needs),
            gps(seconds, name, km),
            unit(seconds, name, choose.choice(["available", "available", "available", "on_break"]), km),
            unit(seconds, name, station_id=f"S{choose.randrange(4) * 10}"),
            event("site", seconds, site_id="S20", status=choose.choice(["closed", "open"])),
        ]
        if calls:
            options.append(call(seconds, choose.choice(calls), km, status="cancelled"))
        for order in [d for d in decisions if d.status == "proposed"][-1:]:
            options.append(answer(seconds, order, choose.choice(["accepted", "rejected"])))
            if order.kind == "dispatch":
                status = choose.choice(["dispatched", "on_scene"])
                options.append(unit(seconds, order.unit_id, status, call_id=order.call_id))
        events.append(choose.choice(options))
        decisions += engine.handle(events[-1])
    return events, [decision.model_dump(mode="json") for decision in decisions]


@asynccontextmanager
async def in_memory(policy, _request):
    bus = MemoryBus(1 << 30)

    async def publish(record):
        await bus.publish([record])

    async def read(topic):
        return [record async for record in bus.read(topic)]

    async with Pipeline({"town": REGION}, bus, policy, Metrics(), None) as pipeline:
        running = asyncio.create_task(pipeline.run())
        yield SimpleNamespace(publish=publish, read=read, settle=pipeline.settle)
        running.cancel()


@asynccontextmanager
async def on_kafka(policy, request):
    connection = request.getfixturevalue("kafka_connection")
    deployed = deployment(connection, REGION, "event", policy)
    optimizer = OptimizerStage(deployed)
    with Writer(connection) as writer:
        async with serving(deployed, "intake", IntakeStage(deployed, GPS), "aggregator", "trigger", optimizer):
            yield SimpleNamespace(
                publish=lambda record: asyncio.to_thread(writer.publish, [record]),
                read=lambda topic: asyncio.to_thread(read_all, connection, topic),
                settle=optimizer.settle,
            )


@pytest.fixture
def play(monkeypatch, request):
    """Gives a mode each event once the last has had all its effects, and returns its decisions and dead letters."""

    async def play(mode, policy, events):
        seen = SimpleNamespace(observed=0, fired=0, decided=0)
        observe, handle, decide = TriggerRules.observe, OptimizerStage.handle, Optimizer.decide
        watch, deciding = TriggerStage.handle, [0]

        def observing(self, state):
            trigger = observe(self, state)
            seen.fired = state.version if trigger else seen.fired
            return trigger

        async def counting(self, records, *arguments):
            await watch(self, records, *arguments)
            seen.observed += len(records)

        def noting(self, trigger):
            deciding[0] = trigger.state.version
            return decide(self, trigger)

        async def handling(self, *arguments):
            await handle(self, *arguments)
            seen.decided = deciding[0]

        with monkeypatch.context() as patch:
            patch.setattr(relocation_planner, "PATIENCE_SECONDS", 120)  # or a slow start would give a quick plan
            patch.setattr(TriggerRules, "observe", observing)
            patch.setattr(TriggerStage, "handle", counting)
            patch.setattr(Optimizer, "decide", noting)
            patch.setattr(OptimizerStage, "handle", handling)
            async with mode(policy, request) as services:
                for count, each in enumerate(events, start=1):
                    await services.publish(as_input(each))
                    await until(lambda n=count: seen.observed == n and seen.decided == seen.fired, pause=0.005)
                    await services.settle()
                topics = Topic.DISPATCH, Topic.RELOCATION, Topic.DEAD_LETTERS
                *decisions, letters = [[json.loads(r.value) for r in await services.read(topic)] for topic in topics]
        return sorted(decisions[0] + decisions[1], key=lambda decision: decision["sequence"]), letters

    return lambda *arguments: asyncio.run(play(*arguments))


@pytest.mark.parametrize(
    ("policy", "seed"), [("default", 1), (f"{POLICIES}:Restless+nearest", 2)], ids=["default", "own"]
)
def test_the_same_events_give_the_same_decisions(play, policy, seed):
    events, expected = shift(policy, seed)
    kinds = {(decision["kind"], decision["status"]) for decision in expected}
    assert len(kinds) == 4 and any(decision.get("from_station") for decision in expected)
    assert play(in_memory, policy, events) == (expected, [])
    assert play(on_kafka, policy, events) == (expected, [])


@pytest.mark.parametrize("mode", [in_memory, on_kafka])
def test_an_error_in_the_fold_is_a_dead_letter_and_one_in_a_decision_rolls_the_ledger_back(play, mode, monkeypatch):
    apply, decide = Aggregator.apply, Optimizer.decide

    def failing_apply(self, event, received=None):
        if getattr(event, "unit_id", None) == "poison":
            raise ZeroDivisionError
        return apply(self, event, received)

    def failing_decide(self, trigger):
        decisions = decide(self, trigger)
        if list(trigger.state.calls) == ["C1"]:
            assert decisions
            raise ZeroDivisionError
        return decisions

    monkeypatch.setattr(Aggregator, "apply", failing_apply)
    monkeypatch.setattr(Optimizer, "decide", failing_decide)
    fleet = [unit(0, "A", station_id="S0"), unit(1, "poison"), unit(2, "B", station_id="S30")]
    decisions, letters = play(mode, f"{POLICIES}:StayPut+nearest", [*fleet, call(3, "C1", 1), call(4, "C2", 29)])
    assert sorted((d["unit_id"], d["call_id"]) for d in decisions) == [("A", "C1"), ("B", "C2")]
    assert [decision["sequence"] for decision in decisions] == [1, 2]
    assert [(letter["topic"], letter["cause"]) for letter in letters] == [("events", "internal")]
