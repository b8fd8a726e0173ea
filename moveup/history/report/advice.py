"""What was advised, beside what the dispatchers did."""

from collections import Counter

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...messages.state import FREE
from ..record.columns import Answers, Recommendations, Record
from .assignments import Assignments
from .figures import Advice
from .grouping import at, is_given, latest_by, least, numbered, row_of_least, text_at
from .span import Span
from .timeline import Timeline

_MOVE_FOLLOWED_WITHIN_SECONDS = 1800


class AdviceTaken:
    """The advice for a call is what stood when its first unit was sent.

    A rejection, or the choice of another unit, fixes the advice as it stood then. What moveup offers next is its
    second choice, and sending that is not counted as following it.
    """

    def __init__(self, record: Record, assignments: Assignments) -> None:
        calls, orders = record.calls, record.recommendations
        self._record = record
        self._answers, answered = _last_answers(record)
        known, asked = numbered(calls.call_id, orders.call_id)
        call = latest_by(known, calls.heard_at, asked, orders.proposed_at)
        first = assignments.first_sent(len(calls))
        self._sent = first >= 0
        sent_heard = np.where(self._sent, at(assignments.heard_at, first), np.inf)
        timely = (call >= 0) & (orders.proposed_at <= at(sent_heard, call))
        self.advised = _any(call, timely, len(calls))

        refused_at = self._refusals(orders, answered)
        refused = timely & (refused_at <= at(sent_heard, call))
        refusal = row_of_least(np.where(refused, call, -1), refused_at, len(calls))
        fixed_at = at(np.fmin(sent_heard, at(refused_at, refusal)), call)
        offered_next = (orders.proposed_at >= fixed_at) & (orders.sequence > at(at(orders.sequence, refusal), call))
        standing = timely & (orders.proposed_at <= fixed_at) & ~offered_next & ~(orders.withdrawn_at < fixed_at)
        standing |= _marked(refusal, len(orders))  # it may have expired while the dispatcher thought

        sent_first = assignments.sent_at == at(assignments.sent_at, first)[assignments.call]
        advised_unit, sent_unit = numbered(orders.unit_id, assignments.unit_id)
        went = np.isin(advised_unit * len(calls) + call, (sent_unit * len(calls) + assignments.call)[sent_first])
        self.followed = _any(call, standing & went & ~refused, len(calls))

        unavailable = _marked(answered[self._answers.code == "unit_unavailable"], len(orders))
        best = row_of_least(np.where(standing & ~unavailable, call, -1), orders.minutes, len(calls))
        self.unit_id = text_at(orders.unit_id, best)
        self.minutes_saved = at(assignments.predicted_minutes, first) - at(orders.minutes, best)
        """An estimate, and NaN unless another unit went."""
        self.minutes_saved[self.followed | (self.unit_id == text_at(assignments.unit_id, first))] = np.nan

    def summary(self, span: Span, within: Bools, minutes_late: Floats, timeline: Timeline) -> Advice:
        """`within` marks the calls of the span."""
        answers, orders = self._answers, self._record.recommendations
        refusals = answers.select(span.holds(answers.heard_at) & _refuses(answers))
        codes = np.where(is_given(refusals.code), refusals.code, "no_code")
        codes[refusals.status == "accepted"] = "another_unit"
        saved, over = self.minutes_saved[within], minutes_late[within]
        moves = orders.select(span.holds(orders.proposed_at) & is_given(orders.from_station))
        moves_advised, moves_followed = _count_moves(moves, timeline)
        return Advice(
            calls_advised=int((self.advised & within).sum()),
            calls_followed=int((self.followed & within).sum()),
            calls_with_no_unit_sent=int((self.advised & within & ~self._sent).sum()),
            rejections=_most_first(codes.tolist()),
            rejection_reasons=_most_first([reason for reason in refusals.reason.tolist() if reason]),
            calls_estimated=int((~np.isnan(saved)).sum()),
            estimated_minutes_saved=round(float(np.nansum(saved)), 2),
            estimated_late_calls_avoided=int(
                ((over > 0) & (saved >= over)).sum() - ((over <= 0) & (saved < over)).sum()
            ),
            moves_advised=moves_advised,
            moves_followed=moves_followed,
        )

    def _refusals(self, orders: Recommendations, answered: Ints) -> Floats:
        """When each order was refused, or NaN."""
        refusing = (answered >= 0) & _refuses(self._answers)
        return least(answered[refusing], self._answers.heard_at[refusing], len(orders))


def _last_answers(record: Record) -> tuple[Answers, Ints]:
    """The last answer to each order, and that order's row, or -1. To name the advised unit is just to accept."""
    answers, orders = record.answers, record.recommendations
    asked, known = numbered(answers.decision_id, orders.decision_id)
    order = latest_by(known, orders.proposed_at, asked, answers.heard_at)
    subjects, subject = np.unique(np.where(order >= 0, order, -1 - asked), return_inverse=True)
    last = row_of_least(subject, -answers.answered_at, len(subjects))
    answers, order = answers.select(last), order[last]
    answers.chosen_unit_id[answers.chosen_unit_id == text_at(orders.unit_id, order)] = None
    return answers, order


def _refuses(answers: Answers) -> Bools:
    return np.asarray((answers.status == "rejected") | is_given(answers.chosen_unit_id))


def _count_moves(moves: Recommendations, timeline: Timeline) -> tuple[int, int]:
    """Moves between stations, and those after which the unit was reported for that station while the order stood."""
    stages = timeline.stages
    rows = timeline.has_status(*FREE) & is_given(stages.station_id)
    heard_at = stages.heard_at[rows]
    advised_unit, unit = numbered(moves.unit_id, stages.unit_id[rows])
    advised_station, station = numbered(moves.to_station, stages.station_id[rows])
    width = max(advised_station.max(initial=0), station.max(initial=0)) + 1
    move = latest_by(advised_unit * width + advised_station, moves.proposed_at, unit * width + station, heard_at)
    lapses = np.fmin(moves.withdrawn_at, moves.proposed_at + _MOVE_FOLLOWED_WITHIN_SECONDS)
    return len(moves), len(np.unique(move[heard_at <= at(lapses, move)]))


def _any(group: Ints, marked: Bools, count: int) -> Bools:
    return _marked(group[marked], count)


def _marked(rows: Ints, count: int) -> Bools:
    return np.bincount(rows[rows >= 0], minlength=count) > 0


def _most_first(texts: list[str]) -> dict[str, int]:
    return dict(sorted(Counter(texts).items(), key=lambda entry: (-entry[1], entry[0])))
