"""The simulated CAD with the engine: crews that go back, standbys, transfers, reserved units and other vehicles."""

from dataclasses import replace

import pytest

from moveup import CallEvent, Engine, InputError
from moveup.simulation.conditions import Conditions
from moveup.simulation.rosters.file import read_roster, write_roster
from moveup.simulation.rosters.roster import RosterLine
from moveup.simulation.simulator import simulate
from moveup.simulation.world.cad import Cad
from tests.support.simulation import NOON, at, calls_at, lon, road

HELICOPTER = RosterLine("H", "W", reserved=True, vehicle="helicopter")


def test_one_ambulance_goes_back_to_a_call_until_it_has_had_three():
    fleet = [RosterLine("A", "M"), *(RosterLine(name, "M", weekdays=(4,)) for name in "BC")]
    outcome = simulate(road(), calls_at([0], [5], priority=1, units_needed=3, transported=1), fleet, "dmexclp")
    assert (outcome.work[0].calls, outcome.orders.overtaken, outcome.overloaded) == (3, 0, False)


@pytest.mark.parametrize(("vehicle", "minutes"), [("helicopter", 13), ("bike", 5.5), (None, 11)])
def test_a_vehicle_takes_as_long_as_the_engine_says(vehicle, minutes):
    region = road(vehicles={"bike": {"turnout_minutes": 0.5, "time_factor": 0.5}})
    outcome = simulate(region, calls_at([0], [10], priority=1), [replace(HELICOPTER, vehicle=vehicle)], "dmexclp")
    assert outcome.response_minutes == pytest.approx([minutes], abs=0.01)


def test_a_reserved_unit_takes_only_the_urgent_call_and_goes_home_by_itself():
    calls = calls_at([0, 100, 200], [0, 1, 0], priority=[3, 1, 1])
    outcome = simulate(road(), calls, [replace(HELICOPTER, vehicle=None), RosterLine("M", "E")], "static")
    assert [work.calls for work in outcome.work] == [2, 1]
    assert outcome.response_minutes == pytest.approx([11, 2, 1], abs=0.01)


def played(calls, homes, entered, minutes):
    """Each status, with the engine's unit as it then is, in a shift in which someone enters a call at noon."""
    region = road()
    cad, engine, seen = Cad(region, calls, homes, Conditions(gps_seconds=60), NOON), Engine(region, "dmexclp"), []
    engine.handle_all(cad.events_until(NOON))
    call = CallEvent(region="road", time=NOON, call_id="own", status="open", lat=0, lon=0, priority=3, **entered)
    cad.hear(call)
    events = [call]
    while cad.now < at(minutes):
        for decision in engine.handle_all(events):
            cad.obey(decision)
        seen += [engine.state.units[event.unit_id] for event in events if event.type == "unit-status"]
        events = cad.next_events(at(minutes))
    return seen


def test_a_crew_leaves_a_standby_for_priority_1_and_another_relieves_it():
    seen = played(calls_at([4], [0], priority=1), ["W", "E"], {"standby": True}, 30)
    arrivals = [(unit.unit_id, unit.call_id == "own") for unit in seen if unit.status == "on_scene"]
    assert arrivals == [("M1", True), ("M1", False), ("M2", True)]


def test_a_crew_takes_a_transfer_out_of_the_region_is_away_and_drives_back():
    seen = played(calls_at([900], [0]), ["W"], {"destination": {"lat": 0, "lon": lon(-120)}}, 500)
    (there,) = [unit for unit in seen if unit.status == "at_hospital"]
    assert (there.is_away, there.lon) == (True, pytest.approx(lon(-120)))
    assert (seen[-1].status, seen[-1].is_away, seen[-1].at_station) == ("available", False, True)


def test_a_roster_says_which_units_are_reserved_and_what_they_are(tmp_path):
    (path := tmp_path / "roster.csv").write_text("unit,home,reserved,vehicle\nH,W,yes,helicopter\nM,E,,Sprinter 7\n")
    lines = read_roster(path, road()).lines
    assert lines == (HELICOPTER, RosterLine("M", "E"))
    write_roster(path, lines)
    assert read_roster(path, road()).lines == lines
    path.write_text("vehicle,home\nM,E\n")
    assert read_roster(path, road()).lines == lines[1:]
    with pytest.raises(InputError, match="'boat' has no table"):
        simulate(road(), calls_at([0], [5]), [replace(HELICOPTER, vehicle="boat")])
