"""How hospital advice follows events while the crew is on scene, and how it ends."""

import pytest

from moveup.messages.triggers import Trigger
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from tests.support.hospitals import HOUR, Shift, divert, hospital_town, on_scene, waiting
from tests.support.town import answer, call, event, time, unit

QUEUE = waiting(0, "GEN")


def test_it_follows_a_divert_and_its_end_and_gives_each_as_the_cause():
    shift = Shift(*on_scene(0))
    withdrawn, _ = shift.engine.handle(divert(10, "GEN", until=time(600).isoformat()))
    assert (withdrawn.cause, withdrawn.reason) == ("superseded", "General has gone on divert.")
    assert shift.waits_until(time(601)) == ["A>WEST superseded", "A>GEN"]


def test_it_follows_a_road_closure():
    shift = Shift(*on_scene(0, km=8), region=hospital_town(roads=True))
    assert shift.hears(event("road", 10, status="slow", road_ids=["km9"], time_factor=20)) == [
        "A>GEN superseded",
        "A>WEST",
    ]


@pytest.mark.parametrize(("change", "hospital"), [({"priority": 1}, "GEN"), ({"specialties": ["PCI"]}, "HEART")])
@pytest.mark.parametrize("accepted", [False, True])
def test_it_follows_an_upgrade_even_once_accepted(change, hospital, accepted):
    shift = Shift(*QUEUE, *on_scene(HOUR))
    shift.hears(*[answer(HOUR + 1, shift.last["A"], "accepted")] * accepted)
    assert shift.hears(call(HOUR + 2, "a", 10, **{"priority": 3} | change)) == ["A>WEST superseded", f"A>{hospital}"]


def test_a_small_gain_changes_nothing_and_a_large_one_does():
    shift = Shift(*on_scene(0))
    inbound = [unit(n, f"T{n}", "transporting", 1, hospital_id="GEN") for n in range(1, 5)]
    assert shift.hears(*inbound[:3]) == []
    assert shift.hears(inbound[3]) == ["A>GEN superseded", "A>WEST"]


def test_it_goes_back_to_the_nearest_when_the_queue_clears():
    shift = Shift(*QUEUE, *on_scene(HOUR))
    shift.hears(*(unit(HOUR + 1, f"GEN{n}", "off_duty") for n in range(4)))
    assert shift.standing == {"A": "GEN"}


def test_a_wait_that_has_grown_is_said_again_though_the_hospital_stays():
    shift = Shift(*QUEUE, *on_scene(HOUR, priority=1))
    assert shift.waits_until(time(HOUR + 600)) == []
    assert shift.waits_until(time(HOUR + 1200)) == ["A>GEN superseded", "A>GEN"]
    assert shift.last["A"].wait_minutes == 80


def test_accepted_advice_neither_expires_nor_moves_for_a_queue_but_does_for_a_divert():
    shift = Shift(*on_scene(0))
    assert (
        shift.hears(answer(1, shift.last["A"], "accepted"), *waiting(2, "GEN"), unit(2 * HOUR, "A", "on_scene")) == []
    )
    assert shift.hears(divert(2 * HOUR, "GEN")) == ["A>GEN superseded", "A>WEST"]


def test_unanswered_advice_is_renewed():
    assert Shift(*on_scene(0)).waits_until(time(HOUR)) == ["A>GEN expired", "A>GEN"]


def test_a_rejected_hospital_gives_way_to_the_next_until_an_upgrade():
    shift = Shift(*on_scene(0))
    assert shift.hears(answer(1, shift.last["A"], "rejected")) == ["A>GEN rejected", "A>WEST"]
    assert "after General (turned down)" in shift.last["A"].reason
    assert shift.hears(call(2, "a", 10, 1)) == ["A>WEST superseded", "A>GEN"]


def test_a_rejection_never_brings_a_hospital_that_lacks_the_specialty():
    shift = Shift(*on_scene(0, specialties=["PCI"]))
    assert shift.hears(answer(1, shift.last["A"], "rejected")) == ["A>HEART rejected"]


@pytest.mark.parametrize(
    ("then", "said"),
    [
        (unit(1, "A", "transporting"), []),
        (unit(1, "A", "transporting", hospital_id="GEN"), []),
        (unit(1, "A", "at_hospital"), []),
        (unit(1, "A", "transporting", hospital_id="WEST"), ["A>GEN overtaken"]),
        (unit(600, "A", "available"), ["A>GEN not_needed"]),
        (call(1, "a", 10, 3, transport_expected=False), ["A>GEN not_needed"]),
        (call(1, "a", 10, status="closed"), ["A>GEN not_needed"]),
    ],
)
def test_how_it_ends(then, said):
    shift = Shift(*on_scene(0))
    assert shift.hears(then) == said
    assert shift.hears(divert(700, "GEN")) == []


def test_a_crew_that_clears_on_scene_has_its_advice_withdrawn_before_it_is_sent_on():
    shift = Shift(*on_scene(0), call(500, "next", 11))
    said = shift.engine.handle(unit(600, "A", "available"))
    assert [(each.kind, each.status) for each in said] == [("destination", "withdrawn"), ("dispatch", "proposed")]


def restarted(shift, region):
    return Optimizer(region, load_policy("static", region), shift.engine._optimizer.checkpoint())


def test_it_survives_a_restart_with_its_rejections_and_is_withdrawn_if_advice_is_turned_off():
    shift = Shift(*on_scene(0))
    shift.hears(answer(1, shift.last["A"], "rejected"))
    trigger = Trigger("change", (), shift.engine.state)
    assert restarted(shift, hospital_town()).decide(trigger) == []
    (withdrawn,) = restarted(shift, hospital_town(advise=False)).decide(trigger)
    assert (withdrawn.hospital_id, withdrawn.cause) == ("WEST", "not_needed")


def test_with_nowhere_to_publish_it_takes_no_sequence_number_and_holds_no_unit():
    shift = Shift(*on_scene(0), call(500, "next", 11))
    optimizer = restarted(shift, hospital_town())
    shift.hears(unit(600, "A", "available"), *on_scene(600, "B"))
    optimizer.can_advise_hospitals = False
    said = optimizer.decide(Trigger("change", (), shift.engine.state))
    assert [(each.kind, each.unit_id, each.sequence) for each in said] == [("dispatch", "A", 2)]


def test_accepted_advice_follows_a_road_closure_too():
    shift = Shift(*on_scene(0, km=8), region=hospital_town(roads=True))
    shift.hears(answer(1, shift.last["A"], "accepted"))
    slow = event("road", 10, status="slow", road_ids=["km9"], time_factor=10)
    assert shift.hears(slow) == ["A>GEN superseded", "A>WEST"]


@pytest.mark.parametrize(("reopens", "said"), [("GEN", ["A>WEST superseded", "A>GEN"]), ("HEART", [])])
def test_accepted_advice_follows_the_end_of_a_nearer_hospitals_divert(reopens, said):
    shift = Shift(divert(0, "GEN"), divert(0, "HEART"), *on_scene(1))
    shift.hears(answer(2, shift.last["A"], "accepted"))
    assert shift.hears(divert(3, reopens, "open")) == said


def test_a_rejection_lapses_when_the_patient_needs_a_further_specialty():
    shift = Shift(*on_scene(0, km=20, priority=1))
    assert shift.hears(answer(1, shift.last["A"], "rejected")) == ["A>HEART rejected", "A>GEN"]
    assert shift.hears(call(2, "a", 20, 1, specialties=["PCI"])) == ["A>GEN superseded", "A>HEART"]


def test_an_answer_for_one_of_a_patients_two_crews_counts_for_both():
    shift = Shift(*on_scene(0), unit(1, "B", "on_scene", 10, call_id="a"))
    shift.hears(answer(2, shift.last["B"], "rejected"))
    assert shift.standing == {"A": "WEST", "B": "WEST"}
