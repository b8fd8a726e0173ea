"""What happened in one run."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..region.call_log import CallLog
from .dispatcher import OrderCounts
from .vehicle import Work

SHIFT_HOURS = 12


@dataclass(frozen=True)
class Outcome:
    """Arrays have an entry for each of `calls`, which holds the stage times as played."""

    calls: CallLog
    response_minutes: Floats
    """From the call to its first unit's arrival; NaN if none came."""
    wait_minutes: Floats
    """From the call until a unit was first sent."""
    late: Bools
    """Reached after its priority's target, or never."""
    work: tuple[Work, ...]
    """By unit."""
    hours: float
    orders: OrderCounts
    outside: int = 0
    """Calls left out for lying outside the region."""
    overloaded: bool = False
    """The run was stopped, because the queue would not clear."""

    @property
    def obedience(self) -> OrderCounts:
        """The earlier name of `orders`."""
        return self.orders

    @property
    def unanswered(self) -> int:
        return int(np.isnan(self.response_minutes).sum())

    @property
    def late_share(self) -> float:
        return float(self.late.mean()) if len(self.late) else 0.0

    @property
    def mean_response_minutes(self) -> float:
        """Over the calls reached."""
        return float(np.nanmean(self.response_minutes)) if self.unanswered < len(self.calls) else np.nan

    @property
    def unit_shifts(self) -> float:
        return len(self.work) * self.hours / SHIFT_HOURS

    @property
    def moves(self) -> int:
        return sum(work.moves for work in self.work)

    @property
    def moves_per_unit_shift(self) -> float:
        """Per unit per 12 hours."""
        return self.moves / self.unit_shifts if self.moves else 0.0

    @property
    def most_moves_in_a_shift(self) -> int:
        """Of any one crew."""
        return max(work.most_moves_in_a_shift for work in self.work)

    @property
    def breaks(self) -> int:
        return sum(work.breaks for work in self.work)

    @property
    def breaks_late(self) -> int:
        return sum(work.breaks_late for work in self.work)

    @property
    def breaks_missed(self) -> int:
        return sum(work.breaks_missed for work in self.work)


def joined_logs(logs: Sequence[CallLog]) -> CallLog:
    return CallLog(**{c.name: np.concatenate([getattr(log, c.name) for log in logs]) for c in fields(CallLog)})


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """Several runs of one fleet, as one."""

    def totals(tallies: Sequence[Any]) -> list[Any]:
        return [sum(column) for column in zip(*map(astuple, tallies), strict=True)]

    def whole(parts: Sequence[Work]) -> Work:
        return replace(Work(*totals(parts)), most_moves_in_a_shift=max(part.most_moves_in_a_shift for part in parts))

    return Outcome(
        calls=joined_logs([one.calls for one in outcomes]),
        response_minutes=np.concatenate([one.response_minutes for one in outcomes]),
        wait_minutes=np.concatenate([one.wait_minutes for one in outcomes]),
        late=np.concatenate([one.late for one in outcomes]),
        work=tuple(whole(unit) for unit in zip(*(one.work for one in outcomes), strict=True)),
        hours=sum(one.hours for one in outcomes),
        orders=OrderCounts(*totals([one.orders for one in outcomes])),
        outside=sum(one.outside for one in outcomes),
        overloaded=any(one.overloaded for one in outcomes),
    )
