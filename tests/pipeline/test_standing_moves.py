"""A move that waits for its answer stays true, or is withdrawn with the cause."""

import pytest

from tests.support.town import answer, call, event, staffed, time, told, town, unit

NEAR = {"crew": {"longest_drive_minutes": 60}}


class ToTen:
    """Wants A at S10, whatever else happens."""

    def plan(self, situation):
        return {k: 1 for k, each in enumerate(situation.units) if each.unit_id == "A"}


def moving(region=None, **others):
    engine = staffed(ToTen(), region or town(**NEAR), A="S0", **others)
    (move,) = engine.advance(time(6))
    assert told([move]) == ["A>S10"]
    return engine, move


def test_it_is_withdrawn_at_once_when_others_fill_its_post():
    engine, move = moving()
    (withdrawn,) = engine.handle(unit(10, "B", station_id="S10"))
    assert (withdrawn.decision_id, withdrawn.cause) == (move.decision_id, "superseded")
    assert withdrawn.reason.startswith("Cover has changed") and f"not {move.coverage_gain:+.1%}" in withdrawn.reason
    assert engine.advance(time(60)) == []


def test_a_closure_that_lengthens_the_drive_gives_the_move_again_with_its_new_time():
    engine, move = moving(town(roads=True, **NEAR), B="S0")
    withdrawn, again = engine.handle(event("road", 10, status="closed", road_ids=["km7"]))
    assert withdrawn.reason == "Roads have changed: the drive is now 21.0 min, not 11.0."
    assert (told([again]), move.drive_minutes, again.drive_minutes) == (["A>S10"], 11, 21)


def test_a_change_elsewhere_leaves_it_standing():
    engine, _ = moving(town(roads=True, **NEAR))
    events = [unit(10, "B", station_id="S30"), event("road", 11, status="closed", road_ids=["km25"])]
    assert [told(engine.handle(each)) for each in events] == [[], []]
    assert engine.advance(time(60)) == []


def test_an_accepted_move_is_left_to_the_crew():
    engine, move = moving()
    engine.handle(answer(8, move, "accepted"))
    assert engine.handle(unit(10, "B", station_id="S10")) == []


def test_it_is_withdrawn_when_the_crew_that_was_to_stay_behind_is_promised_to_a_call():
    engine = staffed(ToTen(), town(**NEAR), A="S20", **{"1B": "S20"})
    assert told(engine.advance(time(6))) == ["A>S10"]
    assert told(engine.handle(call(10, "C1", 20))) == ["1B>C1", "A>S10 superseded"]


def test_a_move_from_a_closed_station_ends_when_it_reopens():
    engine = staffed(A="S0")
    engine.handle(event("site", 1, site_id="S0", status="closed"))
    (move,) = engine.advance(time(10))
    assert "its station is closed" in move.reason
    (withdrawn,) = engine.handle(event("site", 20, site_id="S0", status="open"))
    assert (withdrawn.decision_id, withdrawn.reason) == (move.decision_id, "S0 has reopened.")
    assert engine.advance(time(60)) == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (event("site", 10, site_id="S10", status="closed"), "S10 is closed."),
        (event("hold", 10, unit_id="A", hold=True), "The unit is being held where it is."),
    ],
)
def test_a_withdrawal_names_its_true_cause(change, reason):
    engine, _ = moving()
    assert [decision.reason for decision in engine.handle(change)] == [reason]
