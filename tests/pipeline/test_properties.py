"""The fold on seeded random histories: in any order, from any checkpoint, and against a recount."""

from collections import Counter

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from moveup.geometry import distance_km
from moveup.messages.state import FREE, STATE
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import call, gps, time, town, unit

REGION = town()
INTAKE = Intake([REGION])
SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
UNITS, CALLS = st.sampled_from("ABCD"), st.sampled_from(["C1", "C2", "C3", "C4"])
KM, STATIONS = st.integers(0, 30), st.sampled_from([None, "S0", "S10", "S20", "S30"])
BUSY = st.sampled_from(["dispatched", "on_scene", "transporting", "at_hospital", "on_break", "off_duty"])


MESSAGES = st.lists(
    st.one_of(
        st.builds(lambda i, km, station: unit(0, i, km=km, station_id=station), UNITS, st.none() | KM, STATIONS),
        st.builds(lambda i, station: unit(0, i, "relocating", station_id=station), UNITS, STATIONS),
        st.builds(lambda i, status, c: unit(0, i, status, call_id=c), UNITS, BUSY, st.none() | CALLS),
        st.builds(lambda i, km: gps(0, i, km), UNITS, KM),
        st.builds(lambda i, km, status: call(0, i, km, status=status), CALLS, KM, st.sampled_from(["open", "closed"])),
    ),
    min_size=1,
    max_size=25,
).map(lambda drawn: [INTAKE.check(m | {"time": time(n * 500).isoformat()}) for n, m in enumerate(drawn)])


def fold(events):
    aggregator = Aggregator(REGION)
    for event in events:
        aggregator.apply(event)
    return aggregator.state()


@settings(SEEDED, max_examples=100)
@given(MESSAGES, st.randoms(use_true_random=False))
def test_order_and_copies_do_not_change_the_final_statuses(events, random):
    muddled = events + random.choices(events, k=5)
    random.shuffle(muddled)
    clean, other = fold(events), fold(muddled)
    assert {i: u.status for i, u in clean.units.items()} == {i: u.status for i, u in other.units.items()}
    ended = {e.call_id: e.status == "closed" for e in events if e.type == "call"}
    assert not any(ended[call_id] for call_id in other.calls)
    reached = {e.unit_id for e in events if getattr(e, "status", "") in ("on_scene", "transporting", "at_hospital")}
    assert reached or other.calls.keys() == clean.calls.keys()


@settings(SEEDED, max_examples=60)
@given(MESSAGES, st.integers(0, 25))
def test_a_checkpoint_taken_anywhere_gives_the_same_state(events, cut):
    first = Aggregator(REGION)
    for event in events[:cut]:
        first.apply(event)
    second = Aggregator(REGION, first.checkpoint())
    for event in events[cut:]:
        second.apply(event)
    assert STATE.validate_json(STATE.dump_json(second.state())) == fold(events)


@settings(SEEDED, max_examples=60)
@given(MESSAGES)
def test_incremental_counts_equal_a_recount(events):
    aggregator = Aggregator(REGION)
    for event in events:
        aggregator.apply(event)
        state = aggregator.state()
        free = [u for u in state.units.values() if u.status in FREE and "no_place" not in u.flags]
        spots = [min(REGION.zones, key=lambda z, u=u: distance_km(u.lat, u.lon, z.lat, z.lon)) for u in free]
        minutes = np.array([[1 + distance_km(s.lat, s.lon, z.lat, z.lon) for z in REGION.zones] for s in spots])
        for counts, radius in zip((state.cover.O, state.cover.N, state.cover.Q), (7, 15, 25), strict=True):
            assert counts.tolist() == (minutes.reshape(-1, 7) <= radius).sum(axis=0).tolist()
        posted = Counter(u.station_id for u in free)
        assert state.planned_cover.V.tolist() == [posted[station.id] for station in REGION.stations]
