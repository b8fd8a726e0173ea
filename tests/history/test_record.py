"""The rows that events leave."""

import random

import pytest

from moveup.history.record.journal import Journal
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.record import fleet, in_time_order, job, reported
from tests.support.town import START, call, town, unit

TOWN = town()


def recorded(events, restarting=False):
    journal, intake, calls, stages = Journal(TOWN), Intake([TOWN]), {}, {}
    for event in events:
        journal.take(intake.check(event))
        changes = journal.take_changes()
        calls |= changes.calls
        stages |= changes.stages
        if restarting:
            journal = Journal(TOWN, journal.checkpoint())
    return list(calls.values()), sorted(stages.values(), key=lambda row: (row.started_at, row.stage_number))


def timeline(events):
    def seconds(time):
        return time and (time - START).total_seconds()

    return [(row.status, row.call_id, seconds(row.started_at), seconds(row.ended_at)) for row in recorded(events)[1]]


def test_a_call_and_its_stages_each_get_one_row():
    events = fleet(A="S0", B="S10") + job(60, "C1", 2, "A")
    (row,), stages = recorded(events)
    assert (row.status, row.first_unit_id, row.response_minutes) == ("closed", "A", 4.5)
    assert (row.free_units, row.nearest_free_minutes) == (2, pytest.approx(3))
    assert [stage.predicted_minutes for stage in stages if stage.status == "dispatched"] == [pytest.approx(3)]
    assert timeline(events)[2:] == [
        ("dispatched", "C1", 90, 330),
        ("on_scene", "C1", 330, 1230),
        ("available", None, 1230, None),
    ]


def test_copies_and_repeated_statuses_make_no_rows():
    events = fleet(A="S0") + job(60, "C1", 2, "A")
    repeats = [unit(1300 + 60 * n, "A", station_id="S0") for n in range(20)]
    assert timeline(events + repeats + events + repeats) == timeline(events)
    assert len(recorded(events + events)[0]) == 1


def test_a_late_status_takes_its_place_and_tells_the_next_its_call():
    start, opened, sent, there, *rest = events = fleet(A="S0") + job(60, "C1", 2, "A")
    assert timeline([start, opened, there, *rest, sent]) == timeline(events)
    assert recorded([start, opened, there, *rest, sent])[0][0].response_minutes == 4.5


def test_a_late_status_splits_a_stage_that_was_reported_again():
    events = [unit(0, "A", station_id="S0"), unit(600, "A", station_id="S0"), unit(300, "A", "on_break")]
    assert timeline(events) == [
        ("available", None, 0, 300),
        ("on_break", None, 300, 600),
        ("available", None, 600, None),
    ]


def test_a_dispatch_that_overtakes_its_call_still_has_a_free_unit_and_a_prediction():
    start, opened, sent, *rest = fleet(A="S0") + job(60, "C1", 2, "A")
    (row,), stages = recorded([start, sent, opened, *rest])
    assert (row.free_units, stages[1].predicted_minutes) == (1, pytest.approx(3))


def test_a_first_event_from_the_future_leaves_no_stage_there():
    events = [unit(400 * 86_400, "A", station_id="S0"), *fleet(B="S10"), *job(60, "C1", 2, "A")]
    assert max(start for _, _, start, _ in timeline(events)) == 1230
    assert [end for *_, end in timeline(events)].count(None) == 2


def messy_days(seed):
    """Copies, late statuses, mistaken arrivals, reused ids, booked pickups and basic crews sent to advanced calls."""
    rng = random.Random(seed)
    events = [unit(0, f"U{n}", station_id="S0", capabilities=["ALS" if n % 2 else "BLS"]) for n in range(6)]
    for n in range(40):
        seconds, unit_id, call_id = 600 * (n + 1), f"U{n % 6}", f"C{n % 9}"
        fields = {"priority": rng.randint(1, 3), "capabilities": rng.choice([[], ["ALS"]])}
        if rng.random() < 0.2:
            fields["pickup_time"] = call(seconds + 240, "", 0)["time"]
        events += job(seconds, call_id, rng.uniform(0, 30), unit_id, drive=rng.uniform(3, 20), **fields)
        if rng.random() < 0.3:
            events += [
                unit(seconds + 40, unit_id, "on_scene"),
                unit(seconds + 50, unit_id, "dispatched", call_id=call_id),
            ]
    events = in_time_order(events)
    for _ in range(25):
        n = rng.randrange(6, len(events) - 4)
        if rng.random() < 0.5:
            events.insert(n + rng.randint(1, 4), events[n])
        elif events[n]["type"] == events[n + 1]["type"] == "unit-status":
            events[n], events[n + 1] = events[n + 1], events[n]
    return events


@pytest.mark.parametrize("seed", range(5))
def test_the_report_counts_responses_just_as_the_live_state_does(seed):
    events, fold, intake = messy_days(seed), Aggregator(TOWN), Intake([TOWN])
    for event in events:
        fold.apply(intake.check(event))
    report = reported(events, policy=None)
    assert sum(live.reached for live in fold.state().responses) == report.calls == 40
    for live in fold.state().responses:
        first = report.by_priority[live.priority]
        for ours, reached, late, minutes in (
            (first, live.reached, live.late, live.total_minutes),
            (first.first_suitable, live.suitably_reached, live.suitably_late, live.suitable_total_minutes),
        ):
            assert (ours.calls - ours.never_reached, ours.late_calls - ours.never_reached) == (reached, late)
            assert ours.mean_response_minutes == pytest.approx(minutes / reached, abs=1e-3)


def test_a_restart_after_every_event_changes_no_row():
    assert recorded(messy_days(0), restarting=True) == recorded(messy_days(0))


def test_the_checkpoint_does_not_grow_with_the_days():
    journal, intake, sizes = Journal(TOWN), Intake([TOWN]), []
    for day in range(8):
        for hour in range(24):
            for event in job(3600 * (24 * day + hour), f"C{day}-{hour}", 2, "A"):
                journal.take(intake.check(event))
        sizes.append(len(journal.checkpoint()))
    assert sizes[-1] < 1.05 * sizes[2]
