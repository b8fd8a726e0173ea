"""Reserved units, vehicles that are not ambulances, and units that have left the region."""

import pytest

from moveup import Engine
from tests.support.town import ALS, BLS, at, call, going, gps, placed, standing, time, told, town, unit

RESERVED = {"reserved": True}
HELICOPTER = {"vehicle": "helicopter"}


@pytest.mark.parametrize(("km", "goes"), [(2.9, "B"), (3, "E")])
def test_a_reserved_unit_goes_to_priority_1_only_if_it_is_much_sooner(km, goes):
    (order,) = placed(E=(0, RESERVED), B=km).handle(call(1, "X", 0))
    assert order.unit_id == goes
    assert order.reason.startswith("Reserved, but no unit left is nearly as soon") == (goes == "E")


@pytest.mark.parametrize(("km", "orders"), [(2.9, ["B>X"]), (3.1, ["E>X", "B>X"])])
def test_as_first_help_it_need_not_be_sooner_twice_over(km, orders):
    assert told(placed(E=(0, RESERVED | BLS), B=(km, ALS)).handle(call(1, "X", 0, needs=[ALS]))) == orders


@pytest.mark.parametrize(("priority", "orders"), [(1, ["E>X"]), (2, [])])
def test_it_is_not_used_up_by_a_less_urgent_call_while_the_others_are_busy(priority, orders):
    engine = placed(E=(0, RESERVED), B=5)
    assert told(engine.handle_all([unit(1, "B", "transporting"), call(1, "X", 0, priority)])) == orders
    if not orders:
        assert engine.unserved["X"].reason == "No ambulance is free, but for the reserved E."
        (order,) = engine.handle(unit(2, "B"))
        assert (order.unit_id, order.alternatives) == ("B", ())


def test_it_meets_a_need_that_only_it_suits_and_no_other():
    engine = placed(E=(0, RESERVED | {"capabilities": ["AIR"]}), F=(0, RESERVED), B=9)
    orders = engine.handle(call(1, "X", 0, 3, needs=[{"capabilities": ["AIR"]}, {}]))
    assert told(orders) == ["E>X", "B>X"]
    assert orders[0].reason.startswith("Reserved, but no other unit suits")


def test_one_that_the_cad_sent_keeps_its_less_urgent_call():
    engine = placed(E=(0, RESERVED), B=1)
    assert engine.handle_all([call(1, "X", 5, 3), going(1, "E", "X"), call(2, "Y", 0, 2)])[0].unit_id == "B"
    assert standing(engine) == {"B>Y"}
    assert not engine.unserved


def test_it_gives_no_cover_and_is_never_moved():
    engine = Engine(town(), "dmexclp")
    assert engine.handle(unit(0, "E", km=3, **RESERVED)) + engine.advance(time(4000)) == []
    assert not engine.state.cover.Q.any()
    (move,) = engine.handle(unit(4001, "E", reserved=False))
    assert engine.state.cover.Q.any()
    (withdrawal,) = engine.handle(unit(4002, "E", reserved=True))
    assert (withdrawal.decision_id, withdrawal.reason) == (move.decision_id, "The unit is now reserved.")


@pytest.mark.parametrize("priority", [1, 3])
@pytest.mark.parametrize(
    ("vehicle", "minutes"), [("helicopter", 16), ("bike", 10.5), ("on_call", 28), ("ambulance", 21)]
)
def test_a_vehicle_has_its_own_turnout_and_speed(vehicle, minutes, priority):
    vehicles = {"bike": {"turnout_minutes": 0.5, "time_factor": 0.5}, "on_call": {"turnout_minutes": 8}}
    engine = placed(region=town(vehicles=vehicles), A=(0, {"vehicle": vehicle}), B=-4)
    (order,) = engine.handle(call(1, "X", 20, priority))
    times = {each.unit_id: each.eta_minutes for each in (order, *order.alternatives)}
    assert times == pytest.approx({"A": minutes, "B": 25}, abs=0.01)
    assert times[order.unit_id] == min(times.values()) or priority > 1


@pytest.mark.parametrize(("km", "orders"), [(29, ["B>X"]), (27.5, [])])
def test_a_helicopter_with_no_gps_is_taken_to_have_flown_since_its_turnout(km, orders):
    engine = placed(H=(0, HELICOPTER))
    engine.handle_all([call(1, "X", 30), going(1, "H", "X")])
    engine.handle(unit(1 + 15 * 60, "B", km=km, hold=True))  # four of its nine minutes in the air are left
    assert standing(engine) == set(orders)


def test_a_fast_helicopter_is_not_taken_for_a_wild_fix():
    engine = placed(H=(0, HELICOPTER), A=0)
    engine.handle_all([gps(180, "H", 14), gps(180, "A", 14)])
    assert [crew.flags for crew in engine.state.units.values()] == [(), ("impossible_gps",)]


def report(how, seconds, km):
    return gps(seconds, "A", km) if how == "gps" else unit(seconds, "A", km=km)


@pytest.mark.parametrize("how", ["gps", "status"])
@pytest.mark.parametrize("km", [55, 175])
def test_a_unit_that_reports_twice_from_outside_is_away_until_it_is_back(how, km):
    engine = placed(A=15)
    engine.handle(report(how, 7000, km))
    assert not engine.state.units["A"].is_away
    engine.handle(report(how, 7060, km + 1))
    assert not engine.state.cover.Q.any()
    assert engine.handle_all([unit(7100, "A"), call(7100, "X", 15)]) == []
    assert engine.unserved["X"].cause == "all_busy"
    assert engine.handle(report(how, 7200, km)) == []
    (order,) = engine.handle(report(how, 14000, 45))
    assert order.eta_minutes == pytest.approx(31, abs=0.01)


@pytest.mark.parametrize(
    "fixes",
    [
        [gps(10, "A", 175)],
        [gps(10, "A", 175), gps(20, "A", 15), gps(30, "A", 175)],
        [gps(10, "A", 175), gps(20, "A", -175)],
        [gps(10, "A", 175), unit(10, "A", km=175)],
        [gps(seconds, "A", 0) | {"lat": 0, "lon": 0} for seconds in (10, 20)],
        [gps(seconds, "A", 0) | {"lat": 20, "lon": 10} for seconds in (10, 20)],
        [gps(seconds, "A", 175) | {"valid": False} for seconds in (10, 20)],
    ],
)
def test_wild_fixes_are_only_wild_fixes(fixes):
    engine = placed(A=15)
    engine.handle_all(fixes)
    (order,) = engine.handle(call(40, "X", 15))
    assert order.eta_minutes == 1


def test_an_order_is_withdrawn_when_its_unit_turns_out_to_be_away_and_two_fixes_bring_it_back():
    engine = placed(A=15, B=0)
    engine.handle_all([call(1, "X", 15), gps(2, "A", 175)])
    assert told(engine.handle(gps(3, "A", 175))) == ["A>X superseded", "B>X"]
    assert engine.handle(gps(4, "A", 15)) == []
    assert told(engine.handle(gps(5, "A", 15))) == ["B>X superseded", "A>X"]


@pytest.mark.parametrize(
    ("status", "away"),
    [
        (unit(9000, "A", "at_hospital"), True),
        (unit(9000, "A", "at_hospital", hospital_id="H"), False),
        (unit(9000, "A", station_id="S0"), False),
        (unit(9000, "A", "relocating", station_id="S0"), True),
        (unit(9000, "A", "off_duty"), False),
    ],
)
def test_with_no_gps_it_is_back_only_when_the_cad_says_where_it_is(status, away):
    engine = placed(A=15)
    engine.handle_all([unit(7000, "A", "transporting", km=170), unit(7200, "A", "transporting", km=175), status])
    assert engine.state.units["A"].is_away == away


def test_one_that_the_cad_sends_from_afar_counts_for_its_call_and_is_not_diverted():
    engine = placed(A=15)
    engine.handle_all([gps(7000, "A", 60), gps(7010, "A", 60), call(7020, "X", 30, 3), going(7020, "A", "X")])
    assert engine.handle(call(7030, "Y", 30)) == []
    assert list(engine.unserved) == ["Y"]


@pytest.mark.parametrize(("km", "orders"), [(29, ["B>X"]), (25, [])])
def test_a_bike_with_no_gps_is_taken_to_have_ridden_at_its_own_speed(km, orders):
    engine = placed(
        region=town(vehicles={"bike": {"turnout_minutes": 3, "time_factor": 0.5}}), K=(0, {"vehicle": "bike"})
    )
    engine.handle_all([call(1, "X", 30), going(1, "K", "X")])
    engine.handle(unit(1 + 13 * 60, "B", km=km, hold=True))  # five of its fifteen minutes on the road are left
    assert standing(engine) == set(orders)


def test_a_reserved_unit_that_alone_suits_is_not_counted_as_slower_than_it_is():
    engine = placed(E=(4, RESERVED | {"capabilities": ["AIR"]}), B=2)
    assert told(engine.handle(call(1, "X", 0, needs=[{"capabilities": ["AIR"]}]))) == ["E>X"]


def test_with_no_gps_it_is_away_once_it_reaches_a_distant_destination():
    engine = placed(A=15)
    engine.handle_all([call(1, "X", 15, 3, destination=at(175)), going(2, "A", "X"), unit(100, "A", "on_scene")])
    assert engine.handle_all([unit(9000, "A", "at_hospital"), unit(9900, "A"), call(9910, "Y", 15)]) == []
    assert told(engine.handle(unit(19000, "A", station_id="S10"))) == ["A>Y"]


def test_one_wild_fix_does_not_move_a_unit_that_has_long_been_parked():
    engine = placed(A=30, B=10)
    assert told(engine.handle_all([gps(1, "A", 30), gps(3000, "A", 65), call(3001, "X", 30)])) == ["A>X"]


def test_one_report_from_outside_is_undone_by_the_next_fix():
    engine = placed(A=30, B=10)
    engine.handle(unit(3000, "A", km=65))
    assert told(engine.handle_all([gps(3010, "A", 30), call(3011, "X", 30)])) == ["A>X"]
