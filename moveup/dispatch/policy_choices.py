"""The policy's part in the assignment: the order in which less urgent calls get the free units, and which they get."""

import logging
from collections.abc import Callable

from ..messages.state import FREE, Call, Unit
from .board import Board, Choice, DispatchPolicy
from .draft import NOWHERE, Draft
from .nearest import Nearest
from .preferences import prefer

_log = logging.getLogger(__name__)


class PolicyChoices:
    """Whatever the policy does, every need gets a unit while a suitable one is free, and overdue calls go first."""

    def __init__(self, draft: Draft, policy: DispatchPolicy, post_of: Callable[[Unit], str | None]) -> None:
        self._draft, self._policy, self._post_of = draft, policy, post_of

    def fill(self, calls: list[int]) -> None:
        """Give free units to what these calls lack."""
        draft = self._draft
        needs = {draft.calls[c].call_id: unmet for c in calls if (unmet := draft.unmet(c, draft.going_to(c)))}
        if not needs or not (board := self._board()).free:
            return
        board.needs = needs
        board.waiting = [draft.calls[draft.row[call_id]] for call_id in needs]
        overdue = [call for call in board.waiting if draft.overdue[draft.row[call.call_id]]]
        overdue.sort(key=lambda call: call.clock_start)
        while calls_left := [call for call in board.waiting if board.soonest(call)]:
            first = next((call for call in overdue if call.call_id in needs and board.soonest(call)), None)
            board.calls = [first] if first else calls_left
            choice = self._choose(board)
            c = self._take(board, choice)
            needs[choice.call.call_id] = draft.unmet(c, draft.going_to(c))
            board.forget(choice.call)
            if not needs[choice.call.call_id]:
                del needs[choice.call.call_id]
                board.waiting = [call for call in board.waiting if call.call_id in needs]

    def hand_over(self, calls: list[int], ask: Callable[[Board], Choice | None]) -> None:
        """Ask a policy that has a rule of its own for giving a call to another unit."""
        draft = self._draft
        underway = [(draft.calls[c], draft.units[k]) for c in calls for k in draft.going_to(c) if self._stands(c, k)]
        while underway and (board := self._board()).free:
            board.underway = underway
            try:
                choice = ask(board)
                if choice is None:
                    return
                if choice.replaces is None or (choice.call, choice.replaces) not in underway:
                    raise ValueError("a hand-over replaces one of the units under way")
                _check_offer(board, choice)
            except Exception:
                _log.warning("the dispatch policy failed in a hand-over, so none is made", exc_info=True)
                return
            underway = [pair for pair in underway if pair[1] is not choice.replaces]
            c, slower = draft.row[choice.call.call_id], draft.column[choice.replaces.unit_id]
            going = draft.going_to(c)
            instead = [draft.column[choice.unit.unit_id] if k == slower else k for k in going]
            if len(draft.unmet(c, instead)) <= len(draft.unmet(c, going)) and not draft.doubtful[instead].any():
                self._take(board, choice, also_passed=choice.replaces)
                draft.release(slower)
                underway = [pair for pair in underway if pair[0] is not choice.call]  # one at a time for a call

    def _stands(self, c: int, k: int) -> bool:
        """It had the call before this round, and the call could not do without it, as it could in a hand-over."""
        draft, going = self._draft, self._draft.going_to(c)
        needed = len(draft.unmet(c, [other for other in going if other != k])) > len(draft.unmet(c, going))
        return c in (draft.firm[k], draft.proposed[k]) and needed and not draft.doubtful[k]

    def _board(self) -> Board:
        draft, commitments = self._draft, self._draft.commitments
        units = (draft.units[k] for k in (draft.at == NOWHERE).nonzero()[0].tolist())
        free = {unit.unit_id: unit for unit in units if unit.status in FREE}
        posts = {unit_id: self._post_of(unit) for unit_id, unit in free.items()}
        return Board(draft.region, draft.state, free, posts, commitments.refusals, commitments.goals)

    def _choose(self, board: Board) -> Choice:
        try:
            choice = self._policy.choose(board)
            if choice.call not in board.calls:
                raise ValueError("a choice is one of the board's calls")
            _check_offer(board, choice)
        except Exception:
            _log.warning("the dispatch policy failed, so the nearest unit goes", exc_info=True)
            return Nearest(board.region).choose(board)
        return choice

    def _take(self, board: Board, choice: Choice, also_passed: Unit | None = None) -> int:
        draft, call, unit_id = self._draft, choice.call, choice.unit.unit_id
        c, k = draft.row[call.call_id], draft.column[unit_id]
        offered = [offer.unit.unit_id for offer in board.offers(call)]
        passed_over = offered[: offered.index(unit_id)] + ([also_passed.unit_id] if also_passed else [])
        prefer(
            draft,
            c,
            k,
            passed_over,
            (other.call_id for other in board.waiting if _outranks(other, call, board, choice)),
        )
        draft.at[k], draft.reasons[k] = c, choice.reason or board.kept_back_note(call)
        del board.free[unit_id]
        if choice.goal is None:
            draft.commitments.goals.pop(unit_id, None)
        else:
            draft.commitments.goals[unit_id] = choice.goal
        return c


def _outranks(other: Call, call: Call, board: Board, choice: Choice) -> bool:
    return other.priority < call.priority and board.suits(choice.unit, other)


def _check_offer(board: Board, choice: Choice) -> None:
    if not any(offer.unit is choice.unit for offer in board.offers(choice.call)):
        raise ValueError("a choice's unit is one of its call's offers")
