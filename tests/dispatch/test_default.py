import pytest

from tests.support.town import call, gps, staffed, told, town, unit


def sent(decisions):
    return told([decision for decision in decisions if decision.kind == "dispatch"])


def lone_unit_and_a_pair(target_minutes):
    """A alone covers the busy end. B and C wait together, a little farther from kilometre 14.5."""
    region = town(coverage={"target_minutes": [7, target_minutes]})
    region.demand.one_unit[:] = [0, 6, 6, 0, 1, 1, 0]
    return staffed("default", region, A="S10", B="S20", C="S20")


def test_a_call_that_is_not_urgent_gets_the_unit_least_missed():
    (decision,) = lone_unit_and_a_pair(15).handle(call(1, "C1", 14.5, priority=2))
    assert decision.unit_id == "B"
    assert "more cover than the nearest, A" in decision.reason


@pytest.mark.parametrize(("others", "first"), [(9, "B>C0"), (10, "A>C0")])
def test_in_a_burst_of_calls_the_nearest_unit_goes(others, first):
    burst = [call(1, f"C{n}", 30, priority=3) for n in range(1, others + 1)]
    assert sent(lone_unit_and_a_pair(15).handle_all([call(1, "C0", 14.5, priority=2), *burst]))[0] == first


def test_priority_1_gets_the_fastest_unit_whatever_cover_that_costs():
    assert sent(lone_unit_and_a_pair(15).handle(call(1, "C1", 14.5, priority=1))) == ["A>C1"]


@pytest.mark.parametrize("target_minutes", [6, 3])
def test_a_unit_that_would_be_late_is_never_preferred(target_minutes):
    assert sent(lone_unit_and_a_pair(target_minutes).handle(call(1, "C1", 14.5, priority=2))) == ["A>C1"]


def test_the_nearest_unit_does_not_take_back_a_call_that_it_was_spared():
    engine = lone_unit_and_a_pair(15)
    assert sent(engine.handle(call(1, "C1", 14.3, priority=2))) == ["B>C1"]
    assert sent(engine.handle(unit(2, "B", "dispatched", call_id="C1"))) == []


def on_its_way(call_km):
    """After two minutes, A has driven the first kilometre."""
    engine = staffed("default", A="S0")
    engine.handle_all([unit(0, "B", "at_hospital", km=15), call(0, "C1", call_km)])
    engine.handle_all([unit(0, "A", "dispatched", call_id="C1")])
    engine.handle(gps(120, "A", 1))
    return engine


def test_a_nearer_unit_that_comes_free_takes_over():
    (decision,) = on_its_way(13).handle(unit(120, "B", km=15))
    assert (decision.unit_id, decision.call_id, decision.replaces_unit_id) == ("B", "C1", "A")


def test_no_crew_is_stood_down_to_save_seconds():
    assert sent(on_its_way(8.8).handle(unit(120, "B", km=15))) == []  # 7.8 minutes against 7.2
