from dataclasses import replace

import pytest

from moveup import Engine
from moveup.crew.workload import worked_minutes
from moveup.messages.events import LogRecord
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import (
    StayPut,
    answer,
    at,
    call,
    event,
    gps,
    placed,
    staffed,
    time,
    told,
    town,
    unit,
)

HOUR = 3600

YEAR = 365 * 86_400


def km_of(state_unit):
    return round((state_unit.lat - at(0)["lat"]) / (at(1)["lat"] - at(0)["lat"]), 3)


def test_live_counts_follow_the_unit_and_planned_counts_its_destination():
    engine = staffed(A="S0")
    engine.handle_all([unit(1, "A", "relocating", station_id="S30"), gps(600, "A", km=10.5)])
    live, planned = engine.state.cover, engine.state.planned_cover
    assert live.O.tolist() == [0, 1, 1, 1, 0, 0, 0]
    assert live.N.tolist() == [1, 1, 1, 1, 1, 0, 0]
    assert live.Q.tolist() == [1] * 7
    assert (live.V.tolist(), planned.V.tolist()) == ([0, 0, 0, 0], [0, 0, 0, 1])
    assert planned.O.tolist() == [0, 0, 0, 0, 0, 1, 1]


def test_late_and_repeated_events_change_nothing():
    engine = staffed(A="S0")
    first, second = unit(10, "A", station_id="S10"), unit(10, "A", "out_of_service")
    opened, closed = call(10, "C1", km=0), call(10, "C1", km=0, status="closed")
    engine.handle_all([first, second, opened, closed, gps(15, "A", km=10)])
    engine.handle_all([first, opened, unit(5, "A"), call(5, "C1", km=0)])
    assert engine.state.units["A"].status == "out_of_service"
    assert not engine.state.calls


def test_a_fix_never_outdates_a_status_and_an_older_status_never_moves_the_unit():
    engine = staffed(A="S0")
    engine.handle_all([gps(300, "A", km=4), unit(200, "A", "on_break", km=2)])
    assert (engine.state.units["A"].status, km_of(engine.state.units["A"])) == ("on_break", 4)


def test_a_status_that_overtakes_its_call_still_serves_it():
    engine = staffed(A="S0", B="S10")
    engine.handle_all(
        [unit(90, "A", station_id="S0"), unit(60, "A", "on_scene"), unit(5, "A", "dispatched", call_id="C")]
    )
    assert engine.handle(call(1, "C", km=0)) == []


def test_a_late_diversion_shows_that_the_first_call_was_never_reached():
    engine = staffed(A="S0", B="S10")
    engine.handle_all([call(1, "C1", km=0), unit(2, "A", "dispatched", call_id="C1"), unit(60, "A", "on_scene")])
    assert told(engine.handle(unit(30, "A", "dispatched", call_id="C2"))) == ["B>C1"]
    assert engine.state.units["A"].call_id == "C2"


@pytest.mark.parametrize("wall", [False, True])
def test_an_event_from_the_future_counts_as_now_and_only_once(wall):
    region = town()
    aggregator = Aggregator(region)
    misdated = unit(YEAR, "A", "out_of_service")

    def take(seconds, message):
        aggregator.apply(Intake([region]).check(message), time(seconds) if wall else None)
        return aggregator.state()

    take(0, unit(0, "A", station_id="S0"))
    state = take(0, misdated)
    assert (state.time, state.units["A"].status, state.units["A"].flags) == (
        time(0),
        "out_of_service",
        ("future_time",),
    )
    take(10, unit(10, "A", station_id="S0"))
    state = take(10, misdated)
    assert (state.time, state.units["A"].status, state.units["A"].flags) == (time(10), "available", ())


def test_a_misdated_first_event_is_taken_back():
    engine = Engine(town(), StayPut())
    engine.handle(unit(YEAR, "A", station_id="S0"))
    (decision,) = engine.handle(call(0, "C1", km=0))
    assert decision.time == time(0)
    assert engine.handle(unit(1, "A", "dispatched", call_id="C1")) == []
    assert engine.state.units["A"].status == "dispatched"


def test_a_long_quiet_spell_is_believed_once_a_second_source_agrees():
    engine = staffed(A="S0", B="S10")
    assert told(engine.handle(call(86_400, "C1", km=0))) == ["A>C1"]
    engine.handle(unit(86_410, "A", "dispatched", call_id="C1"))
    assert engine.state.time == time(86_410)


def test_placeholder_dates_do_not_overflow():
    engine = staffed(A="S0")
    engine.handle(unit(1, "A", shift_start="0001-01-01T00:00:00+05:00", shift_end="9999-12-31T23:59:59-08:00"))
    assert told(engine.handle(call(2, "C1", km=0) | {"time": "9999-12-31T23:59:59-08:00"})) == ["A>C1"]


@pytest.mark.parametrize("fix", [{"lat": 0, "lon": 0}, at(25), at(1.1) | {"valid": False}])
def test_an_impossible_fix_leaves_the_last_good_place_and_a_flag(fix):
    engine = staffed(A="S0")
    engine.handle_all([gps(60, "A", km=1), gps(62, "A", km=1) | fix])
    assert (km_of(engine.state.units["A"]), engine.state.units["A"].flags) == (1, ("impossible_gps",))
    engine.handle(gps(90, "A", km=1.5))
    assert (km_of(engine.state.units["A"]), engine.state.units["A"].flags) == (1.5, ())


def test_a_moving_unit_gone_quiet_is_flagged_and_a_parked_one_is_not():
    engine = staffed(A="S0", B="S10")
    engine.handle_all([unit(1, "A", "relocating", station_id="S10"), gps(60, "A", km=1), gps(60, "B", km=10)])
    engine.advance(time(300))
    assert [u.flags for u in engine.state.units.values()] == [("stale_gps",), ()]


def test_without_gps_a_status_implies_the_place():
    engine = staffed(A="S0")
    engine.handle_all([call(1, "C1", km=7), unit(2, "A", "on_scene", call_id="C1")])
    assert km_of(engine.state.units["A"]) == 7
    engine.handle_all([unit(3, "A", "at_hospital"), unit(4, "A")])
    assert (km_of(engine.state.units["A"]), engine.state.units["A"].station_id) == (15, None)


def test_work_is_counted_from_statuses_and_starts_again_each_shift():
    region = town()
    engine = staffed(region=region, A="S0")
    engine.handle_all([unit(60, "A", "dispatched", call_id="C1"), unit(660, "A", "on_scene"), unit(1260, "A")])
    assert worked_minutes(region, engine.state.units["A"], time(3600)) == 20
    engine.handle(unit(5.5 * 3600, "A", "dispatched", call_id="C2"))
    assert worked_minutes(region, engine.state.units["A"], time(6.25 * 3600)) == 15


@pytest.mark.parametrize(
    "named", [{"road_ids": ["km5"]}, {"area": at(5.5) | {"radius_m": 100}}], ids=["by id", "by an area within one edge"]
)
def test_a_closure_changes_cover_and_the_next_decision_until_it_reopens(named):
    engine = staffed(region=town(roads=True), A="S0", B="S10")
    assert engine.state.cover.O[1] == 2
    engine.handle(event("road", 1, status="closed", **named))
    assert engine.state.cover.O[1] == 1
    (decision,) = engine.handle(call(2, "C1", km=5, priority=2))
    assert (decision.unit_id, decision.alternatives[0].eta_minutes) == ("A", pytest.approx(1 + 2 + 14 + 1))
    engine.handle_all([event("road", 4, status="open", **named), event("road", 3, status="closed", **named)])
    assert engine.state.cover.O[1] == 2


def test_a_call_cut_off_by_a_closure_still_gets_a_unit():
    engine = staffed(region=town(roads=True), A="S30")
    engine.handle(event("road", 1, status="closed", road_ids=["km25"]))
    (decision,) = engine.handle(call(2, "C1", km=20))
    assert 11 < decision.eta_minutes < 60


@pytest.mark.parametrize("roads", [False, True])
def test_a_slowdown_ends_by_itself(roads):
    engine = staffed(region=town(roads=roads), A="S0")
    ring = [[19.9, 9.9], [20.1, 9.9], [20.1, 11], [19.9, 11], [19.9, 9.9]]
    area = {"type": "Polygon", "coordinates": [ring]}
    engine.handle(event("road", 1, status="slow", time_factor=3, area=area, until=time(60).isoformat()))
    assert engine.handle(call(2, "C1", km=4))[0].eta_minutes == pytest.approx(13)
    engine.advance(time(60))
    assert engine.state.closures == ()


def test_new_region_files_keep_the_live_state():
    region = town()
    aggregator = Aggregator(region)
    for message in [unit(0, "A", station_id="S0"), unit(0, "B", station_id="S30"), call(1, "C1", km=3)]:
        aggregator.apply(Intake([region]).check(message))
    state = Aggregator(replace(region, stations=region.stations[1:]), aggregator.checkpoint()).state()
    assert [(u.status, u.station_id) for u in state.units.values()] == [("available", None), ("available", "S30")]
    assert (list(state.calls), state.cover.V.tolist()) == (["C1"], [0, 0, 1])


def test_ended_calls_are_forgotten_and_waiting_ones_never():
    region = town()
    aggregator, intake = Aggregator(region), Intake([region])
    aggregator.apply(intake.check(call(0, "waiting", km=0)))
    sizes = []
    for hour in range(24 * 6):
        aggregator.apply(intake.check(call(hour * 3600, f"C{hour:03}", km=0, status="closed")))
        sizes.append(len(aggregator.checkpoint()))
    assert sizes[-1] < sizes[48] * 1.05
    assert list(aggregator.state().calls) == ["waiting"]


def test_a_status_can_recur_within_one_timestamp():
    engine = staffed(A="S0")
    engine.handle_all([unit(60, "A"), unit(60, "A", "on_break"), unit(60, "A")])
    assert engine.state.units["A"].status == "available"


def test_an_event_id_settles_what_is_a_copy():
    engine = staffed(A="S0")
    engine.handle_all([unit(60, "A", event_id="1"), unit(60, "A", "on_break"), unit(60, "A", event_id="1")])
    assert engine.state.units["A"].status == "on_break"
    engine.handle_all([gps(90, "A", km=0), unit(60, "A", event_id="3")])
    assert engine.state.units["A"].status == "available"


def test_a_late_event_supplies_only_what_no_newer_one_has_stated():
    engine = staffed()
    engine.handle_all([unit(100, "A", capabilities=[]), unit(50, "A", capabilities="ALS", home_station="S10")])
    engine.handle_all(
        [call(120, "C1", km=0, capabilities=[]), call(110, "C1", km=9, units_needed=2, capabilities=["X"])]
    )
    crew, waiting = engine.state.units["A"], engine.state.calls["C1"]
    assert (crew.capabilities, crew.home_station) == ((), "S10")
    assert (waiting.units_needed, waiting.capabilities, waiting.opened, km_of(waiting)) == (2, (), time(110), 0)


def test_an_answer_that_confirms_a_long_quiet_spell_still_counts():
    engine = staffed(A="S0", B="S10")
    first = engine.handle(call(86_400, "C1", km=0))[-1]
    assert told(engine.handle(answer(86_410, first, "rejected"))) == ["A>C1 rejected", "B>C1"]


def test_an_old_status_in_a_first_snapshot_does_not_keep_the_clock_back():
    engine = staffed(A="S0")
    engine.handle(unit(-3 * 86_400, "B", "off_duty"))
    assert engine.handle(call(1, "C1", km=0))[-1].time == time(1)


def test_a_move_reported_with_no_station_or_place_does_not_end_where_it_began():
    engine = staffed(A="S0")
    engine.handle_all([unit(10, "A", "relocating"), unit(700, "A")])
    assert engine.state.units["A"].station_id is None


def test_a_unit_long_off_duty_is_forgotten_and_one_on_duty_never():
    engine = staffed(A="S0", B="S10")
    engine.handle(unit(1, "B", "off_duty"))
    engine.advance(time(31 * 86_400))
    assert (list(engine.state.units), engine.state.cover.V.tolist()) == (["A"], [1, 0, 0, 0])


def test_a_fix_older_than_the_place_in_a_status_moves_nothing():
    engine = staffed(A="S0")
    engine.handle_all([unit(300, "A", km=4), gps(200, "A", km=3)])
    assert km_of(engine.state.units["A"]) == 4


def test_a_fix_changes_nothing_of_a_unit_but_its_place():
    engine = staffed()
    engine.handle_all([unit(1, "A", "on_break", km=0), unit(2, "A", transports=False, hold=True, capabilities="ALS")])
    before = engine.state.units["A"]
    engine.handle(gps(60, "A", km=0.1))
    assert engine.state.units["A"] == replace(before, lat=at(0.1)["lat"], on_road=True)


def test_a_shift_is_kept_until_it_ends_or_another_starts():
    engine = staffed(A="S0")

    def shift_after(message):
        engine.handle(message)
        return engine.state.units["A"].shift_start, engine.state.units["A"].shift_end

    hours = {"shift_start": time(0).isoformat(), "shift_end": time(9000).isoformat()}
    assert shift_after(unit(1, "A", **hours)) == shift_after(unit(2, "A")) == (time(0), time(9000))
    assert shift_after(unit(3, "A", shift_start=time(3).isoformat())) == (time(3), None)
    shift_after(unit(4, "A", **hours))
    assert shift_after(unit(5, "A", "off_duty")) == (None, None)


def test_each_call_that_a_unit_takes_counts_once_among_its_jobs():
    engine = staffed(A="S0")
    engine.handle_all([unit(1, "A", "dispatched", call_id="X"), unit(2, "A", "on_scene"), unit(3, "A", "on_scene")])
    assert (engine.state.units["A"].jobs, engine.state.units["A"].since) == (1, time(2))
    engine.handle(unit(4, "A", "on_scene", call_id="Y"))
    assert (engine.state.units["A"].jobs, engine.state.units["A"].since) == (2, time(4))


def test_a_reopening_is_remembered_for_a_day_so_that_a_late_closure_does_not_stand():
    engine = staffed(A="S0")
    closing = event("site", 1, site_id="S10", status="closed")
    engine.handle(event("site", 2, site_id="S10", status="open"))
    engine.advance(time(7200))
    engine.handle(closing)
    assert engine.state.closed_sites == ()


def test_a_copy_of_a_status_that_ties_with_the_newest_tells_nothing():
    engine = staffed(A="S0")
    arrival, correction = unit(9, "A", "on_scene", event_id="1"), unit(9, "A", "dispatched", call_id="X")
    engine.handle_all([call(1, "X", km=0), unit(2, "A", "dispatched", call_id="X"), arrival, correction])
    engine.handle_all([unit(9, "A", "on_break", event_id="2") for _ in range(9)] + [arrival])
    assert "X" in engine.state.calls


def test_a_fix_from_the_future_counts_even_after_a_status_dated_a_little_ahead():
    aggregator, intake = Aggregator(town()), Intake([town()])
    for message in (unit(60, "A", km=0), gps(YEAR, "A", km=0.2)):
        aggregator.apply(intake.check(message), time(0))
    assert km_of(aggregator.state().units["A"]) == 0.2


def test_a_resent_state_gives_no_response_however_far_its_units_then_get():
    engine = staffed()
    engine.handle_all([call(1, "X", km=0), unit(2, "A", "on_scene", call_id="X"), unit(300, "A", "transporting")])
    assert engine.state.responses == ()


def test_a_job_is_counted_though_its_status_names_no_call():
    engine = staffed(A="S0")
    engine.handle_all([unit(1, "A", "dispatched"), unit(2, "A", "on_scene")])
    assert engine.state.units["A"].jobs == 1


def test_of_two_closed_sites_each_reopens_at_its_own_time():
    engine = placed(A=0)
    for site_id, until in (("S0", 100), ("S10", 900)):
        engine.handle(event("site", 1, site_id=site_id, status="closed", until=time(until).isoformat()))
    engine.advance(time(101))
    assert [site.site_id for site in engine.state.closed_sites] == ["S10"]


def test_units_are_warned_of_silence_without_a_state_being_made():
    aggregator, intake = Aggregator(town()), Intake([town()])
    for message in (unit(0, "A", shift_end=time(60).isoformat()), unit(9 * HOUR, "B")):
        aggregator.apply(intake.check(message))
    assert aggregator.units["A"].warnings == ("silent_past_shift",)


def test_a_site_that_is_closed_with_no_end_stays_so_when_another_reopens():
    engine = placed(A=0)
    engine.handle(event("site", 1, site_id="S0", status="closed"))
    engine.handle(event("site", 1, site_id="S10", status="closed", until=time(100).isoformat()))
    engine.advance(time(101))
    assert [site.site_id for site in engine.state.closed_sites] == ["S0"]


@pytest.mark.parametrize(("message", "at_once"), [(call(1, "X", km=0), True), (gps(1, "A", 0), False)])
def test_only_gps_may_wait_to_be_published(message, at_once):
    record = LogRecord(region="town", events=[Intake([town()]).check(message)])
    assert Aggregator(town()).fold(record) is at_once


def test_a_hold_ends_with_the_shift():
    engine = placed(A=0)
    engine.handle_all([unit(10, "A", "off_duty"), unit(20, "A")])
    assert not engine.state.units["A"].hold


def test_a_new_shift_starts_with_no_work_done():
    engine = placed(A=(0, {"shift_start": time(0).isoformat()}))
    engine.handle_all([unit(60, "A", "transporting"), unit(660, "A")])
    assert engine.state.units["A"].worked_minutes == 10
    engine.handle(unit(700, "A", shift_start=time(700).isoformat()))
    assert engine.state.units["A"].worked_minutes == 0
