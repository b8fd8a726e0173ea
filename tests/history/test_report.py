"""The report's figures, on a road where they can be worked out by hand: a drive is 1 minute, and 1 a kilometre."""

from dataclasses import replace
from datetime import date

import pytest

from moveup import Engine
from moveup.errors import InputError
from moveup.history.report.districts import Districts
from moveup.history.report.summary import cautions, summary
from moveup.history.report.targets import Target
from tests.support.record import fleet, in_time_order, job, reported, reviewed
from tests.support.town import at, call, event, time, town, unit

HOUR = 3600
FLEET = fleet(A="S0", B="S10")


def calls_reached_in(*minutes, **fields):
    jobs = (job(HOUR * (n + 1), f"C{n}", 2, "A", wait=0, drive=drive, **fields) for n, drive in enumerate(minutes))
    return FLEET + [each for one in jobs for each in one]


def answered(events, seconds, status="rejected", **fields):
    """With an answer to the last dispatch that these events bring."""
    engine = Engine(town(), "static")
    orders = [d for each in events for d in engine.handle(each) if d.kind == "dispatch" and d.status == "proposed"]
    return [*events, event("feedback", seconds, decision_id=orders[-1].decision_id, status=status, **fields)]


def test_response_figures():
    each = reported(calls_reached_in(2, 4, 7, 8, 14)).by_priority[1]
    assert (each.calls, each.late_share, each.mean_response_minutes, each.p90_response_minutes) == (5, 0.4, 7, 11.6)


def test_targets_as_a_share_a_mean_and_a_percentile():
    targets = ["1:80%:8", "1:80%:7:59", "1:mean:7", "1:mean:6.9", "1:p50:7", "1:p90:11", "2:mean:1"]
    report = reported(calls_reached_in(2, 4, 7, 8, 14), targets=targets)
    expected = [(0.8, True), (0.6, False), (7, True), (7, False), (7, True), (11.6, False)]
    assert [(each.achieved, each.met) for each in report.by_priority[1].targets] == expected
    assert report.by_district["Z0"].by_priority[1].targets == report.by_priority[1].targets
    assert summary(report)[0] == "80.0% of priority 1 calls were reached within 8 min, which meets the target of 80%."


@pytest.mark.parametrize(
    "text", ["", "1:90:8", "0:90%:8", "1:101%:8", "1:p0:8", "1:mean:0", "1:mean:8:75", "1:mean:nan"]
)
def test_a_target_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError, match="is not a target"):
        Target.parse(text)


def test_days_and_hours_are_local_even_when_the_clocks_change():
    region = town(feed={"longest_gap_hours": 9000})
    region = replace(region, settings=region.settings.model_copy(update={"timezone": "Europe/Paris"}))
    march_29 = 83 * 24 * HOUR - 12 * HOUR  # midnight in UTC. At 01:00 Paris goes from 02:00 to 03:00.
    starts = [march_29 - HOUR - 1, march_29 + HOUR / 2, march_29 + 1.5 * HOUR, march_29 + 22 * HOUR]
    events = FLEET + [each for n, seconds in enumerate(starts) for each in job(seconds, f"C{n}", 2, "A")]
    report = reported(events, region, policy=None)
    assert list(report.by_hour) == [0, 1, 3, 23]
    assert {day.day: each.calls for day, each in report.by_day.items()} == {28: 1, 29: 2, 30: 1}
    one_day = reported(events, region, policy=None, first=date(2026, 3, 29), last=date(2026, 3, 29))
    assert (one_day.calls, one_day.by_unit["B"].on_duty_hours) == (2, 23)


def test_districts_are_zones_or_the_areas_of_stations():
    review = reviewed(FLEET + job(60, "C1", 4, "A") + job(HOUR, "C2", 19, "B", drive=10))
    assert {key: each.late_calls for key, each in review.report().by_district.items()} == {"Z5": 0, "Z20": 1}
    assert list(review.report(Districts.of(town(), "stations")).by_district) == ["S0", "S20"]


def test_a_call_that_nobody_reached_is_late_once_its_target_has_passed():
    events = [*FLEET, call(0, "quick", 2), call(60, "quick", 2, status="cancelled")]
    events += [call(100, "forgotten", 12), call(200, "gave up", 25), call(2000, "gave up", 25, status="cancelled")]
    report = reported([*events, *job(HOUR, "served", 2, "A"), call(2 * HOUR, "new", 7)])
    each = report.by_priority[1]
    assert (each.calls, each.late_calls, each.never_reached, each.mean_response_minutes) == (3, 2, 2, 4.5)
    assert report.calls_left_out == {"ended_before_target": 1, "still_within_target": 1}
    assert [(late.call_id, late.response_minutes, late.cause) for late in report.late_calls] == [
        ("forgotten", None, "slow_dispatch"),
        ("gave up", None, "slow_dispatch"),
    ]
    assert "No arrival was recorded for 2 calls" in cautions(report)[0]


def test_a_second_report_of_one_crash_and_a_resent_state_are_no_late_calls():
    events = [*FLEET, call(0, "old", 20), unit(0, "C", "on_scene", call_id="old"), call(70, "twin", 2)]
    report = reported(in_time_order(events + job(60, "C1", 2, "A")))
    assert (report.calls, report.late_calls) == (1, [])
    assert report.calls_left_out == {"probable_duplicate": 1, "already_on_scene": 1}


def test_the_first_unit_and_the_first_suitable_one():
    events = [unit(0, "A", station_id="S0", capabilities=["BLS"]), unit(0, "B", station_id="S10", capabilities=["ALS"])]
    events += job(60, "C1", 1, "A", drive=2, capabilities=["ALS"])
    events += [unit(90, "B", "dispatched", call_id="C1"), unit(690, "B", "on_scene"), unit(1200, "B", station_id="S10")]
    report = reported(in_time_order(events), targets=["1:mean:8:suitable"])
    each, (late,) = report.by_priority[1], report.late_calls
    assert (each.mean_response_minutes, each.late_share) == (2.5, 0)
    assert (each.first_suitable.mean_response_minutes, each.first_suitable.late_share) == (10.5, 1)
    assert (each.targets[0].achieved, each.targets[0].met) == (10.5, False)
    assert (late.late_to, late.unit_id, late.cause) == ("first_suitable_unit", "B", "gap_in_cover")
    assert (report.no_unit_free.minutes, report.no_unit_free_by_capability["ALS"].minutes) == (17, 18.5)


def test_a_booked_pickup_counts_from_its_time_and_on_its_day():
    pickup = 13 * HOUR
    events = FLEET + job(
        60, "C1", 2, "A", wait=(pickup - 60) / 60 + 27, drive=3, priority=3, pickup_time=time(pickup).isoformat()
    )
    report = reported(events)
    assert (report.by_priority[3].mean_response_minutes, list(report.by_day)) == (30, [date(2026, 1, 6)])
    assert report.late_calls[0].cause == "slow_dispatch"


BUSY = [unit(1, "A", "out_of_service"), unit(1, "B", "out_of_service"), unit(600, "A", station_id="S0")]


@pytest.mark.parametrize(
    ("cause", "events"),
    [
        ("no_unit_free", BUSY + job(60, "C1", 2, "A", wait=9.5, drive=3)),
        ("slow_drive", BUSY + job(550, "C1", 2, "A", wait=1, drive=12)),
        ("slow_dispatch", BUSY + job(590, "C1", 2, "A", wait=20, drive=3)),
        ("no_unit_free", BUSY + job(0, "C1", 2, "A", wait=10.5, drive=3)),
        ("gap_in_cover", job(60, "C1", 25, "B", drive=17)),
        ("slow_dispatch", job(60, "C1", 2, "A", wait=6, drive=3.5)),
        ("slow_drive", job(60, "C1", 2, "A", drive=9)),
        ("advice_not_followed", job(60, "C1", 2, "B", drive=9.5)),
    ],
)
def test_the_likely_cause_of_a_late_call(cause, events):
    report = reported(FLEET + in_time_order(events))
    assert [late.cause for late in report.late_calls] == [cause]
    assert report.late_causes[cause] == sum(report.late_causes.values()) == 1


@pytest.mark.parametrize("car", [[], [unit(0, "CAR", station_id="S0", transports=False)]])
def test_a_call_that_lost_the_last_ambulance_to_another_is_no_slow_dispatch(car):
    events = job(60, "C1", 2, "A") + job(70, "C2", 4, "A", wait=20, drive=5)
    (late,) = reported([*fleet(A="S0"), *car, *in_time_order(events)]).late_calls
    assert (late.call_id, late.dispatch_minutes, late.cause) == ("C2", 20, "no_unit_free")


SENT = [call(60, "C1", 2, priority=2), unit(72, "A", "dispatched", call_id="C1")]
DIVERTED = [*SENT, call(130, "arrest", 0), unit(140, "A", "dispatched", call_id="arrest"), unit(200, "A", "on_scene")]
B_COMES = [unit(600, "B", "dispatched", call_id="C1"), unit(1140, "B", "on_scene")]


@pytest.mark.parametrize(
    ("cause", "events"),
    [
        ("unit_diverted", DIVERTED + B_COMES),
        ("unit_diverted", [*SENT, unit(140, "A", "out_of_service"), *B_COMES]),
        ("unit_diverted", [*DIVERTED, call(2000, "C1", 2, status="cancelled")]),
        ("slow_drive", [*DIVERTED, unit(145, "B", "dispatched", call_id="C1"), unit(2000, "B", "on_scene")]),
        ("slow_drive", [*SENT, unit(1995, "A", station_id="S0"), call(2000, "C1", 2, status="cancelled")]),
    ],
)
def test_a_call_whose_unit_was_sent_at_once_and_then_lost_is_no_slow_dispatch(cause, events):
    assert [(late.call_id, late.cause) for late in reported(FLEET + in_time_order(events)).late_calls] == [
        ("C1", cause)
    ]


@pytest.mark.parametrize(
    ("target", "told"),
    [
        ("1:66.7%:7", "66.67% of priority 1 calls were reached within 7 min, which misses the target of 66.7%."),
        ("1:66.67%:7", "Just under 66.67% of priority 1 calls were reached within 7 min, which misses"),
        ("1:66.6%:7", "66.7% of priority 1 calls were reached within 7 min, which meets"),
        ("1:mean:5", "On average, priority 1 calls were reached in just over 5 min, which misses the target of 5 min."),
    ],
)
def test_rounding_never_contradicts_the_verdict(target, told):
    assert summary(reported(calls_reached_in(2, 4, 9.01), targets=[target]))[0].startswith(told)


def test_with_no_advice_a_farther_unit_is_not_blamed_on_ignoring_it():
    assert reported(FLEET + job(60, "C1", 2, "B", drive=9.5), policy=None).late_calls[0].cause == "farther_unit"


def test_advice_followed_and_the_estimate_of_what_it_would_have_saved():
    events = FLEET + job(60, "C1", 2, "A") + job(HOUR, "C1", 2, "B", drive=9, home="S10") + job(2 * HOUR, "C3", 4, "A")
    report = reported([*events, call(3 * HOUR, "C4", 2), call(3 * HOUR + 9, "C4", 2, status="cancelled")])
    advice = report.advice
    assert (advice.calls_advised, advice.calls_followed, advice.calls_with_no_unit_sent) == (4, 2, 1)
    assert (advice.calls_estimated, advice.estimated_minutes_saved, advice.estimated_late_calls_avoided) == (1, 6, 1)
    assert any(sentence.startswith("Estimate") and "6.0 min sooner" in sentence for sentence in summary(report))


@pytest.mark.parametrize(
    ("answer", "rejections", "saved"),
    [
        ({"reason": "Crew is eating"}, {"no_code": 1}, 6),
        ({"code": "unit_unavailable"}, {"unit_unavailable": 1}, 0),
        ({"status": "accepted", "unit_id": "B"}, {"another_unit": 1}, 6),
    ],
)
def test_sending_the_second_choice_is_not_following_the_advice(answer, rejections, saved):
    opened, *rest = job(60, "C1", 2, "B", drive=9)
    events = answered([*FLEET, opened], 70, **answer)
    advice = reported([*events, events[-1], *rest]).advice
    assert (advice.calls_advised, advice.calls_followed, advice.rejections) == (1, 0, rejections)
    assert advice.estimated_minutes_saved == saved
    assert advice.rejection_reasons == ({answer["reason"]: 1} if "reason" in answer else {})


def test_advice_that_was_accepted_or_renewed_while_the_call_waited_is_followed():
    opened, *rest = job(60, "C1", 2, "A")
    assert reported([*answered([*FLEET, opened], 70, "accepted", unit_id="A"), *rest]).advice.calls_followed == 1
    waiting = job(60, "C1", 2, "A", wait=9) + [unit(60 * n, "B", station_id="S10") for n in range(2, 9)]
    assert reported(FLEET + in_time_order(waiting)).advice.calls_followed == 1


def test_either_of_two_advised_units_may_go_first():
    events = FLEET + job(60, "C1", 2, "B", drive=9, units_needed=2)
    assert reported(events).advice.calls_followed == 1


def test_advice_that_came_after_the_unit_was_sent_does_not_count():
    opened, sent, *rest = job(60, "C1", 2, "A", wait=0)
    assert reported([*fleet(A="S0"), sent, opened, *rest]).advice.calls_advised == 0


def test_time_with_no_ambulance_free_ignores_a_car():
    events = [*FLEET, unit(0, "CAR", station_id="S0", transports=False)]
    events += job(0, "C1", 2, "A", wait=1, drive=4) + job(300, "C2", 8, "B", wait=1, drive=4, home="S10")
    shortage = reported([*in_time_order(events), unit(6000, "A", station_id="S0")]).no_unit_free
    assert (shortage.minutes, shortage.share_of_time, shortage.episodes) == (14, 0.14, 1)


def test_workload_moves_and_breaks():
    events = [
        unit(0, "A", station_id="S0"),
        unit(600, "A", "relocating", station_id="S10"),
        unit(1260, "A", station_id="S10"),
        unit(1800, "A", "relocating"),
        unit(2400, "A", station_id="S20", km=20),
        unit(3000, "A", "on_break"),
        call(3600, "C1", 21),
        unit(3600, "A", "dispatched", call_id="C1"),
        unit(3900, "A", "on_scene"),
        unit(5400, "A", "relocating", station_id="S0"),  # back from a call, so no move
        unit(6000, "A", station_id="S0"),
        unit(6600, "A", station_id="S10"),
        unit(7200, "A", "off_duty"),
        unit(9000, "B", "off_duty"),
    ]
    report = reported(events)
    assert report.by_unit == {"A": report.fleet}
    assert dict(report.fleet) == {
        "on_duty_hours": 2,
        "calls": 1,
        "on_call_share": 0.25,
        "moves": 3,
        "moves_per_shift": 18,
        "move_minutes": 21,
        "breaks": 1,
        "break_minutes": 10,
        "breaks_ended_by_a_call": 1,
    }


def test_a_move_is_followed_when_the_unit_is_reported_for_that_station():
    class ToTheFarEnd:
        def plan(self, situation):
            return {0: 2}

    region, events = town(crew={"enforced": False}), [*fleet(A="S0", B="S0"), unit(30, "B", station_id="S0")]
    went = reported([*events, unit(60, "A", "relocating", station_id="S20")], region, policy=ToTheFarEnd()).advice
    stayed = reported([*events, unit(60, "A", station_id="S0")], region, policy=ToTheFarEnd()).advice
    assert (went.moves_advised, went.moves_followed, stayed.moves_advised, stayed.moves_followed) == (1, 1, 1, 0)


def test_drives_against_their_predictions_leave_out_a_mistaken_arrival():
    mistake = [unit(HOUR + 20, "A", "on_scene", **at(0)), unit(HOUR + 30, "A", "dispatched", call_id="C0")]
    drives = reported(in_time_order(calls_reached_in(2, 4, 9) + mistake)).drive_times
    assert (drives.drives, drives.median_minutes, drives.median_predicted_minutes) == (3, 4, 3)
    assert (drives.median_error_minutes, drives.mean_absolute_error_minutes) == (1, pytest.approx(8 / 3, abs=1e-3))
