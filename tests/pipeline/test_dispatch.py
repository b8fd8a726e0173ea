import pytest

import moveup
from tests.support.town import StayPut, answer, call, event, gps, staffed, time, told, town, unit


def test_the_nearest_unit_goes_with_ranked_alternatives():
    engine = staffed(A="S0", B="S10", C="S30")
    (decision,) = engine.handle(call(1, "C1", km=8))
    assert (decision.unit_id, decision.eta_minutes, decision.status) == ("B", pytest.approx(3), "proposed")
    assert [(other.unit_id, round(other.eta_minutes)) for other in decision.alternatives] == [("A", 9), ("C", 23)]
    assert decision.state_version == engine.state.version


def test_a_unit_on_the_road_counts_where_its_gps_puts_it():
    engine = staffed(A="S0", B="S10")
    engine.handle(unit(1, "A", "relocating", station_id="S20"))
    engine.handle(gps(900, "A", km=16))
    assert told(engine.handle(call(901, "C1", km=15))) == ["A>C1"]


def test_a_two_unit_call_gets_its_second_unit_when_one_comes_free():
    engine = staffed(A="S0")
    assert told(engine.handle(call(1, "C1", km=1, units_needed=2))) == ["A>C1"]
    engine.handle(unit(2, "A", "on_scene", call_id="C1"))
    assert told(engine.handle(unit(3, "B", km=20))) == ["B>C1"]
    engine.handle(unit(4, "B", "on_scene", call_id="C1"))
    assert not engine.state.calls


def test_a_unit_is_not_offered_twice_before_the_cad_confirms():
    engine = staffed(A="S0")
    engine.handle(call(1, "C1", km=1))
    assert engine.handle(call(2, "C2", km=1)) == []


def test_a_freed_unit_takes_the_most_urgent_waiting_call_then_the_nearest():
    engine = staffed()
    for args in [(1, "near", 1, 3), (2, "far", 20, 2), (3, "middle", 10, 2)]:
        assert engine.handle(call(*args)) == []
    assert told(engine.handle(unit(4, "A", km=0))) == ["A>middle"]


def test_a_call_past_the_longest_wait_goes_ahead_of_all_but_priority_1():
    engine = staffed()
    engine.handle(call(1, "old", km=30, priority=3))
    engine.handle_all([call(3700, "fresh", km=0, priority=2), call(3700, "urgent", km=30, priority=1)])
    assert told(engine.handle(unit(3701, "A", km=0))) == ["A>urgent"]
    assert told(engine.handle(unit(3702, "B", km=0))) == ["B>old"]
    assert engine.handle(call(3703, "later", km=0, priority=2)) == []


def test_only_a_unit_with_the_capability_goes_and_other_calls_are_not_held_up():
    engine = staffed(A="S0")
    assert engine.handle(call(1, "C1", km=0, priority=2, capabilities=["ALS"])) == []
    assert told(engine.handle(call(2, "C2", km=0, priority=3))) == ["A>C2"]
    assert told(engine.handle(unit(3, "B", station_id="S30", capabilities=["als"]))) == ["B>C1"]


def test_a_unit_is_diverted_from_a_less_urgent_call_which_gets_another():
    engine = staffed(A="S0", B="S30")
    engine.handle_all([call(1, "minor", km=5, priority=3), unit(2, "A", "dispatched", call_id="minor")])
    diverted, backfill = engine.handle(call(3, "major", km=2))
    assert told([diverted, backfill]) == ["A>major", "B>minor"]
    assert diverted.diverted_from == "minor"
    assert told(engine.handle(answer(4, diverted, "rejected"))) == ["A>major rejected", "B>minor overtaken", "B>major"]


@pytest.mark.parametrize(("status", "priority"), [("on_scene", 3), ("dispatched", 1)])
def test_no_diversion_from_a_scene_or_from_an_equal_call(status, priority):
    engine = staffed(A="S0", B="S30")
    engine.handle_all([call(1, "first", km=1, priority=priority), unit(2, "A", status, call_id="first")])
    assert told(engine.handle(call(3, "second", km=1))) == ["B>second"]


def test_a_proposal_gives_way_to_a_more_urgent_call_even_if_it_was_accepted():
    engine = staffed(A="S0")
    engine.handle(call(1, "minor", km=5, priority=3))
    assert told(engine.handle(call(2, "major", km=2))) == ["A>minor superseded", "A>major"]
    engine = staffed(A="S0")
    (proposal,) = engine.handle(call(1, "minor", km=5, priority=3))
    engine.handle(answer(2, proposal, "accepted"))
    withdrawal, diversion = engine.handle(call(3, "major", km=2))
    assert (*told([withdrawal, diversion]), diversion.diverted_from) == ("A>minor superseded", "A>major", "minor")
    assert engine.handle(unit(4, "A", "dispatched", call_id="minor")) == []


def test_a_rejected_unit_is_not_offered_again_for_that_call():
    engine = staffed(A="S0", B="S10")
    (first,) = engine.handle(call(1, "C1", km=0))
    withdrawal, second = engine.handle(answer(2, first, "rejected"))
    assert told([withdrawal, second]) == ["A>C1 rejected", "B>C1"]
    assert withdrawal.decision_id == first.decision_id
    assert first.sequence < withdrawal.sequence < second.sequence
    assert told(engine.handle(answer(3, second, "rejected"))) == ["B>C1 rejected"]
    assert engine.advance(time(7200)) == []
    assert told(engine.handle(call(7201, "C2", km=0))) == ["A>C2"]


def test_an_expired_order_is_renewed_and_a_late_rejection_of_it_still_counts():
    engine = staffed(A="S0", B="S10")
    (first,) = engine.handle(call(1, "C1", km=0))
    assert engine.advance(time(120)) == []
    assert engine.next_due == first.expires_at
    assert told(engine.advance(first.expires_at)) == ["A>C1 expired", "A>C1"]
    assert told(engine.handle(answer(125, first, "rejected"))) == ["A>C1 rejected", "B>C1"]


def test_an_accepted_order_never_expires():
    engine = staffed(A="S0", B="S10")
    (first,) = engine.handle(call(1, "C1", km=0))
    engine.handle(answer(2, first, "accepted"))
    assert engine.advance(time(20_000)) == []
    assert told(engine.handle(call(20_001, "C2", km=0))) == ["B>C2"]


def test_an_accepted_order_lapses_when_the_cad_later_reports_the_unit_still_free():
    engine = staffed(A="S0")
    (first,) = engine.handle(call(1, "C1", km=0))
    assert engine.handle_all([answer(2, first, "accepted"), unit(60, "A", station_id="S0")]) == []
    assert told(engine.handle(unit(200, "A", station_id="S0"))) == ["A>C1 overtaken", "A>C1"]


def test_the_cad_sending_another_unit_withdraws_ours():
    engine = staffed(A="S0", B="S10")
    engine.handle(call(1, "C1", km=0))
    assert told(engine.handle(unit(2, "B", "dispatched", call_id="C1"))) == ["A>C1 overtaken"]


@pytest.mark.parametrize("taken", [{"status": "dispatched", "call_id": "other"}, {"status": "out_of_service"}])
def test_the_cad_taking_our_unit_brings_another(taken):
    engine = staffed(A="S0", B="S10")
    engine.handle(call(1, "C1", km=0))
    assert told(engine.handle(unit(2, "A", **taken))) == ["A>C1 overtaken", "B>C1"]


def test_a_unit_that_breaks_down_on_the_way_is_replaced():
    engine = staffed(A="S0", B="S10")
    engine.handle(call(1, "C1", km=0))
    assert engine.handle(unit(2, "A", "dispatched", call_id="C1")) == []
    assert told(engine.handle(unit(3, "A", "out_of_service"))) == ["B>C1"]


def test_a_cancelled_call_frees_its_unit_for_the_next():
    engine = staffed(A="S0")
    engine.handle(call(1, "C1", km=0))
    engine.handle(call(2, "C2", km=9))
    cancelled = event("call", 3, call_id="C1", status="cancelled")
    assert told(engine.handle(cancelled)) == ["A>C1 not_needed", "A>C2"]


def test_a_reached_call_stays_served_though_never_closed():
    engine = staffed(A="S0", B="S10")
    engine.handle_all([call(1, "C1", km=0), unit(2, "A", "dispatched", call_id="C1"), unit(61, "A", "on_scene")])
    assert engine.handle_all([unit(70, "A", station_id="S0"), call(71, "C1", km=0)]) == []
    assert [(r.reached, r.late, r.total_minutes) for r in engine.state.responses] == [(1, 0, 1.0)]
    assert told(engine.handle(call(72, "C1", km=0, units_needed=2))) == ["B>C1"]


def test_a_break_is_protected_unless_the_region_says_otherwise():
    for break_priority, expected in [(0, []), (1, ["A>C1"])]:
        engine = staffed(region=town(crew={"break_priority": break_priority}))
        engine.handle(unit(1, "A", "on_break", km=0))
        assert told(engine.handle(call(2, "C1", km=0))) == expected


def test_a_unit_with_no_known_place_is_the_last_resort():
    engine = staffed(A="S30")
    engine.handle(unit(1, "lost"))
    first, second = engine.handle(call(2, "C1", km=15, units_needed=2))
    assert told([first, second]) == ["A>C1", "lost>C1"]
    assert "no place" in second.reason


class Farthest(StayPut):
    def choose(self, board):
        return moveup.Choice(board.calls[0], board.offers(board.calls[0])[-1].unit)


@pytest.mark.parametrize(("priority", "expected"), [(1, "A"), (2, "B")])
def test_priority_1_gets_the_fastest_unit_whatever_the_policy(priority, expected):
    engine = staffed(Farthest(), A="S0", B="S30")
    assert told(engine.handle(call(1, "C1", km=0, priority=priority))) == [f"{expected}>C1"]


def test_a_broken_policy_loses_no_call(caplog):
    class Broken(StayPut):
        def choose(self, board):
            raise KeyError

    assert told(staffed(Broken(), A="S0").handle(call(1, "C1", km=0, priority=2))) == ["A>C1"]
    assert "dispatch policy failed" in caplog.text


class HandsOver(Farthest):
    def hand_over(self, board):
        for waiting, slower in board.underway:
            offers = board.offers(waiting)
            if offers and offers[0].eta_minutes < board.eta_minutes(waiting, [slower])[0]:
                return moveup.Choice(waiting, offers[0].unit, replaces=slower)
        return None


def test_a_hand_over_names_the_unit_to_stand_down_and_lapses_if_that_one_arrives():
    engine = staffed(HandsOver(), A="S30")
    engine.handle_all([call(1, "C1", km=0), unit(2, "A", "dispatched", call_id="C1")])
    (decision,) = engine.handle(unit(3, "B", station_id="S0"))
    assert (decision.unit_id, decision.replaces_unit_id) == ("B", "A")
    assert engine.handle(unit(4, "C", station_id="S10")) == []
    assert told(engine.handle(unit(4.5, "A", "on_scene"))) == ["B>C1 not_needed"]


def test_a_hand_over_from_a_mere_proposal_withdraws_it():
    engine = staffed(HandsOver(), A="S30")
    engine.handle(call(1, "C1", km=0))
    assert told(engine.handle(unit(2, "B", station_id="S0"))) == ["A>C1 superseded", "B>C1"]


def test_a_unit_freed_by_a_hand_over_goes_to_a_call_that_only_it_suits():
    engine = staffed(HandsOver())
    engine.handle_all([unit(0, "A", station_id="S30", capabilities=["ALS"]), call(1, "C1", km=0, priority=2)])
    assert engine.handle(call(2, "C2", km=30, priority=3, capabilities=["ALS"])) == []
    assert told(engine.handle(unit(3, "B", station_id="S0"))) == ["A>C1 superseded", "B>C1", "A>C2"]


SERVED = [call(1, "C1", km=0), unit(2, "A", "dispatched", call_id="C1"), unit(200, "A", "on_scene")]
CLOSED, REOPENED = call(610, "C1", km=0, status="closed"), call(700, "C1", km=0)


@pytest.mark.parametrize(
    "events",
    [
        [CLOSED, REOPENED, unit(900, "A", "at_hospital")],
        [unit(600, "A", "off_duty"), CLOSED, REOPENED, unit(300, "A", "transporting")],
        [REOPENED, CLOSED],
    ],
    ids=["the first unit is still at work", "its status comes late", "the closing comes late"],
)
def test_a_reopened_call_needs_a_unit_again(events):
    engine = staffed(A="S0", B="S10")
    engine.handle_all(SERVED)
    assert told(engine.handle_all(events)) == ["B>C1"]


def test_a_late_acceptance_of_an_order_that_was_carried_out_does_not_hold_the_next():
    engine = staffed(A="S0")
    (first,) = engine.handle(call(1, "C1", km=0))
    engine.handle(unit(20, "A", "dispatched", call_id="C1"))
    engine.handle(unit(50, "A", station_id="S0"))
    engine.handle(answer(15, first, "accepted"))
    assert told(engine.advance(time(200))) == ["A>C1 expired", "A>C1"]


def test_a_rejection_still_holds_when_a_served_call_asks_for_more():
    engine = staffed(A="S0", B="S10", C="S30")
    (first,) = engine.handle(call(1, "C1", km=0))
    engine.handle(answer(2, first, "rejected"))
    engine.handle(unit(600, "B", "on_scene", call_id="C1"))
    assert told(engine.handle(call(601, "C1", km=0, units_needed=2))) == ["C>C1"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (call(2, "C1", km=12, priority=2), ["A>C1 superseded", "B>C1"]),
        (call(2, "C1", km=4, priority=1), ["A>C1 superseded", "A>C1"]),
        (event("road", 2, status="closed", road_ids=["km2"]), ["A>C1 superseded", "B>C1"]),
        (event("road", 2, status="closed", road_ids=["km25"]), []),
        (call(2, "C1", km=4.1, priority=2), []),
    ],
)
def test_a_proposal_is_made_again_when_its_call_or_its_road_changes(change, expected):
    engine = staffed(region=town(roads=True), A="S0", B="S10")
    engine.handle(call(1, "C1", km=4, priority=2))
    assert told(engine.handle(change)) == expected


def test_a_unit_with_no_gps_is_reckoned_to_be_on_its_way():
    engine = staffed(A="S0", B="S10")
    engine.handle_all([call(1, "minor", km=30, priority=3), unit(2, "A", "dispatched", call_id="minor")])
    assert told(engine.handle(call(1200, "behind", km=1))) == ["B>behind"]
    (diverted,) = engine.handle(call(1202, "ahead", km=20))
    assert (diverted.unit_id, diverted.eta_minutes) == ("A", pytest.approx(2))


def test_a_unit_with_no_known_place_is_not_diverted_while_another_is_free():
    engine = staffed(B="S10")
    engine.handle_all([call(1, "minor", km=30, priority=3), unit(2, "A", "dispatched", call_id="minor")])
    assert told(engine.handle(call(3, "major", km=15))) == ["B>major"]
