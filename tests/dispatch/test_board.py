"""What a policy is shown, and what becomes of a wrong answer."""

import pytest

from moveup import Board, Choice
from moveup.dispatch.nearest import Nearest
from moveup.messages.state import Call
from tests.support.town import ALS, BLS, StayPut, at, call, going, placed, time, told, town, unit


def test_a_board_made_by_hand_goes_by_the_calls_plan_and_its_rejections():
    engine = placed(A=(0, ALS), B=(1, BLS), C=(9, ALS), D=(5, ALS))
    engine.handle(call(1, "X", km=0, priority=2, **ALS))
    state = engine.state
    board, waiting = Board(town(), state, dict(state.units), {}, {"X": ["A"]}, {}), state.calls["X"]
    assert [offer.unit.unit_id for offer in board.offers(waiting)] == ["D", "C"]
    assert [name for name, crew in state.units.items() if board.suits(crew, waiting)] == ["C", "D"]


class Watching(StayPut):
    def __init__(self):
        self.offered = []

    def choose(self, board):
        self.offered.append("".join(offer.unit.unit_id for offer in board.offers(board.calls[0])))
        return Nearest(board.region).choose(board)


def test_a_policy_is_asked_for_one_need_at_a_time_the_most_demanding_first():
    policy = Watching()
    engine = placed(policy, A=(2, ALS), B=(1, BLS), C=(3, ALS), D=(4, ALS))
    assert told(engine.handle(call(1, "X", km=0, priority=2, needs=[{}, ALS]))) == ["B>X", "A>X"]
    assert policy.offered == ["ACD", "BCD"]


def test_a_unit_that_the_cad_made_needless_is_offered_to_the_policy_for_the_next_call():
    policy = Watching()
    engine = placed(policy, A=0, B=(9, {"status": "at_hospital"}))
    engine.handle(call(1, "X", km=0, priority=2))
    assert told(engine.handle_all([going(2, "B", "X"), call(2, "Y", km=5, priority=2)])) == ["A>X overtaken", "A>Y"]
    assert policy.offered == ["A", "A"]


@pytest.mark.parametrize(("other", "replaces", "failed"), [("B", "A", False), ("C", "A", True), ("B", "B", True)])
def test_a_hand_over_by_a_policys_own_rule_is_checked(other, replaces, failed, caplog):
    class OwnRule(Watching):
        def hand_over(self, board):
            units = board.state.units
            return Choice(board.underway[0][0], units[other], replaces=units[replaces])

    engine = placed(OwnRule(), A=20, C=(0, {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X")])
    orders = engine.handle(unit(3, "B", km=0, hold=True))
    assert ([order.replaces_unit_id for order in orders], "failed" in caplog.text) == ([] if failed else ["A"], failed)
    assert engine.handle(unit(4, "C", "out_of_service")) == []


def test_a_policys_own_rule_may_hand_over_several_calls_in_one_round():
    class OwnRule(Watching):
        def hand_over(self, board):
            waiting, slower = board.underway[0]
            return Choice(waiting, board.offers(waiting)[0].unit, replaces=slower)

    engine = placed(OwnRule(), A=15, B=15)
    engine.handle_all([call(1, "X", km=0, priority=2), call(1, "Y", km=30, priority=2)])
    engine.handle_all([going(2, "A", "X"), going(2, "B", "Y")])
    orders = engine.handle_all([unit(3, "C", km=0, hold=True), unit(3, "D", km=30, hold=True)])
    assert [(order.unit_id, order.replaces_unit_id) for order in orders] == [("C", "A"), ("D", "B")]


def test_a_unit_that_is_at_a_call_does_not_suit_it_again():
    engine = placed(A=0, B=(9, {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=0, priority=2, units_needed=2), going(2, "A", "X"), unit(60, "A", "on_scene")])
    state = engine.state
    board = Board(town(), state, dict(state.units), {}, {}, {})
    assert [name for name, crew in state.units.items() if board.suits(crew, state.calls["X"])] == ["B"]


def test_a_policy_is_told_its_goals_while_their_calls_wait():
    class Aiming(StayPut):
        def choose(self, board):
            self.goals = dict(board.goals)
            return Choice(board.calls[0], board.offers(board.calls[0])[0].unit, goal="far")

    engine = placed(policy := Aiming(), A=0)
    engine.handle_all([call(1, "near", km=0, priority=2), call(1, "far", km=30, priority=2)])
    engine.handle(unit(2, "B", km=30, hold=True))
    assert policy.goals == {"A": "far"}


def test_a_unit_released_to_a_board_is_offered_again():
    state = placed(A=0, B=5).state
    waiting = Call("X", time(0), **at(0), priority=2)
    board = Board(town(), state, {"B": state.units["B"]}, {"B": None}, {}, {})
    assert [offer.unit.unit_id for offer in board.offers(waiting)] == ["B"]
    del board.free["B"]
    board.release(state.units["A"], None)
    assert [offer.unit.unit_id for offer in board.offers(waiting)] == ["A"]
