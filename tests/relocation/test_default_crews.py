"""Breaks, shift ends, mixed fleets, closed stations and held units, from a task to a plan."""

from dataclasses import replace

import pytest

from moveup import Engine
from moveup.crew.history import CrewHistory
from moveup.messages.state import ClosedSite
from moveup.policies import RELOCATION, load_policy
from moveup.relocation.default.leaving import LeavingCosts
from moveup.relocation.planner import plan, quick_plan
from moveup.relocation.task import RelocationTask
from tests.support.town import StayPut, time, town, unit

RESTING = town(crew={"break_minutes": 30}, coverage={"target_minutes": [7]})
ALS, BLS, CAR = {"capabilities": ["ALS"]}, {"capabilities": ["BLS"]}, {"transports": False}


def task(region, *events, closed=(), held=(), **histories):
    engine = Engine(region, StayPut())
    engine.handle_all(events)
    state = replace(engine.state, closed_sites=tuple(map(ClosedSite, closed)))
    posts = {name: each.station_id for name, each in state.units.items() if each.status == "available"}
    return RelocationTask(state, ("interval",), posts, frozenset(held), histories)


def moves(region, task, policy="default"):
    made = quick_plan(region, task) if policy == "quick" else plan(region, load_policy(policy, region).relocation, task)
    assert made.fallback == (policy == "quick")
    return made.moves


def orders(region, task, policy="default"):
    return sorted(f"{m.unit_id}>{m.to_station} {m.purpose}".removesuffix(" cover") for m in moves(region, task, policy))


def at(station, name, hours_in=1.0, **fields):
    """A unit that is so far into a shift of 12 hours."""
    shift = {"shift_start": time(-3600 * hours_in).isoformat(), "shift_end": time(3600 * (12 - hours_in)).isoformat()}
    return unit(0, name, station_id=station, **shift, **fields)


def spread(**hours_in):
    """A and B share S10, so either can be spared. C is alone at S20."""
    posts = {"A": "S10", "B": "S10", "C": "S20", "D": "S0", "E": "S30"}
    return [at(station, name, hours_in.get(name, 1.0)) for name, station in posts.items()]


@pytest.mark.parametrize(
    ("hours_in", "expected"),
    [
        ({"A": 2.9}, []),
        ({"A": 4, "C": 4}, ["A>S10 break"]),
        ({"A": 4, "B": 5}, ["B>S10 break"]),
        ({"C": 4}, []),
        ({"C": 7.6}, ["A>S20", "C>S20 break"]),
    ],
)
def test_a_break_is_advised_in_its_window_when_the_unit_can_be_spared_or_cannot_wait(hours_in, expected):
    assert [
        order.replace("B>S20", "A>S20") for order in orders(RESTING, task(RESTING, *spread(**hours_in)))
    ] == expected


def test_no_break_is_advised_without_a_break_rule():
    assert orders(town(), task(town(), *spread(A=4, C=7.6))) == []


def test_a_unit_whose_partner_has_been_told_to_rest_stays_at_work():
    assert orders(RESTING, task(RESTING, *spread(A=4, B=4), held={"A"})) == []


@pytest.mark.parametrize(("minutes_ago", "expected"), [(5, []), (25, ["A>S10 break"])])
def test_a_refused_break_is_not_offered_again_at_once(minutes_ago, expected):
    refused = CrewHistory(refused=((time(-60 * minutes_ago), "S10"),))
    assert orders(RESTING, task(RESTING, *spread(A=4), A=refused)) == expected


def test_a_crew_that_clears_with_its_break_overdue_takes_it_at_the_nearest_station():
    (move,) = moves(
        RESTING, task(RESTING, at("S10", "A"), at(None, "B", hours_in=9.5, km=12), at("S20", "C", hold=True))
    )
    assert (move.unit_id, move.to_station, move.reason) == ("B", "S10", "Take the 30 min break at S10.")


@pytest.mark.parametrize(("minutes_left", "expected"), [(60, []), (15, ["B>S10 shift_end"])])
def test_a_crew_is_sent_home_in_time_for_the_end_of_its_shift_though_cover_falls(minutes_left, expected):
    fleet = at("S10", "A", hold=True), at("S20", "B", 12 - minutes_left / 60, home_station="S10")
    assert orders(town(), task(town(), *fleet)) == expected


@pytest.mark.parametrize(("hours_in", "station"), [(1, "S20"), (11.3, "S10")])
def test_late_in_a_shift_a_posting_leans_towards_home(hours_in, station):
    assert orders(town(), task(town(), at(None, "A", hours_in, km=19, home_station="S0"))) == [f"A>{station}"]


@pytest.mark.parametrize("policy", ["default", "quick"])
@pytest.mark.parametrize(("scarce", "other", "named"), [(ALS, BLS, "ALS cover"), ({}, CAR, "transport cover")])
def test_units_with_a_scarce_skill_spread_out_though_others_cover_both_places(policy, scarce, other, named):
    region = town()
    region.demand.one_unit[:] = region.demand.two_unit[:] = [0, 0, 1, 0, 1, 0, 0]
    region = replace(region, stations=tuple(replace(station, capacity=4) for station in region.stations))
    others = [at(station, f"O{n}", hold=True, **other) for n, station in enumerate(["S10", "S20", "S20"])]
    (move,) = moves(region, task(region, at("S10", "A", **scarce), at("S10", "B", **scarce), *others), policy)
    assert move.to_station == "S20" and named in move.reason


def test_the_only_paramedic_crew_costs_more_to_take_away():
    state = task(town(), at("S10", "A", **ALS), at("S10", "B", **BLS)).state
    paramedics, basic = LeavingCosts(town())(state, list(state.units.values()), ["S10", "S10"])
    assert paramedics > 2 * basic > 0


@pytest.mark.parametrize("policy", [*RELOCATION, "quick"])
def test_no_plan_uses_a_closed_station_or_orders_a_held_unit(policy):
    held = at("S0", "A", 8, hold=True), at("S0", "B", hold=True), at(None, "C", km=9, hold=True)
    freed = at(None, "D", km=19, home_station="S20")
    made = moves(RESTING, task(RESTING, *held, freed, closed=["S20", "S10"]), policy)
    assert [(move.unit_id, move.to_station) for move in made] == [("D", "S30")]
    assert moves(RESTING, task(RESTING, freed, closed=["S0", "S10", "S20", "S30"]), policy) == ()
