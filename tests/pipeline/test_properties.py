"""Seeded random histories against the promises: a CAD that obeys, ignores or contradicts us, and restarts anywhere."""

from collections import Counter

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from moveup import Choice
from moveup.geometry import distance_km
from moveup.messages.events import Tick
from moveup.messages.state import FREE, STATE
from moveup.messages.triggers import TRIGGER
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.trigger.rules import TriggerRules
from moveup.policies import as_policy
from moveup.relocation.planner import plan
from tests.support.town import answer, call, gps, time, town, unit

REGION = town()
INTAKE = Intake([REGION])
SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
UNITS, CALLS = st.sampled_from("ABCD"), st.sampled_from(["C1", "C2", "C3", "C4"])
KM, STATIONS = st.integers(0, 30), st.sampled_from([None, "S0", "S10", "S20", "S30"])
BUSY = st.sampled_from(["dispatched", "on_scene", "transporting", "at_hospital", "on_break", "off_duty"])
ALS = st.sampled_from([[], [], ["ALS"]])


class Wilful:
    """Legal but poor choices, so that it is the engine that keeps the promises."""

    def plan(self, situation):
        return {k: (k + situation.state.version) % 4 for k in range(len(situation.units))}

    def choose(self, board):
        return Choice(board.calls[-1], board.offers(board.calls[-1])[-1].unit)

    def hand_over(self, board):
        for waiting, slower in board.underway:
            if offers := board.offers(waiting):
                return Choice(waiting, offers[0].unit, replaces=slower)
        return None


class Dispatching(RuleBasedStateMachine):
    """What a subscriber can tell from the decisions and the state alone."""

    def __init__(self):
        super().__init__()
        self.policy = as_policy(Wilful(), REGION, "wilful")
        self.aggregator, self.rules = Aggregator(REGION), TriggerRules(REGION)
        self.optimizer = Optimizer(REGION, self.policy)
        self.saved = self.optimizer.checkpoint()
        self.seconds, self.sequence = 0, 0
        self.live, self.rejected, self.triggers, self.solving = {}, set(), [], None
        self.state = self.aggregator.state()

    def take(self, *messages):
        self.seconds += 1
        for message in messages:
            self.aggregator.apply(message if isinstance(message, Tick) else INTAKE.check(message))
        self.state = self.aggregator.state()
        self.rejected = {pair for pair in self.rejected if pair[1] in self.state.calls}
        if trigger := self.rules.observe(self.state):
            self.triggers.append(TRIGGER.dump_json(trigger))
            decisions = self.optimizer.decide(TRIGGER.validate_json(self.triggers[-1]))
            withdrawn = {d.decision_id for d in decisions if d.status == "withdrawn"}
            for order in [d for d in self.live.values() if d.decision_id not in withdrawn]:
                if self.carried_out(order):
                    del self.live[order.unit_id]
            self.publish(decisions)

    def carried_out(self, order):
        now = self.state.units[order.unit_id]
        if order.kind == "dispatch":
            return now.call_id == order.call_id
        set_off = now.status == "relocating" and now.station_id is None
        return set_off or now.station_id == order.to_station or REGION.is_at(order.to_station, now.lat, now.lon)

    def publish(self, decisions):
        for decision in decisions:
            assert decision.sequence == self.sequence + 1
            self.sequence += 1
            if decision.status == "withdrawn":
                if decision.kind == "dispatch" or decision.unit_id in self.live:
                    assert self.live.pop(decision.unit_id).decision_id == decision.decision_id
            else:
                assert decision.unit_id not in self.live, "a unit holds two orders"
                assert (decision.unit_id, getattr(decision, "call_id", None)) not in self.rejected
                self.live[decision.unit_id] = decision
        self.saved = self.optimizer.checkpoint()

    @rule(call_id=CALLS, km=KM, priority=st.integers(1, 3), units=st.integers(1, 2), als=ALS)
    def open_call(self, call_id, km, priority, units, als):
        self.take(call(self.seconds, call_id, km, priority, units_needed=units, capabilities=als))

    @rule(call_id=CALLS)
    def close_call(self, call_id):
        self.take(call(self.seconds, call_id, 0, status="closed"))

    @rule(unit_id=UNITS, km=KM, station=STATIONS, als=ALS)
    def free_unit(self, unit_id, km, station, als):
        self.take(unit(self.seconds, unit_id, km=km, station_id=station, capabilities=als))

    @rule(unit_id=UNITS, status=BUSY, call_id=st.none() | CALLS, late=st.sampled_from([0, 0, 3]))
    def contradict(self, unit_id, status, call_id, late):
        self.take(unit(self.seconds - late, unit_id, status, call_id=call_id))

    @precondition(lambda self: self.live)
    @rule(data=st.data(), reply=st.sampled_from(["obey", "obey", "accepted", "rejected"]))
    def reply(self, data, reply):
        order = self.live[data.draw(st.sampled_from(sorted(self.live)))]
        if reply != "obey":
            if reply == "rejected" and order.kind == "dispatch":
                self.rejected.add((order.unit_id, order.call_id))
            self.take(answer(self.seconds, order, reply))
        elif order.kind == "dispatch":
            self.take(unit(self.seconds, order.unit_id, "dispatched", call_id=order.call_id))
        else:
            self.take(unit(self.seconds, order.unit_id, "relocating", station_id=order.to_station))

    @rule(seconds=st.sampled_from([5, 130, 4000]))
    def wait(self, seconds):
        self.seconds += seconds
        self.take(Tick(region="town", time=time(self.seconds)))

    @rule()
    def start_or_finish_a_solve(self):
        if self.solving is not None:
            self.publish(self.optimizer.commit(self.solving))
            self.solving = None
        elif task := self.optimizer.relocation_task():
            self.solving = plan(REGION, self.policy.relocation, task)

    @rule(replayed=st.integers(1, 4))
    def crash(self, replayed):
        self.aggregator, self.rules = Aggregator(REGION, self.aggregator.checkpoint()), TriggerRules(REGION)
        self.optimizer, self.solving = Optimizer(REGION, self.policy, self.saved), None
        for trigger in self.triggers[-replayed:]:
            self.publish(self.optimizer.decide(TRIGGER.validate_json(trigger)))

    @invariant()
    def no_call_waits_while_a_suitable_unit_is_free_and_none_is_oversupplied(self):
        units, orders = self.state.units.values(), {u: d for u, d in self.live.items() if d.kind == "dispatch"}
        for waiting in self.state.calls.values():
            ordered = {u for u, order in orders.items() if order.call_id == waiting.call_id}
            replaced = {orders[u].replaces_unit_id for u in ordered}
            sent = {u.unit_id for u in units if u.call_id == waiting.call_id and u.unit_id not in {*orders, *replaced}}
            coming = len(ordered | sent | set(waiting.arrived))
            assert not ordered or coming <= waiting.units_needed
            idle = [
                u
                for u in units
                if u.status in FREE
                and u.unit_id not in {*orders, *waiting.arrived}
                and (u.unit_id, waiting.call_id) not in self.rejected
                and set(waiting.capabilities) <= set(u.capabilities)
            ]
            assert coming >= waiting.units_needed or not idle
        assert all(order.call_id in self.state.calls for order in orders.values())


TestDispatching = Dispatching.TestCase
TestDispatching.settings = settings(SEEDED, max_examples=100, stateful_step_count=50)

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
