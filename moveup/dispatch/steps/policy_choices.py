"""The policy's part: the order in which less urgent calls get the free units, and which they get."""

import logging
from collections.abc import Callable
from dataclasses import replace

from ...messages.state import FREE
from ..board import Board, Choice, DispatchPolicy
from ..nearest import Nearest
from ..preferences import preferring
from ..problem import NOWHERE, Assignment, Problem

_log = logging.getLogger(__name__)


def fill(problem: Problem, assigned: Assignment, calls: list[int], policy: DispatchPolicy) -> Assignment:
    """Whatever the policy does, every need gets a unit while a suitable one is free, and overdue calls go first."""
    needs = {problem.calls[c].call_id: unmet for c in calls if (unmet := problem.unmet(c, assigned.going_to(c)))}
    if not needs or not (board := _board(problem, assigned)).free:
        return assigned
    board.needs, board.waiting = needs, [problem.calls[problem.row[call_id]] for call_id in needs]
    overdue = [call for call in board.waiting if problem.overdue[problem.row[call.call_id]]]
    overdue.sort(key=lambda call: call.clock_start)
    while calls_left := [call for call in board.waiting if board.soonest(call)]:
        first = next((call for call in overdue if call.call_id in needs and board.soonest(call)), None)
        board.calls = [first] if first else calls_left
        choice = _choose(policy, board)
        assigned, c = _take(problem, assigned, board, choice, []), problem.row[choice.call.call_id]
        needs[choice.call.call_id], board.goals = problem.unmet(c, assigned.going_to(c)), assigned.goals
        del board.free[choice.unit.unit_id]
        board.forget(choice.call)
        if not needs[choice.call.call_id]:
            del needs[choice.call.call_id]
            board.waiting = [call for call in board.waiting if call.call_id in needs]
    return assigned


def hand_over(
    problem: Problem, assigned: Assignment, calls: list[int], ask: Callable[[Board], Choice | None]
) -> Assignment:
    """Ask a policy that has a rule of its own about the units that had their calls before, and are needed there."""
    underway = [
        (problem.calls[c], problem.units[k])
        for c in calls
        for k in assigned.going_to(c)
        if c in (problem.firm[k], problem.proposed[k])
        and not (problem.doubtful[k] or problem.can_do_without(c, k, assigned.going_to(c)))
    ]
    while underway and (board := _board(problem, assigned)).free:
        board.underway = underway
        try:
            if (choice := ask(board)) is None:
                break
            if choice.replaces is None or (choice.call, choice.replaces) not in underway:
                raise ValueError("a hand-over replaces one of the units under way")
            _check_offer(board, choice)
        except Exception:
            _log.warning("the dispatch policy failed in a hand-over, so none is made", exc_info=True)
            break
        underway = [pair for pair in underway if pair[1] is not choice.replaces]
        c, slower = problem.row[choice.call.call_id], problem.column[choice.replaces.unit_id]
        going = assigned.going_to(c)
        instead = [problem.column[choice.unit.unit_id] if k == slower else k for k in going]
        if len(problem.unmet(c, instead)) <= len(problem.unmet(c, going)) and not problem.doubtful[instead].any():
            assigned = _take(problem, assigned, board, choice, [choice.replaces.unit_id])
            assigned = assigned.sending([(slower, problem.firm.item(slower))])
            underway = [pair for pair in underway if pair[0] is not choice.call]  # one at a time for a call
    return assigned


def _board(problem: Problem, assigned: Assignment) -> Board:
    units = (problem.units[k] for k in (assigned.at == NOWHERE).nonzero()[0].tolist())
    free = {unit.unit_id: unit for unit in units if unit.status in FREE and not unit.reserved}
    posts = {unit_id: problem.commitments.post_of(unit) for unit_id, unit in free.items()}
    return Board(problem.region, problem.state, free, posts, problem.commitments.refusals, assigned.goals)


def _choose(policy: DispatchPolicy, board: Board) -> Choice:
    try:
        choice = policy.choose(board)
        if choice.call not in board.calls:
            raise ValueError("a choice is one of the board's calls")
        _check_offer(board, choice)
    except Exception:
        _log.warning("the dispatch policy failed, so the nearest unit goes", exc_info=True)
        return Nearest(board.region).choose(board)
    return choice


def _check_offer(board: Board, choice: Choice) -> None:
    if not any(offer.unit is choice.unit for offer in board.offers(choice.call)):
        raise ValueError("a choice's unit is one of its call's offers")


def _take(problem: Problem, assigned: Assignment, board: Board, choice: Choice, replaced: list[str]) -> Assignment:
    call, unit_id = choice.call, choice.unit.unit_id
    c, k = problem.row[call.call_id], problem.column[unit_id]
    offered = [offer.unit.unit_id for offer in board.offers(call)]
    passed_over = offered[: offered.index(unit_id)] + replaced
    ahead_of = [o.call_id for o in board.waiting if o.priority < call.priority and board.suits(choice.unit, o)]
    return replace(
        assigned.sending([(k, c)]),
        preferences=preferring(problem, assigned.preferences, c, k, passed_over, ahead_of),
        goals={i: goal for i, goal in {**assigned.goals, unit_id: choice.goal}.items() if goal is not None},
        reasons={**assigned.reasons, k: choice.reason or board.kept_back_note(call)},
    )
