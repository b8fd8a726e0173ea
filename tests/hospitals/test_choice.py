"""Which hospital is advised, and what the advice says. A drive takes a minute, and one more for each kilometre."""

import pytest

from moveup.region.sites import Hospital
from tests.support.hospitals import HOSPITALS, HOUR, Shift, divert, hospital_town, on_scene, waiting
from tests.support.town import at, call, event, unit

QUEUE = waiting(0, "GEN")


def advice(*events, **settings):
    return Shift(*events, region=hospital_town(**settings)).last.get("A")


def test_a_queue_is_avoided_and_the_reason_gives_both_hospitals_figures():
    said = advice(*QUEUE, *on_scene(HOUR))
    assert (said.call_id, said.hospital_id, said.eta_minutes, said.wait_minutes) == ("a", "WEST", 6, 30)
    assert [(o.hospital_id, o.eta_minutes, o.wait_minutes) for o in said.alternatives] == [
        ("HEART", 13, 30),
        ("GEN", 1, 60),
    ]
    assert said.reason == (
        "WEST: 6 min away, about 30 min to hand over. General, the nearest hospital, is 1 min away, "
        "but would take about 60 min to hand over (4 crews there for up to 60 min)."
    )


@pytest.mark.parametrize(
    ("priority", "settings", "hospital"),
    [
        (1, {}, "GEN"),
        (2, {}, "WEST"),
        (2, {"shortest_drive_priority": 2}, "GEN"),
        (1, {"shortest_drive_priority": 0}, "WEST"),
        (3, {"max_extra_minutes": 5}, "WEST"),
        (3, {"max_extra_minutes": 4.9}, "GEN"),
        (3, {"usual_minutes_at": {"WEST": 56}}, "HEART"),
    ],
)
def test_who_is_driven_past_a_queue_and_how_far(priority, settings, hospital):
    assert advice(*QUEUE, *on_scene(HOUR, priority=priority), **settings).hospital_id == hospital


@pytest.mark.parametrize("needs", [{"specialties": ["pci"]}, {"specialties": "PCI"}, {"call_type": "Heart-Attack"}])
def test_a_specialty_outweighs_any_queue_and_any_drive(needs):
    events = *waiting(0, "HEART"), *on_scene(3 * HOUR, km=0, **needs)
    said = advice(*events, specialties={"heart attack": ["PCI"]})
    assert (said.hospital_id, said.specialties, said.alternatives) == ("HEART", ("PCI",), ())


def test_if_the_only_hospital_with_the_specialty_is_on_divert_it_is_advised_and_the_nearest_open_one_named():
    said = advice(divert(0, "HEART"), divert(0, "GEN"), *on_scene(1, specialties=["PCI"]))
    assert (said.hospital_id, said.on_divert) == ("HEART", True)
    assert said.reason.endswith("It is on divert. The nearest open one is WEST, 6 min away, with no PCI.")
    assert [(other.hospital_id, other.lacks) for other in said.alternatives] == [("WEST", ("PCI",))]


def test_if_every_hospital_is_on_divert_the_nearest_is_advised_whatever_its_queue():
    said = advice(*QUEUE, *(divert(0, site.id) for site in HOSPITALS), *on_scene(HOUR))
    assert said.hospital_id == "GEN"
    assert "no other is open" in said.reason


def test_a_divert_may_be_set_aside_for_the_most_urgent():
    events = divert(0, "GEN"), *on_scene(1, priority=1)
    assert advice(*events).reason.endswith("nearest open hospital, whatever its queue. General is on divert.")
    assert advice(*events, ignore_divert_priority=1).hospital_id == "GEN"


def test_a_specialty_that_no_hospital_has_is_said_and_the_others_still_count():
    said = advice(*on_scene(0, specialties=["PCI", "burns"]))
    assert (said.hospital_id, said.lacks) == ("HEART", ("BURNS",))
    assert "It has no BURNS" in said.reason


def test_a_specialist_hospital_gets_only_its_own_patients():
    hospitals = (*HOSPITALS, Hospital("KIDS", **at(1), specialties=("CHILDREN",)))
    settings = {"hospitals": hospitals, "specialist_only": ["KIDS"]}
    assert advice(*on_scene(0, km=0), **settings).hospital_id == "WEST"
    assert advice(*on_scene(0, km=20, specialties=["children"]), **settings).hospital_id == "KIDS"


def test_crews_on_scene_together_are_spread_and_a_newcomer_changes_no_earlier_advice():
    shift = Shift(*QUEUE)
    said = [shift.hears(*on_scene(HOUR + n, name)) for n, name in enumerate("FEDCBA")]
    assert said == [["F>WEST"], ["E>WEST"], ["D>WEST"], ["C>HEART"], ["B>WEST"], ["A>HEART"]]


def test_a_crew_that_set_off_without_naming_its_hospital_counts_for_the_one_advised():
    shift = Shift(*QUEUE, *on_scene(HOUR, "B"), unit(HOUR + 1, "B", "transporting"), *on_scene(HOUR + 2))
    assert (shift.last["A"].hospital_id, shift.last["A"].wait_minutes) == ("WEST", 33)


@pytest.mark.parametrize(
    "events",
    [
        on_scene(0, transport_expected=False),
        on_scene(0, standby=True),
        on_scene(0, destination="HEART"),
        [unit(0, "A", km=10, transports=False), *on_scene(1)],
        [unit(0, "A", "dispatched", 10, call_id="a"), call(0, "a", 10)],
        [unit(0, "A", "on_scene", 10, call_id="unheard of")],
    ],
    ids=["no transport", "standby", "booked destination", "a car", "on its way", "no call"],
)
def test_no_advice_without_a_patient_and_a_choice(events):
    assert advice(*events) is None


@pytest.mark.parametrize("settings", [{"advise": False}, {"hospitals": ()}], ids=["off", "no hospitals"])
def test_no_advice_in_a_region_that_has_none_to_give(settings):
    assert advice(*on_scene(0), **settings) is None


@pytest.mark.parametrize(
    ("crews", "units_needed", "hospitals"),
    [(2, 1, ["GEN", "GEN"]), (2, 2, ["GEN", "WEST"]), (3, 1, ["GEN", "GEN", "WEST"])],
)
def test_two_crews_with_one_patient_get_the_same_advice_and_count_once(crews, units_needed, hospitals):
    others = [unit(n, f"B{n}", "on_scene", 8, call_id="a") for n in range(1, crews)]
    shift = Shift(*on_scene(0, km=8, units_needed=units_needed), *others)
    assert list(shift.standing.values()) == hospitals


@pytest.mark.parametrize(
    ("needs", "hospital", "note"),
    [
        ([], "GEN", "No open road reaches HEART."),
        (["PCI"], "HEART", "No open road reaches it, so that time is a guess."),
    ],
)
def test_a_hospital_that_closures_have_cut_off_is_advised_only_if_no_other_suits(needs, hospital, note):
    closed = event("road", 0, status="closed", road_ids=["km21"])
    slow = event("road", 0, status="slow", road_ids=["km15"], time_factor=30)
    said = Shift(closed, slow, *on_scene(1, km=20, priority=1, specialties=needs), region=hospital_town(roads=True))
    assert said.standing == {"A": hospital}
    assert said.last["A"].reason.endswith(note)


@pytest.mark.parametrize("specialties", ["PCI, ", ["pci", ""], [None, "PCI"]])
def test_a_blank_among_the_specialties_does_not_cost_the_rest(specialties):
    assert Shift(*on_scene(0, specialties=specialties)).standing == {"A": "HEART"}


@pytest.mark.parametrize("specialties", ["no PCI", "n/a", ["None"], [7], {"needs": "PCI"}])
def test_specialties_that_name_none_are_ignored_and_the_advice_says_so(specialties):
    said = Shift(*on_scene(0, specialties=specialties)).last["A"]
    assert (said.hospital_id, said.specialties) == ("GEN", ())
    assert said.reason.endswith("Check the call: a field was ignored.")
