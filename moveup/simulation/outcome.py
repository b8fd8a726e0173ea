"""What happened in one run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..region.call_log import CallLog
from .synthetic import blank_column
from .world.orders import OrderCounts
from .world.vehicle import Work

SHIFT_HOURS = 12


@dataclass(frozen=True)
class Outcome:
    """Arrays have an entry for each of `calls`, which holds the stage times as played."""

    calls: CallLog
    response_minutes: Floats
    """From the call, or its booked pickup, to its first unit's arrival; NaN if none came."""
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
    suitable_minutes: Floats = field(default_factory=lambda: np.empty(0))
    """`response_minutes` to the first unit that suits a need of the call."""
    crews_lost: int = 0
    eased_needs: Mapping[str, int] = field(default_factory=dict)
    """Needs that no unit of the fleet could meet, with the number of calls that were sent any unit instead."""
    busy_minutes: Floats = field(default_factory=lambda: np.empty(0))
    """From dispatch until free, added up over the call's units."""
    to_hand_over_minutes: Floats = field(default_factory=lambda: np.empty(0))
    """From leaving the scene until the hospital began the hand-over; NaN if nobody was carried."""
    added_drive_minutes: Floats = field(default_factory=lambda: np.empty(0))
    """The expected drive to the hospital, less that to the nearest open one."""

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
        """Time on duty, in units of 12 hours."""
        return sum(self.hours - work.off_duty_minutes / 60 for work in self.work) / SHIFT_HOURS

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
    def changed_share(self) -> float:
        """Of dispatch orders, those that changed before they were answered."""
        return self.orders.changed_before_answer / max(1, self.orders.proposed)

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
    """An optional column that only some have is blank in the others."""

    def column(name: str) -> Any:
        parts = [getattr(log, name) for log in logs]
        if all(part is None for part in parts):
            return None
        return np.concatenate(
            [blank_column(name, len(log)) if p is None else p for p, log in zip(parts, logs, strict=True)]
        )

    return CallLog(**{each.name: column(each.name) for each in fields(CallLog)})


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
        suitable_minutes=np.concatenate([one.suitable_minutes for one in outcomes]),
        crews_lost=sum(one.crews_lost for one in outcomes),
        eased_needs=sum((Counter(one.eased_needs) for one in outcomes), Counter[str]()),
        busy_minutes=np.concatenate([one.busy_minutes for one in outcomes]),
        to_hand_over_minutes=np.concatenate([one.to_hand_over_minutes for one in outcomes]),
        added_drive_minutes=np.concatenate([one.added_drive_minutes for one in outcomes]),
    )
