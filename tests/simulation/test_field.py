"""Field conditions. On the road, M1's next shift runs from minute 360 to 1080, so its window is from 540 to 900."""

import pytest

from moveup.errors import InputError
from moveup.simulation.conditions import Conditions
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from tests.support.simulation import at, calls_at, dispatch, relocation, road, started, statuses, withdrawal

BREAKS = {"shifts": True, "break_minutes": 30}
NO_CALLS = calls_at([5000], [0])


def in_second_shift(calls=NO_CALLS, **conditions):
    cad = started(calls, **BREAKS, **conditions)
    cad.events_until(at(400))
    return cad


def test_a_move_starts_after_the_delay_and_a_dispatch_at_once():
    cad = started(calls_at([0], [9]), move_delay_seconds=60)
    cad.obey(relocation("M1", "M", 1))
    cad.obey(dispatch("M2", "C1", 2))
    assert statuses(cad, 10) == [(1, "relocating"), (7, "available")]
    assert cad.outcome().response_minutes.tolist() == [2]


def test_a_rejected_move_gets_feedback_and_a_first_posting_is_never_rejected():
    cad = started(calls_at([0], [1]), move_delay_seconds=60, rejected_move_share=1)
    cad.obey(relocation("M2", "M", 1))
    assert [(e.decision_id, e.status, e.time) for e in cad.events_until(at(5))] == [("d1", "rejected", at(1))]
    cad.obey(dispatch("M1", "C1", 2))
    cad.obey(relocation("M1", "M", 3), at(20))
    assert statuses(cad, 30)[-2:] == [(21, "relocating"), (26, "available")]
    assert (cad.outcome().moves, cad.outcome().orders.rejected_moves) == (0, 1)


def test_only_static_sets_off_for_home_at_once():
    class Homeward:
        def plan(self, situation):
            return dict.fromkeys(situation.freed, 0)

    calls, slow = calls_at([0, 25], [10, 0]), Conditions(move_delay_seconds=60)
    second = [simulate(road(), calls, ["W"], policy, slow).response_minutes[1] for policy in ("static", Homeward())]
    assert second == pytest.approx([8, 9], abs=1e-3)


def test_the_most_moves_are_counted_shift_by_shift():
    cad = started(NO_CALLS)
    for number, minute in enumerate([0, 100, 400, 500, 600]):
        cad.obey(relocation("M1", "MW"[number % 2], number), at(minute))
    assert (cad.outcome().moves, cad.outcome().most_moves_in_a_shift) == (5, 3)


@pytest.mark.parametrize("shifts", [False, True])
def test_each_shift_has_one_break(shifts):
    cad = started(NO_CALLS, break_minutes=30, shifts=shifts)
    assert [minute for minute, status in statuses(cad, 1440) if status == "on_break"] == [540, 1260]


def test_a_crew_drives_to_its_advised_break_and_takes_no_second():
    cad = in_second_shift(wait_for_break_advice=True, move_delay_seconds=60)
    cad.obey(relocation("M1", "M", 1, "break"), at(600))
    cad.obey(relocation("M1", "M", 2, "break"), at(700))
    assert statuses(cad, 1000) == [(601, "relocating"), (607, "on_break"), (637, "available")]
    assert (cad.outcome().moves, cad.outcome().work[0].breaks_advised) == (1, 1)


@pytest.mark.parametrize(("advised", "starts"), [(600, 600), (450, 540)])
def test_a_break_where_the_crew_waits_is_neither_delayed_nor_rejected_but_keeps_to_the_window(advised, starts):
    cad = in_second_shift(wait_for_break_advice=True, move_delay_seconds=60, rejected_move_share=1)
    cad.obey(relocation("M1", "W", 1, "break"), at(advised))
    assert statuses(cad, 1000) == [(starts, "on_break"), (starts + 30, "available")]


def test_a_crew_whose_advice_is_withdrawn_stops_at_the_last_call():
    cad = in_second_shift(wait_for_break_advice=True)
    cad.obey(advice := relocation("M1", "M", 1, "break"), at(600))
    cad.obey(withdrawal(advice, 2), at(602))
    assert statuses(cad, 1000) == [(600, "relocating"), (606, "available"), (810, "on_break"), (840, "available")]


def test_moving_a_crew_about_cannot_keep_it_from_its_break():
    cad = in_second_shift()
    cad.obey(relocation("M1", "E", 0), at(535))
    for number, minute in enumerate(range(541, 870, 3), start=1):
        cad.obey(relocation("M1", "EW"[number % 2], number), at(minute))
    assert [minute for minute, status in statuses(cad, 1000) if status == "on_break"] == [870]
    assert cad.outcome().breaks_late == 0


@pytest.mark.parametrize(("clears", "late", "missed"), [(850, 0, 0), (880, 1, 0), (1090, 0, 1)])
def test_a_break_that_a_call_delays_is_taken_on_clearing_or_counted(clears, late, missed):
    cad = in_second_shift(calls_at([500], [1], scene_minutes=clears - 502))
    cad.obey(dispatch("M1", "C1", 1), at(500))
    assert ((clears, "on_break") in statuses(cad, 1100)) == (not missed)
    assert (cad.outcome().breaks_late, cad.outcome().breaks_missed) == (late, missed)


def test_a_break_cut_short_is_taken_again_in_full():
    cad = in_second_shift(calls_at([550], [1]))
    cad.obey(dispatch("M1", "C1", 1), at(550))
    cad.obey(relocation("M1", "W", 2), at(570))
    assert statuses(cad, 700)[-2:] == [(572, "on_break"), (602, "available")]
    assert cad.outcome().work[0].breaks == 1


def test_the_engine_is_told_of_the_break_rule_unless_advice_is_off():
    region = road(crew={"shift_hours": 8, "break_minutes": 45})
    told = Conditions.field().applied_to(region)
    assert (told.settings.crew.break_minutes, told.settings.crew.shift_hours) == (30, 12)
    assert Conditions.field(seed=1).applied_to(told) is told
    assert Conditions.field(break_advice=False).applied_to(region).settings.crew.break_minutes == 0
    with pytest.raises(InputError, match="does not fit"):
        Conditions(break_minutes=240, shift_hours=6).applied_to(region)


def test_a_fifth_of_moves_are_rejected():
    cad = started(NO_CALLS, rejected_move_share=Conditions.field().rejected_move_share)
    for number in range(1500):
        cad.obey(relocation("M1", "MEW"[number % 3], number), at(number))
    outcome = cad.outcome()
    assert outcome.orders.rejected_moves / (outcome.orders.rejected_moves + outcome.moves) == pytest.approx(
        0.2, abs=0.04
    )


def test_under_field_conditions_every_call_is_served_and_breaks_are_kept(town, caplog):
    outcome = simulate(town, synthetic_calls(town, hours=48, seed=5), 8, "compliance", Conditions.field())
    assert outcome.breaks == pytest.approx(32, abs=4) and outcome.breaks_late <= 3
    assert (outcome.unanswered, outcome.breaks_missed, caplog.records) == (0, 0, [])
