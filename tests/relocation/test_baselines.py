from dataclasses import replace

import pytest

from moveup import Engine
from moveup.errors import InputError
from tests.support.town import staffed, time, told, town, unit


def posted(engine, event):
    return told(engine.handle(event) + engine.advance(time(630)))


def test_static_sends_a_freed_unit_home_however_badly_that_covers():
    engine = staffed("static", A="S10")
    assert posted(engine, unit(600, "B", km=25, home_station="S10")) == ["B>S10"]


def test_static_gives_a_unit_with_no_home_an_unfilled_place_of_the_plan():
    region = replace(town(), tuning={"homes": {"3": ["S0", "S0", "S10"]}})
    engine = staffed("static", region, A="S0", B="S10")
    assert posted(engine, unit(600, "C", km=15)) == ["C>S0"]


@pytest.mark.parametrize(("busy_share", "station"), [(0.1, "S20"), (0.8, "S10")])
def test_dmexclp_doubles_up_on_the_busy_district_only_if_units_are_often_busy(busy_share, station):
    region = town(policies={"dmexclp": {"busy_share": busy_share}})
    region.demand.one_unit[:] = [0, 0, 9, 0, 3, 0, 0]
    region.demand.two_unit[:] = 0
    assert posted(staffed("dmexclp", region, A="S10"), unit(600, "B", km=15)) == [f"B>{station}"]


@pytest.mark.parametrize("policy", ["static", "dmexclp"])
def test_baselines_never_move_a_waiting_unit(policy):
    assert staffed(policy, A="S0", B="S0").advance(time(7200)) == []


@pytest.mark.parametrize("policy", ["dmexclp", "default"])
def test_a_bad_parameter_is_named(policy):
    with pytest.raises(InputError, match=rf"policies\.{policy}.*busy_share"):
        Engine(town(policies={policy: {"busy_share": 1.5}}), policy)
