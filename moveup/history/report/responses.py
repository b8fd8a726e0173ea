"""Response times, for any group of calls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.region import Region
from ..record.columns import Calls
from .figures import GroupResponses, PriorityResponses, Responses
from .grouping import figure, groups, is_given
from .targets import USUAL_SHARE, Target

_ROUNDING_MINUTES = 0.01


@dataclass(frozen=True)
class Arrivals:
    """Of the first unit, or of the first suitable one, at each call."""

    minutes: Floats
    """NaN if there was none."""
    waited: Floats
    """Until that arrival, or else until the call or the record ended. NaN where the wait means nothing."""
    late: Bools

    @property
    def counted(self) -> Bools:
        return self.late | ~np.isnan(self.minutes)

    def summary(self, rows: Ints) -> Responses:
        minutes, late = self.minutes[rows], self.late[rows]
        reached = minutes[~np.isnan(minutes)]
        missed = int((late & np.isnan(minutes)).sum())
        calls = len(reached) + missed
        return Responses(
            calls=calls,
            late_calls=int(late.sum()),
            never_reached=missed,
            late_share=late.sum() / calls if calls else None,
            mean_response_minutes=figure(reached.mean()) if len(reached) else None,
            p90_response_minutes=figure(np.quantile(reached, 0.9)) if len(reached) else None,
        )


class ResponseTimes:
    def __init__(
        self, region: Region, calls: Calls, sent: Bools, until: float, cut_off: Floats, targets: Sequence[Target]
    ) -> None:
        """`sent` marks the calls that any unit was sent to. At its `cut_off` an outage begins."""
        self._region, self._targets, self._calls = region, targets, calls
        self._known_minutes = (cut_off - calls.clock_start_at) / 60
        self.priority = calls.priority.astype(np.int64)
        self.target_minutes = np.array([np.nan, *map(region.target_minutes, range(1, 10))])[self.priority]
        self._duplicate = is_given(calls.duplicate_of) & ~sent & np.isnan(calls.response_minutes)
        self._untimed = is_given(calls.first_unit_id) & np.isnan(calls.response_minutes)
        open_minutes = (np.fmin(calls.ended_at, until) - calls.clock_start_at) / 60
        self._interrupted = open_minutes > self._known_minutes
        open_minutes = np.minimum(open_minutes, self._known_minutes)
        open_minutes[self._duplicate | self._untimed] = np.nan
        self.first = self._arrivals(calls.response_minutes, open_minutes)
        self.suitable = self._arrivals(calls.suitable_response_minutes, open_minutes)

    def left_out(self, within: Bools) -> dict[str, int]:
        """Why some calls have no part in the figures."""
        rest = within & ~self.first.counted & ~self._duplicate & ~self._untimed
        still_open = np.isnan(self._calls.ended_at)
        reasons = {
            "ended_before_target": rest & ~still_open & ~self._interrupted,
            "still_within_target": rest & still_open & ~self._interrupted,
            "cut_off_by_outage": rest & self._interrupted,
            "probable_duplicate": within & self._duplicate,
            "already_on_scene": within & self._untimed,
        }
        return {reason: int(rows.sum()) for reason, rows in reasons.items() if rows.any()}

    def by_priority(self, rows: Ints) -> dict[int, PriorityResponses]:
        return {priority: self._priority(priority, rows[part]) for priority, part in groups(self.priority[rows])}

    def group(self, name: str, rows: Ints) -> GroupResponses:
        return GroupResponses(
            **dict(self.first.summary(rows)),
            name=name,
            first_suitable=self.suitable.summary(rows),
            by_priority=self.by_priority(rows),
        )

    def _priority(self, priority: int, rows: Ints) -> PriorityResponses:
        late_after = self._region.target_minutes(priority)
        results = []
        targets = [target for target in self._targets if target.priority == priority]
        for target in targets or [Target(priority, "share", USUAL_SHARE, late_after, assumed=True)]:
            arrivals = self.suitable if target.first_suitable else self.first
            results.append(target.judge(arrivals.minutes[rows], arrivals.waited[rows]))
        return PriorityResponses(
            **dict(self.first.summary(rows)),
            late_after_minutes=late_after,
            first_suitable=self.suitable.summary(rows),
            targets=results,
        )

    def _arrivals(self, minutes: Floats, open_minutes: Floats) -> Arrivals:
        minutes = np.where(minutes > np.maximum(self._known_minutes, 0) + _ROUNDING_MINUTES, np.nan, minutes)
        waited = np.where(np.isnan(minutes), open_minutes, minutes)
        return Arrivals(minutes, waited, waited > self.target_minutes)
