"""Playback, the audit and what-if."""

import asyncio
import tracemalloc
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

from moveup.errors import InputError
from moveup.history.what_if import WhatIf
from moveup.messages.state import STATE
from moveup.pipeline.intake import Intake
from moveup.simulation.city.generator import CityPlan, generate_city
from moveup_services.gateway.geography import geography
from moveup_services.gateway.guards.bodies import AuditQuery
from moveup_services.gateway.history import read_audit, read_playback
from moveup_services.gateway.live import LiveRegion
from moveup_services.gateway.picture import ranked_orders
from moveup_services.gateway.replies import RequestError
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.embedded.demo import Demo
from moveup_services.tools.embedded.pipeline import Pipeline
from tests.support.town import call, event, gps, staffed, time, town, unit


async def played(events, bus=None):
    """The bus after these events have gone through the pipeline, each at its own time."""
    bus, intake = bus or MemoryBus(), Intake([town()])
    async with Pipeline({"town": town()}, bus, "static", Metrics(), None) as pipeline:
        for each in events:
            await pipeline.take([intake.check(each)])
    return bus


def test_playback_gives_what_was_known_and_advised_through_a_busy_morning():
    async def run():
        region, bus = generate_city(CityPlan(area_km2=40, zones=12, stations=8, calls_per_hour=12)), MemoryBus(1 << 30)
        demo, live, then = Demo(region, 12, bus, lambda _: None), LiveRegion(), {}
        async with Pipeline({"city": region}, bus, "dmexclp", Metrics(), demo.now) as pipeline:
            settle = pipeline.settle

            async def settle_and_note():
                await settle()
                for topic in (Topic.COVERAGE, Topic.LEDGER):
                    for record in (await bus.latest(topic, ["city"])).values():
                        live.take(record)
                then[demo.now()] = STATE.dump_json(live.state), {order.decision_id for order, _ in live.standing}

            pipeline.settle = settle_and_note
            await demo.warm_up(pipeline)
        assert sum(bool(orders) for _, orders in then.values()) > 30
        for n, (moment, known) in enumerate(then.items()):
            if n % (2 if known[1] else 10):  # fewer of the moments at which nothing stood
                continue
            playback = await read_playback(bus, region, moment)
            assert (STATE.dump_json(playback.state), {order.decision_id for order in playback.standing()}) == known

    asyncio.run(run())


def test_playback_refuses_a_moment_that_the_log_does_not_reach():
    async def run():
        fixes = [gps(seconds, "A", seconds / 1000) for seconds in range(10, 4000, 10)]
        bus = await played([unit(0, "A", km=0), *fixes], MemoryBus(20_000))
        assert (await read_playback(bus, town(), time(3900))).state.units["A"].lat == pytest.approx(
            gps(0, "A", 3.9)["lat"]
        )
        for moment in (time(700), time(0) - timedelta(days=1)):
            with pytest.raises(RequestError, match="no longer"):
                await read_playback(bus, town(), moment)

    asyncio.run(run())


def test_playback_does_not_gather_a_regions_checkpoints_in_memory():
    class FetchingBus(MemoryBus):
        """As from Kafka, each record read is a new copy. A large fleet's checkpoint is as long as these."""

        async def read(self, topic, since=None):
            async for record in super().read(topic, since):
                yield replace(record, value=record.value + b" " * 500_000 * (topic is Topic.CHECKPOINTS))

    async def run():
        bus, intake, now = FetchingBus(), Intake([town()]), [time(0)]
        async with Pipeline({"town": town()}, bus, "static", Metrics(), lambda: now[0]) as pipeline:
            for n in range(100):
                now[0] = time(600 * n)
                await pipeline.take([intake.check(unit(600 * n, f"U{n}", "on_break"))])
        tracemalloc.start()
        try:
            playback = await read_playback(bus, town(), time(600 * 90 + 1))
            return len(playback.state.units), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    units, peak_bytes = asyncio.run(run())
    assert units == 91
    assert peak_bytes < 10_000_000


def test_the_audit_of_a_call_and_of_a_unit():
    events = [
        unit(0, "A", station_id="S0"),
        unit(0, "B", station_id="S10"),
        call(1, "C1", 3),
        event("feedback", 2, decision_id="town-1", status="rejected", reason="Flat tyre"),
        unit(3, "B", "dispatched", call_id="C1"),
        gps(200, "B", 7),
        unit(400, "B", "on_scene"),
        unit(900, "B", station_id="S10"),
        unit(950, "B", "on_break"),
    ]

    async def run():
        bus = await played(events)
        queries = AuditQuery(call="C1"), AuditQuery(unit="B", gps=True)
        return [(await read_audit(bus, None, query))["town"] for query in queries]

    of_call, of_unit = asyncio.run(run())
    assert [(entry.source, entry.text.split(".")[0]) for entry in of_call] == [
        ("cad", "Call C1 open, priority 1"),
        ("moveup", "A to call C1"),
        ("dispatcher", "Rejected: A to call C1"),
        ("moveup", "Withdrawn: A to call C1"),
        ("moveup", "B to call C1"),
        ("cad", "B dispatched, call C1"),
        ("cad", "B on scene"),
        ("cad", "B available, station S10"),
    ]
    assert "Also free: B in 8.0 min" in of_call[1].text and "Flat tyre" in of_call[2].text
    assert [(entry.event or entry.decision).unit_id for entry in of_unit if "Call" not in entry.text] == ["B"] * 7


def test_what_if_agrees_with_a_count_by_eye():
    state = staffed(A="S0", B="S0").state
    what_if = WhatIf(town(), state, [], "B")
    outcome = what_if.outcome("S20")
    assert outcome.before[0].tolist() == [2, 2, 0, 0, 0, 0, 0]
    assert outcome.after[0].tolist() == [1, 1, 0, 1, 1, 1, 0]
    assert (outcome.covered_before[0], outcome.covered_after[0]) == pytest.approx((2 / 7, 5 / 7))
    assert outcome.gain == pytest.approx((3 * 0.7 - 2 * 0.3 * 0.7) / 7)
    assert what_if.outcome(None).after[0].tolist() == [1, 1, 0, 0, 0, 0, 0]
    options = {option.station_id: option for option in what_if.options()}
    assert list(options) == ["S20", "S10", "S30"]
    assert (options["S20"].gain, options["S20"].drive_minutes) == pytest.approx((outcome.gain, 21))
    assert [option.within_rules for option in options.values()] == [False, True, False]  # 20 minutes at most
    with pytest.raises(InputError, match="station"):
        what_if.outcome("S99")


def test_what_if_never_offers_a_closed_station():
    engine = staffed(A="S0", B="S0")
    engine.handle(event("site", 1, site_id="S10", status="closed"))
    assert [option.station_id for option in WhatIf(town(), engine.state, [], "B").options()] == ["S20", "S30"]


def test_what_if_values_the_only_paramedics_by_their_own_cover():
    engine = staffed(B="S10")
    engine.handle(unit(1, "A", station_id="S0", capabilities=["ALS"]))
    # At S10 it reaches three zones, not two. For ambulances of any kind that would be a loss: B is there.
    assert WhatIf(town(), engine.state, [], "A").outcome("S10").gain == pytest.approx(0.7 / 7)


def test_what_if_answers_for_a_held_unit_with_no_post_and_allows_it_no_move():
    engine = staffed(A="S0")
    engine.handle(unit(1, "B", km=29, hold=True))
    options = {option.station_id: option for option in WhatIf(town(), engine.state, [], "B").options()}
    assert options["S30"].drive_minutes == pytest.approx(2, abs=0.01)
    assert len(options) == 4 and not any(option.within_rules for option in options.values())


def test_what_if_gives_a_proposed_move_the_gain_that_its_decision_states():
    engine = staffed(A="S0")
    decisions = engine.handle_all([unit(1, "B", km=12), unit(1, "C", km=28)]) + engine.advance(time(60))
    assert len(decisions) == 2
    for move in decisions:
        outcome = WhatIf(town(), engine.state, decisions, move.unit_id).outcome(move.to_station)
        assert outcome.gain == pytest.approx(move.coverage_gain, abs=1e-5)


def test_orders_are_ranked_by_urgency():
    engine = staffed(A="S0", B="S10", C="S20", D="S30", E="S30")
    calls = [("old", 0, 2), ("new", 10, 2), ("urgent", 20, 1), ("accepted", 30, 1), ("overdue", 30, 3)]
    made = [d for n, (name, km, rank) in enumerate(calls) for d in engine.handle(call(n + 1, name, km, rank))]
    made += engine.handle(unit(6, "F", km=14)) + engine.advance(time(20))
    assert len(made) == 6
    accepted = {"accepted": time(10), "overdue": time(-200)}
    standing = [(decision, accepted.get(getattr(decision, "call_id", None))) for decision in reversed(made)]
    ranked = ranked_orders(town(), engine.state, standing)
    assert [order.get("call_id") for order in ranked] == ["overdue", "urgent", "old", "new", None, "accepted"]


@pytest.mark.parametrize("zones", [7, 2, 1])
def test_a_zone_that_is_only_a_point_is_drawn_around_it(zones):
    region = town()
    demand = replace(region.demand, one_unit=np.ones((2, zones)), two_unit=np.ones((2, zones)))
    drawn = geography(replace(region, zones=region.zones[:zones], demand=demand))["zones"]
    shapes = [shapely.Polygon(np.reshape(zone["rings"][0], (-1, 2))) for zone in drawn]
    inside = [[shape.contains(shapely.Point(zone["lat"], zone["lon"])) for zone in drawn] for shape in shapes]
    assert inside == np.eye(zones, dtype=bool).tolist()
