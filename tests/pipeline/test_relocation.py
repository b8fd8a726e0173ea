import numpy as np
import pytest

from moveup.crew.history import CrewHistory
from moveup.crew.rules import allowed_stations
from moveup.messages.state import ClosedSite
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.optimizer.ledger import Ledger
from moveup.pipeline.trigger.rules import TriggerRules
from moveup.policies import as_policy
from moveup.relocation.planner import plan
from moveup.relocation.task import Move, Plan
from moveup.solver import SolverError
from tests.support.steps import Steps
from tests.support.town import (
    StayPut,
    answer,
    call,
    event,
    gps,
    staffed,
    time,
    told,
    town,
    unit,
)

HOUR = 3600


class Wish:
    """Asks for the same stations every time, whatever the rules."""

    def __init__(self, **stations):
        self.stations = stations
        self.asked = []

    def plan(self, situation):
        self.asked.append(situation.reasons)
        index = situation.region.station_index
        return {k: index[self.stations[u.unit_id]] for k, u in enumerate(situation.units) if u.unit_id in self.stations}


def test_a_freed_unit_gets_a_first_posting_even_if_the_policy_gives_none():
    engine = staffed(A="S10")
    engine.advance(time(10))
    (posting,) = engine.handle(unit(100, "B", km=15))
    assert (posting.from_station, posting.to_station, posting.drive_minutes) == (None, "S20", pytest.approx(6))
    assert posting.coverage_gain > 0
    assert engine.handle(unit(101, "C", km=15)) + engine.handle(unit(102, "D", km=15)) == []
    assert len({decision.plan_id for decision in engine.advance(time(105))}) == 1


def test_a_move_reports_its_gain_in_expected_cover():
    (move,) = staffed(Wish(B="S20"), A="S10", B="S10").advance(time(5))
    # Zones 5 and 10 fall from two units to one, 15 keeps two, and 20 and 25 rise from none to one.
    assert move.coverage_gain == pytest.approx((2 * 0.7 - 2 * 0.21) / 7, abs=1e-4)
    assert (move.from_station, move.rank, move.fallback) == ("S10", 1, False)


@pytest.mark.parametrize(
    ("crew", "reported"),
    [
        ({"min_gain": 0.2}, {}),
        ({"longest_drive_minutes": 10}, {}),
        ({}, {"worked_minutes": 295}),  # six hours into the shift the allowance is 300, and the drive takes 11
        ({}, {"shift_start": time(-60).isoformat()}),
        ({}, {"shift_end": time(1200).isoformat(), "home_station": "S0"}),
        ({}, {"status": "on_break"}),
    ],
)
def test_crew_rules_stop_a_move(crew, reported):
    engine = staffed(Wish(B="S20"), town(crew=crew), A="S10", B="S10")
    engine.handle(unit(1, "B", station_id="S10", **reported))
    assert engine.advance(time(10)) == []


def test_a_homeward_move_is_allowed_at_the_end_of_a_shift():
    engine = staffed(Wish(B="S20"), A="S10", B="S10")
    engine.handle(unit(1, "B", station_id="S10", shift_end=time(1200).isoformat(), home_station="S30"))
    assert told(engine.advance(time(10))) == ["B>S20"]


def test_rules_can_be_lifted_for_an_experiment():
    region = town(crew={"enforced": False, "longest_drive_minutes": 1})
    assert told(staffed(Wish(A="S0"), region, A="S10").advance(time(10))) == ["A>S0"]


@pytest.mark.parametrize(("wish", "first_allowed_seconds"), [("S30", 600), ("S10", 3600)])
def test_a_moved_unit_cools_down_and_is_not_sent_back(wish, first_allowed_seconds):
    policy = Wish(B="S20")
    engine = staffed(policy, town(relocation={"interval_minutes": 1}), A="S10", B="S10")
    assert told(engine.advance(time(5))) == ["B>S20"]
    policy.stations = {"B": wish}
    engine.handle_all([unit(6, "B", station_id="S20"), unit(6, "A", station_id="S20")])
    assert engine.advance(time(first_allowed_seconds)) == []
    assert told(engine.advance(time(first_allowed_seconds + 100))) == [f"B>{wish}"]


def test_no_swaps_and_no_overfilling():
    region = town(crew={"enforced": False})
    assert staffed(Wish(A="S10", B="S0"), region, A="S0", B="S10").advance(time(5)) == []
    assert staffed(Wish(C="S10"), region, A="S10", B="S10", C="S0").advance(time(5)) == []


def test_a_freed_unit_is_posted_even_when_every_station_is_full():
    engine = staffed(**{f"U{n}": f"S{n % 4 * 10}" for n in range(8)})
    engine.handle(unit(1, "X", km=21))
    assert told(engine.advance(time(10))) == ["X>S20"]


def test_a_rejected_posting_is_followed_by_another_station():
    engine = staffed(Wish(A="S10"))
    engine.handle(unit(1, "A", km=15))
    (posting,) = engine.advance(time(10))
    assert told(engine.handle(answer(11, posting, "rejected"))) == ["A>S10 rejected", "A>S20"]


def test_a_call_takes_a_unit_from_its_move():
    engine = staffed(Wish(B="S20"), A="S10", B="S10")
    (move,) = engine.advance(time(5))
    engine.handle(answer(6, move, "accepted"))
    assert told(engine.handle(call(7, "C1", km=10, units_needed=2))) == ["A>C1", "B>S20 superseded", "B>C1"]


@pytest.mark.parametrize("sign", [unit(20, "A", "relocating"), gps(280, "A", km=10)])
def test_a_cad_that_names_no_station_is_not_told_again(sign):
    engine = staffed(Wish(A="S10"))
    engine.handle(unit(1, "A", km=15))
    assert told(engine.advance(time(10))) == ["A>S10"]
    assert engine.handle(sign) + engine.advance(time(8000)) == []


def test_when_the_solver_fails_a_quick_plan_goes_out_marked():
    class Fails:
        def plan(self, situation):
            raise SolverError

    engine = staffed(Fails(), A="S0", B="S0")
    engine.handle(unit(1, "C", km=28))
    decisions = engine.advance(time(10))
    assert {d.unit_id for d in decisions} == {"A", "C"}
    assert all(d.fallback and "quick plan" in d.reason for d in decisions)


def test_triggers_are_debounced_and_say_why():
    policy = Wish()
    engine = staffed(policy, A="S0", B="S10", C="S20", D="S30")
    engine.advance(time(60))
    engine.handle(unit(100, "A", "out_of_service"))
    engine.handle(unit(102, "B", "out_of_service"))
    engine.advance(time(3000))
    assert policy.asked[1:] == [("unit_taken", "demand_uncovered")]
    engine.advance(time(3800))
    assert "interval" in policy.asked[-1]
    engine.handle(unit(3900, "C", "out_of_service"))
    engine.advance(time(6 * 3600 + 5))
    assert {"period_changed", "zones_uncovered"} <= set(policy.asked[-1])


def test_a_plan_that_a_dispatch_overtook_is_not_committed():
    region = town(relocation={"debounce_seconds": 0})
    policy = as_policy(Wish(B="S20"), region, "wish")
    aggregator, rules, optimizer = Aggregator(region), TriggerRules(region), Optimizer(region, policy)

    def take(*events):
        for message in events:
            aggregator.apply(Intake([region]).check(message))
        return optimizer.decide(rules.observe(aggregator.state()))

    take(unit(0, "A", station_id="S10"), unit(0, "B", station_id="S10"))
    slow = plan(region, policy.relocation, optimizer.relocation_task())
    assert [move.unit_id for move in slow.moves] == ["B"]
    first, _ = take(call(1, "C1", km=10, units_needed=2))
    assert optimizer.commit(slow) == []

    take(answer(2, first, "accepted"))
    assert optimizer.overdue() == []
    take(gps(200, "A", km=10))
    assert optimizer.overdue() == [first]


def test_a_first_posting_overfills_before_it_ignores_a_refusal_or_the_end_of_a_shift():
    engine = staffed(**{f"U{n}": f"S{n % 3 * 10}" for n in range(6)})
    engine.advance(time(10))
    (far,) = engine.handle(unit(20, "A", km=6))
    assert told([far]) == ["A>S30"]
    assert told(engine.handle(answer(21, far, "rejected"))) == ["A>S30 rejected", "A>S10"]
    tired = unit(30, "B", km=2, home_station="S0", shift_end=time(800).isoformat())
    assert told(engine.handle(tired)) == ["B>S0"]


@pytest.mark.parametrize(("follows", "moves"), [(True, 2), (False, 4)])
def test_a_crew_has_a_cap_on_the_moves_that_it_makes(follows, moves):
    crew = {"max_moves_per_shift": 2, "min_gain": 0, "no_return_minutes": 0, "cooldown_minutes": 6}
    policy = Wish()
    engine, seen = staffed(policy, town(crew=crew, relocation={"interval_minutes": 10}), A="S10"), 0
    for turn in range(4):
        policy.stations = {"A": "S20" if engine.state.units["A"].station_id == "S10" else "S10"}
        for order in engine.advance(time(600 * turn + 30)):
            seen += order.status == "proposed"
            if follows:
                engine.handle(unit(600 * turn + 31, "A", station_id=order.to_station))
    assert seen == moves
    policy.stations = {"A": "S20"}
    assert "A>S20" in told(engine.advance(time(12 * 3600)))


def test_a_plan_is_asked_for_when_a_break_falls_due_or_a_shift_nears_its_end():
    policy = Wish()
    engine = staffed(policy, town(crew={"break_minutes": 30}))
    shift = {"shift_start": time(0).isoformat(), "shift_end": time(8 * 3600).isoformat(), "home_station": "S0"}
    engine.handle(unit(0, "A", station_id="S10", **shift))

    def asked_by(minutes):
        policy.asked.clear()
        engine.advance(time(minutes * 60))
        return sum("crew_due" in reasons for reasons in policy.asked)

    assert (asked_by(119), asked_by(131)) == (0, 3)
    engine.handle_all([unit(131 * 60, "A", "on_break"), unit(161 * 60, "A", station_id="S10")])
    assert (asked_by(449), asked_by(451)) == (0, 1)


def test_break_advice_stands_until_the_break_begins():
    region = town(crew={"break_minutes": 30})
    aggregator, optimizer = Aggregator(region), Optimizer(region, as_policy(Wish(), region, "wish"))

    def take(message):
        aggregator.apply(Intake([region]).check(message))
        return optimizer.decide(Trigger("change", (), aggregator.state()))

    take(unit(0, "A", station_id="S10"))
    (order,) = optimizer.commit(Plan((Move("A", 0, "S10", "S20", 11.0, 0.0, "", purpose="break"),), 1))
    assert take(answer(1, order, "accepted")) + take(unit(2, "A", "relocating", station_id="S20")) == []
    assert take(unit(700, "A", station_id="S20")) == optimizer.overdue() == []
    assert (list(optimizer.ledger.orders), len(optimizer.ledger.history("A").moves)) == (["A"], 1)
    assert take(unit(710, "A", "on_break")) == []
    assert (optimizer.ledger.orders, len(optimizer.ledger.history("A").moves)) == ({}, 1)


@pytest.mark.parametrize(
    ("reported", "expected"),
    [
        ([unit(6, "B", "relocating", station_id="S30")], ["B>S20 overtaken"]),
        ([unit(6, "B", "out_of_service")], ["B>S20 overtaken"]),
        ([unit(6, "B", "dispatched", call_id="X"), unit(7, "B", station_id="S20")], ["B>S20 overtaken"]),
        ([unit(6, "B", station_id="S10")], []),
    ],
)
def test_a_move_is_withdrawn_when_the_cad_does_something_else_with_the_unit(reported, expected):
    engine = staffed(Wish(B="S20"), A="S10", B="S10")
    assert told(engine.advance(time(5))) == ["B>S20"]
    assert told(engine.handle_all(reported)) == expected


def test_a_move_to_a_break_is_saved_as_soon_as_it_starts():
    ledger, crew = Ledger(), staffed(A="S10").state.units["A"]
    (move,) = staffed(Wish(B="S20"), A="S10", B="S10").advance(time(5))
    ledger.propose(move.model_copy(update={"unit_id": "A", "purpose": "break"}), crew)
    ledger.count_move(ledger.orders["A"], time(6))
    assert (ledger.revision, len(ledger.history("A").moves)) == (1, 1)


def test_a_policy_plans_only_for_the_reasons_that_it_acts_on():
    class Counting(StayPut):
        acts_on, plans = frozenset({"sites_changed"}), 0

        def plan(self, situation):
            self.plans += 1
            return {}

    engine = staffed(policy := Counting(), A="S0")
    engine.advance(time(2 * HOUR))
    assert policy.plans == 0
    engine.handle(event("site", 2 * HOUR + 1, site_id="S30", status="closed"))
    engine.advance(time(2 * HOUR + 10))
    assert policy.plans == 1


def allowed(region, post, history, longest_minutes=20, closed=()):
    crew, minutes = staffed(A="S0").state.units["A"], np.array([0.0, 10, 20, 30])
    stations = allowed_stations(
        region, region.drive_times(), time(3000), crew, post, history, minutes, longest_minutes, closed
    )
    return stations.tolist()


def test_a_freed_unit_goes_far_rather_than_to_a_station_that_was_refused():
    history, closed = CrewHistory(refused=((time(1), "S0"),)), [ClosedSite("S10", None), ClosedSite("S20", None)]
    assert allowed(town(), None, history, closed=closed) == [False, False, False, True]


def test_the_cap_on_moves_binds_only_where_the_crew_rules_are_enforced():
    history = CrewHistory(moves=((time(1), "S30"),) * 9)
    assert allowed(town(), 0, history) == [True, False, False, False]
    assert all(allowed(town(crew={"enforced": False}), 0, history))


@pytest.mark.parametrize(("closed", "expected"), [("S30", ["A>S10"]), ("S10", [])])
def test_a_slow_plan_lapses_only_if_its_own_station_has_closed(closed, expected):
    steps = Steps()
    steps.take(unit(0, "A", station_id="S20"))
    slow = Plan((Move("A", 0, "S20", "S10", 10, 0.1, "Wished."),), steps.aggregator.state().version)
    steps.take(event("site", 1, site_id=closed, status="closed"))
    assert told(steps.optimizer.commit(slow)) == expected


def test_an_advised_break_at_another_station_counts_as_a_move_once_it_begins():
    steps = Steps()
    steps.take(unit(0, "A", station_id="S20"))
    advice = Move("A", 0, "S20", "S10", 10, 0.1, "A break.", purpose="break")
    steps.optimizer.commit(Plan((advice,), steps.aggregator.state().version))
    assert steps.take(unit(600, "A", "on_break", km=10)) == []
    assert len(steps.optimizer.ledger.history("A").moves) == 1


def test_a_unit_is_moved_as_soon_as_its_hold_is_released():
    class ToTheEnd:
        def plan(self, situation):
            return {0: 1}

    engine = staffed(ToTheEnd())
    engine.handle(unit(1, "A", station_id="S0", hold=True))
    assert engine.advance(time(900)) == []
    engine.handle(event("hold", 901, unit_id="A", hold=False))
    assert told(engine.advance(time(910))) == ["A>S10"]


def test_a_plan_is_named_after_its_first_order():
    (move,) = staffed(A="S0").handle(unit(60, "B", km=3))
    assert move.plan_id == f"town-plan-{move.sequence}"
