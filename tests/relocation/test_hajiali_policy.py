from dataclasses import replace

import pytest

from moveup import Engine
from moveup.errors import InputError
from moveup.relocation.fuzzy_ahp import fuzzy_weights
from moveup.relocation.hajiali.policy import Hajiali
from tests.support.town import call, time, told, town, unit


def decided(*events, region=None, **parameters):
    """What `hajiali` orders, six hours into a shift, with no quick plan among it."""
    engine = Engine((region or town()).with_settings(policies={"hajiali": parameters}), "hajiali")
    decisions = engine.handle_all(events) + engine.advance(time(10))
    assert not any(decision.kind == "relocation" and decision.fallback for decision in decisions)
    return told(decisions)


def test_with_no_free_unit_there_is_nothing_to_order():
    assert decided(unit(0, "A", "at_hospital", km=15)) == []


def test_a_lone_unit_moves_in_so_that_no_zone_is_beyond_r3():
    assert decided(unit(0, "A", station_id="S0")) == ["A>S10"]


def test_two_units_at_one_station_spread_out():
    (order,) = decided(unit(0, "A", station_id="S10"), unit(0, "B", station_id="S10"))
    assert order in ("A>S20", "B>S20")


@pytest.mark.parametrize("enforced", [True, False])
def test_an_exhausted_crew_stays_put_and_still_takes_calls(enforced):
    tired = [unit(0, name, station_id="S0", worked_minutes=299) for name in "AB"]
    region = town(crew={"enforced": enforced})
    assert decided(*tired, region=region) == []
    assert decided(*tired, call(0, "C", 3), region=region) == ["A>C"]


def test_a_freed_unit_goes_beyond_its_nearest_station_only_within_its_allowance():
    waiting = unit(0, "A", station_id="S0", worked_minutes=400)
    assert decided(waiting, unit(0, "B", km=1, worked_minutes=400)) == ["B>S0"]
    assert decided(waiting, unit(0, "B", km=1)) in (["B>S10"], ["B>S20"])


def test_an_overfull_station_refuses_arrivals_and_sends_no_tired_crew_away():
    crowd = [unit(0, name, station_id="S10", worked_minutes=400) for name in "ABC"]
    assert decided(*crowd, unit(0, "D", km=11, worked_minutes=400)) == ["D>S20"]


def test_a_freed_unit_is_posted_even_when_every_station_is_full():
    full = [unit(0, f"U{km}{n}", station_id=f"S{km}") for km in (0, 10, 20, 30) for n in (1, 2)]
    assert decided(*full, unit(0, "D", km=19)) == ["D>S20"]


@pytest.mark.parametrize("bounds", ["closed_form", "exact"])
def test_the_weights_decide_between_cover_and_driving(bounds):
    pair = unit(0, "A", station_id="S10"), unit(0, "B", station_id="S10")
    assert decided(*pair, bounds=bounds) != []
    assert decided(*pair, bounds=bounds, drive_weight=50) == []


def test_tuned_values_count_unless_the_settings_say_otherwise():
    pair = unit(0, "A", station_id="S10"), unit(0, "B", station_id="S10")
    tuned = replace(town(), tuning={"hajiali": {"drive_weight": 50}})
    assert decided(*pair, region=tuned) == []
    assert decided(*pair, region=tuned, drive_weight=0.2) != []


def test_a_wider_radius_makes_a_move_needless():
    pair = unit(0, "A", station_id="S10"), unit(0, "B", station_id="S10")
    assert decided(*pair, radius_minutes=22) == []


def test_it_plans_only_for_its_triggers():
    assert {"zones_uncovered", "interval", "demand_uncovered", "unit_freed", "period_changed"} <= Hajiali(
        town()
    ).acts_on
    assert "unit_taken" not in Hajiali(town()).acts_on
    assert decided(unit(0, "A", station_id="S0"), triggers=["roads_changed"]) == []


@pytest.mark.parametrize(
    ("parameters", "named"),
    [({"wieght": 1}, "wieght"), ({"cover_weight": 0, "drive_weight": 0, "fallback_weight": 0}, "at least one weight")],
)
def test_a_wrong_parameter_is_named(parameters, named):
    with pytest.raises(InputError, match=rf"region.toml, \[policies.hajiali\].*{named}"):
        decided(**parameters)


def test_fuzzy_weights_match_a_case_worked_by_hand():
    # The rows sum to (2, 4, 6) and (6/5, 4/3, 2), so the extents peak at 3/4 and 1/4.
    high, other_low = (1 + 1) / (2 + 1.2), 2 / (6 + 2)
    possibility = (high - other_low) / ((high - 0.25) + (0.75 - other_low))
    weights = fuzzy_weights({("cover", "drive"): (1, 3, 5)})
    assert weights == pytest.approx({"cover": 1 / (1 + possibility), "drive": possibility / (1 + possibility)})


def test_fuzzy_weights_treat_equals_alike_and_give_nothing_to_the_outclassed():
    judgements = {("a", "b"): (1, 1, 1), ("a", "c"): (4, 5, 6), ("c", "b"): (1 / 6, 1 / 5, 1 / 4)}
    assert fuzzy_weights(judgements) == pytest.approx({"a": 0.5, "b": 0.5, "c": 0})


@pytest.mark.parametrize(
    "judgements",
    [{}, {("a", "b"): (3, 2, 1)}, {("a", "b"): (1, 2, 3), ("b", "c"): (1, 2, 3)}, {("a", "b"): (0, 1, 2)}],
)
def test_judgements_that_are_missing_or_out_of_order_are_refused(judgements):
    with pytest.raises(InputError):
        fuzzy_weights(judgements)
