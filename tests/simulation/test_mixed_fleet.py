"""Mixed fleets, and what happens in a shift. W, M and E lie at 0, 5 and 10 km, and the hospitals at 2 and 9."""

import pytest

from moveup.errors import InputError
from moveup.messages.events import CallEvent, SiteEvent
from moveup.messages.needs import Need
from moveup.simulation.city.mixed_service import mixed_fleet, mixed_region, with_call_types
from moveup.simulation.conditions import Answers, Conditions
from moveup.simulation.rosters.roster import RosterLine
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from tests.support.simulation import NOON, at, calls_at, dispatch, lon, relocation, road, started, statuses

ALS, ANY = Need(capabilities=("ALS",)), Need()
MEDIC, BASIC = RosterLine("medic", "W", ("als",)), RosterLine("basic", "E", ("BLS",))
CAR = RosterLine("car", "E", ("ALS",), transports=False)


def closed(site_id, minute=0, until=None):
    return SiteEvent(region="road", time=at(minute), site_id=site_id, status="closed", until=until and at(until))


def test_first_help_stays_with_the_patient_until_the_suitable_unit_takes_over():
    cad = started(calls_at([0], [9], needs=[[ALS]], transported=1), [MEDIC, BASIC])
    cad.obey(dispatch("medic", "C1", 1))
    cad.obey(dispatch("basic", "C1", 2, first_help=True))
    assert statuses(cad, 15, "basic") == [(0, "dispatched"), (2, "on_scene"), (10, "available")]
    assert statuses(cad, 20, "medic") == [(20, "transporting")]
    outcome = cad.outcome()
    assert (outcome.response_minutes[0], outcome.suitable_minutes[0], outcome.orders.first_help) == (2, 10, 1)


def test_a_unit_that_meets_no_need_goes_only_as_first_help():
    cad = started(calls_at([0], [9], needs=[[ALS]]), [MEDIC, BASIC])
    cad.obey(dispatch("basic", "C1", 1))
    assert (statuses(cad, 15, "basic"), cad.outcome().orders.overtaken, cad.queue_length) == ([], 1, 1)


def test_a_car_meets_its_need_but_the_ambulance_carries():
    plan = [Need(capabilities=("ALS",), transports=False), ANY]
    cad = started(calls_at([0], [9], needs=[plan], transported=1), [RosterLine("M1", "W"), CAR])
    cad.obey(dispatch("car", "C1", 1))
    cad.obey(dispatch("M1", "C1", 2))
    assert (20, "transporting") in statuses(cad, 60) and cad.finished
    assert cad.outcome().suitable_minutes.tolist() == [2]


def test_the_regions_plan_is_played_by_call_type_and_the_engine_sends_first_help():
    region = road(response_plans={"Cardiac arrest": [{"capabilities": ["ALS"]}]})
    calls = calls_at([0, 100], [9, 9], call_type=["cardiac_arrest", "fall"])
    outcome = simulate(region, calls, [MEDIC, BASIC], "static")
    assert (outcome.response_minutes.tolist(), outcome.suitable_minutes.tolist()) == ([2, 2], [10, 2])


def test_a_need_that_the_fleet_could_never_meet_is_eased_and_named():
    outcome = simulate(road(), calls_at([0], [1], needs=[[ALS, ANY, ANY]]), ["W", "E"], "static")
    assert outcome.eased_needs == {"ALS ambulance": 1} and outcome.orders.dispatches == 2 and outcome.hours < 1


def test_a_call_that_comes_to_need_als_takes_another_unit():
    cad = started(calls_at([0], [9]), [MEDIC, BASIC])
    cad.obey(dispatch("basic", "C1", 1))
    cad.hear(
        CallEvent(region="road", time=NOON, call_id="C1", status="open", lat=0, lon=lon(9), priority=1, needs=[ALS])
    )
    cad.obey(dispatch("medic", "C1", 2))
    assert (10, "on_scene") in statuses(cad, 15, "medic")


def test_a_booked_pickup_is_met_in_time_and_counted_from_then_even_days_ahead():
    calls = calls_at([0], [10], priority=3, pickup_seconds=at(3000).timestamp())
    outcome = simulate(road(), calls, ["W"], "static")
    assert outcome.response_minutes.tolist() == [0] and outcome.hours * 60 == pytest.approx(3011, abs=0.1)
    assert outcome.work[0].call_minutes < 45


def test_a_booking_does_not_stop_the_clock_of_a_priority_1_call():
    outcome = simulate(road(), calls_at([0], [10], pickup_seconds=at(300).timestamp()), ["W"], "static")
    assert outcome.response_minutes.tolist() == [11]


@pytest.mark.parametrize(
    ("events", "arrives"),
    [
        ([closed("H9")], 24),
        ([closed("H9", until=10)], 21),
        ([closed("H9", 19)], 21),
        ([closed("H9"), closed("H2")], 21),
    ],
)
def test_a_patient_goes_to_the_nearest_open_hospital(events, arrives):
    cad = started(calls_at([0], [7], transported=1), site_events=tuple(events))
    cad.obey(dispatch("M1", "C1", 1))
    assert (arrives, "at_hospital") in statuses(cad, 60)


def test_a_unit_whose_home_is_closed_waits_elsewhere():
    outcome = simulate(road(), calls_at([10, 100], [1, 0]), ["W"], "static", Conditions(site_events=(closed("W"),)))
    assert outcome.response_minutes[1] > 5 and outcome.orders.overtaken == 0
    with pytest.raises(InputError, match="'X' is not a station or a hospital"):
        started(calls_at([0], [1]), site_events=(closed("X"),))


def test_a_held_unit_and_a_closed_station_take_no_move():
    cad = started(calls_at([500], [0]), [RosterLine("M1", "W", hold=True), BASIC])
    cad.hear(closed("W").model_copy(update={"site_id": "M"}))
    cad.obey(relocation("M1", "E", 1))
    cad.obey(relocation("basic", "M", 2))
    assert cad.events_until(at(30)) == [] and cad.outcome().orders.overtaken == 2


def test_a_mistaken_arrival_is_corrected_and_is_no_response():
    cad = started(calls_at([0], [9]), mistaken_status_share=1)
    cad.obey(dispatch("M1", "C1", 1))
    assert statuses(cad, 15) == [(0, "dispatched"), (5, "on_scene"), (5.5, "dispatched"), (10, "on_scene")]
    assert cad.outcome().response_minutes.tolist() == [10]


def test_a_crew_lost_on_scene_is_replaced():
    outcome = simulate(road(), calls_at([0], [1]), ["W", "E"], "static", Conditions(lost_crew_share=1))
    assert (outcome.crews_lost, [work.calls for work in outcome.work]) == (1, [1, 1])
    assert outcome.hours * 60 == pytest.approx(1 + 2 + 5 + 10 + 10)


@pytest.mark.parametrize(("stays", "short"), [(30, 0), (1, 1)])
def test_a_lost_crews_patient_passes_to_a_unit_on_scene_but_not_to_one_that_has_left(stays, short):
    cad = started(calls_at([0], [4], second_unit_minutes=stays, transported=1), lost_crew_share=1)
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(dispatch("M2", "C1", 2))
    assert ((20, "transporting") in statuses(cad, 60, "M2"), cad.queue_length) == (not short, short)


def test_a_second_unit_that_clears_at_its_shifts_end_is_not_taken_for_lost():
    calls = calls_at([352], [1], units_needed=2, scene_minutes=40, second_unit_minutes=10)
    outcome = simulate(road(), calls, ["M", "W", "E"], "static", Conditions(shifts=True))
    assert outcome.orders.proposed == 2


def test_an_accepted_order_is_diverted_before_the_crew_rolls():
    answers = Answers(seconds=(30, 30), alert_seconds=60)
    calls = calls_at([0, 1], [10, 1], priority=[3, 1])
    outcome = simulate(road(), calls, ["W"], "static", Conditions(answers=answers))
    assert outcome.response_minutes[1] == pytest.approx(1.5 + 2)
    assert (outcome.orders.changed_after_acceptance, outcome.orders.changed_before_answer) == (1, 0)


def test_an_order_that_is_replaced_while_it_waits_is_counted():
    calls = calls_at([0, 0.25], [10, 1], priority=[3, 1])
    outcome = simulate(road(), calls, ["W"], "static", Conditions(answers=Answers(seconds=(30, 30))))
    assert outcome.changed_share == pytest.approx(1 / 3)


def test_the_dispatcher_may_pick_the_next_best_unit():
    outcome = simulate(
        road(), calls_at([0], [1]), ["W", "E"], "static", Conditions(answers=Answers(other_unit_share=1))
    )
    assert (outcome.response_minutes.tolist(), [work.calls for work in outcome.work]) == ([10], [0, 1])
    assert (outcome.orders.own_choices, outcome.orders.overtaken) == (1, 0)


@pytest.mark.parametrize("share", ["ignored_share", "rejected_share"])
def test_a_call_whose_advice_is_all_passed_over_still_gets_a_unit(share):
    outcome = simulate(road(), calls_at([0], [1]), ["W"], "static", Conditions(answers=Answers(**{share: 1})))
    assert outcome.response_minutes.tolist() == pytest.approx([3 + 2]) and outcome.orders.own_choices == 1


@pytest.mark.parametrize("policy", ["static", "default"])
def test_a_mixed_service_with_every_mishap_meets_every_need(town, policy, caplog):
    region = mixed_region(town)
    conditions = Conditions.field(
        answers=Answers((20, 60), 0.1, 0.1, 0.1, alert_seconds=15),
        mistaken_status_share=0.1,
        lost_crew_share=0.1,
        site_events=(closed("S1"), closed("H1")),
    )
    calls = with_call_types(synthetic_calls(region, hours=16, seed=6))
    outcome = simulate(region, calls, mixed_fleet(region, 7), policy, conditions)
    assert (outcome.suitable_minutes >= outcome.response_minutes).all() and outcome.hours < 20
    orders = outcome.orders
    assert all((orders.first_help, orders.ignored, orders.rejected, orders.own_choices, outcome.crews_lost))
    assert (outcome.eased_needs, caplog.records) == ({}, [])


def test_addresses_are_invented_only_on_request():
    def addresses(**conditions):
        cad = started(calls_at([1, 2, 3], [1, 1, 7]), **conditions)
        return [event.address for event in cad.events_until(at(5))]

    one, same, other = addresses(addresses=True)
    assert one == same != other and addresses() == [None] * 3


def test_in_the_ideal_free_units_jump_to_the_best_stations():
    """With a 3-minute target a station covers only its own zone, and demand is greatest at W, then E, then M."""
    region = road(coverage={"target_minutes": (3,)})
    calls = calls_at([0, 5, 100, 200], [10, 0, 0, 5], scene_minutes=20)
    outcome = simulate(region, calls, ["M", "M"], "static", Conditions(jumps=True))
    assert outcome.response_minutes.tolist() == [1, 1, 1, 6] and outcome.moves == 0
