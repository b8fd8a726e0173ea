"""From outcomes on the same calls to their scores."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geometry import distance_km
from ...history.report.districts import Districts
from ...importing.build.arrivals import hour_of_week
from ...importing.times.zones import local_seconds
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ..outcome import SHIFT_HOURS, Outcome
from .intervals import Interval, batches_of, interval, share_interval
from .match import KNOWN_SHARE, recorded_busy_minutes, recorded_minutes
from .scores import AnswerCounts, BreakCounts, Difference, HourResponses, Record, Responses, Score, Workload, WorstZone

FEWEST_ZONE_CALLS = 10


class Scorer:
    """For one set of calls."""

    def __init__(self, region: Region, calls: CallLog) -> None:
        self._region, self._calls = region, calls
        self._batch = batches_of(calls.epoch_seconds, region.timezone)
        self._targets = np.array([region.target_minutes(priority) for priority in calls.priority.tolist()])
        self._week_hour = hour_of_week((local_seconds(calls.epoch_seconds, region.timezone) // 3600).astype(np.int64))
        self._zone = Districts(region, "zones").find(calls.lat, calls.lon)
        self.zone_calls = np.bincount(self._zone, minlength=len(region.zones))

    def scores(self, outcomes: Mapping[str, Outcome]) -> dict[str, Score]:
        """A run that was stopped is set against no other."""
        whole = {name: outcome for name, outcome in outcomes.items() if not outcome.overloaded}
        return {
            name: self._score(outcome, {n: o for n, o in whole.items() if n != name and name in whole})
            for name, outcome in outcomes.items()
        }

    def responses(self, outcome: Outcome) -> Responses:
        return _responses(outcome.response_minutes, outcome.late, self._batch)

    def zone_late_calls(self, outcome: Outcome) -> Floats:
        return np.bincount(self._zone, outcome.late, len(self._region.zones)).astype(float)

    def record(self, hours: float, with_responses: bool) -> Record | None:
        """Each figure needs nine calls in ten to have the times that it is made of."""
        minutes, took = recorded_busy_minutes(self._calls), recorded_minutes(self._calls)
        busy, responses = None if minutes is None else float(minutes.sum()) / 60 / hours, None
        if with_responses and (known := np.isfinite(took)).mean() >= KNOWN_SHARE:
            responses = _responses(took[known], (took > self._targets)[known], self._batch[known])
        return None if busy is None and responses is None else Record(mean_units_on_calls=busy, responses=responses)

    def _score(self, outcome: Outcome, others: Mapping[str, Outcome]) -> Score:
        minutes, late, work, shifts = outcome.response_minutes, outcome.late, outcome.work, outcome.unit_shifts
        priorities = {
            priority: self._calls.priority == priority for priority in np.unique(self._calls.priority).tolist()
        }
        spent = [
            (unit.call_minutes + unit.posting_minutes, 60 * outcome.hours - unit.off_duty_minutes) for unit in work
        ]
        shares = [working / on_duty for working, on_duty in spent if on_duty > 1e-6] or [0.0]
        orders, suitable, shifts = outcome.orders, outcome.suitable_minutes, max(shifts, 1e-9)
        return Score(
            **dict(self.responses(outcome)),
            overloaded=outcome.overloaded,
            by_priority={p: _responses(minutes[rows], late[rows], self._batch[rows]) for p, rows in priorities.items()},
            by_hour=_by_hour(outcome, self._week_hour % 24, 24),
            by_hour_of_week=_by_hour(outcome, self._week_hour, HOURS_A_WEEK),
            worst_zone=self._worst_zone(outcome),
            moves=outcome.moves,
            moves_per_unit_shift=outcome.moves_per_unit_shift,
            km_per_unit_shift=sum(unit.km for unit in work) / shifts,
            km_to_posts_per_unit_shift=sum(unit.km_to_posts for unit in work) / shifts,
            workload=Workload(
                mean_share=sum(working for working, _ in spent) / (60 * SHIFT_HOURS * shifts),
                busiest_unit_share=max(shares),
                mean_units_on_calls=sum(unit.call_minutes for unit in work) / 60 / outcome.hours,
                overtime_minutes_per_unit_shift=sum(unit.overtime_minutes for unit in work) / shifts,
            ),
            diversions=orders.diversions,
            hand_overs=orders.hand_overs,
            against={name: difference(outcome, other, self._batch) for name, other in others.items()},
            first_suitable_unit=_responses(suitable, ~(suitable <= self._targets), self._batch),
            first_help=orders.first_help,
            rejected_moves=orders.rejected_moves,
            most_moves_in_a_shift=outcome.most_moves_in_a_shift,
            breaks=BreakCounts(
                taken=outcome.breaks,
                advised=sum(unit.breaks_advised for unit in work),
                late=outcome.breaks_late,
                missed=outcome.breaks_missed,
            ),
            answers=AnswerCounts(
                orders=orders.proposed,
                changed_before_answer=orders.changed_before_answer,
                ignored=orders.ignored,
                rejected=orders.rejected,
                own_choices=orders.own_choices,
            ),
        )

    def _worst_zone(self, outcome: Outcome) -> WorstZone:
        """By late share, among the zones with enough calls for a share to mean something, or with the most late."""
        late = self.zone_late_calls(outcome)
        shares = late / np.maximum(self.zone_calls, 1)
        eligible = (self.zone_calls >= FEWEST_ZONE_CALLS) | (late == late.max())
        worst = int(np.lexsort((self.zone_calls, shares, eligible))[-1])
        zone = self._region.zones[worst]
        station = min(self._region.stations, key=lambda site: distance_km(site.lat, site.lon, zone.lat, zone.lon))
        return WorstZone(
            zone_id=zone.id,
            near_station=station.name or station.id,
            calls=int(self.zone_calls[worst]),
            late_calls=int(late[worst]),
            late_share=shares[worst],
        )


def difference(one: Outcome, other: Outcome, batch: Ints) -> Difference:
    """Paired by call, so a busy day cancels out."""
    gap = one.late.astype(float) - other.late

    def change(used: Bools) -> float:
        return float(gap[used].sum() / other.late[used].sum()) if other.late[used].any() else math.nan

    relative = change(np.ones(len(gap), dtype=bool))
    minutes, minutes_interval = _estimate(np.mean, one.response_minutes - other.response_minutes, batch)
    return Difference(
        late_share=float(gap.mean()),
        late_share_interval=interval(lambda used: float(gap[used].mean()), batch),
        late_change=None if math.isnan(relative) else relative,
        late_change_interval=_no_less_than(-1.0, interval(change, batch)),
        mean_response_minutes=minutes,
        mean_response_interval=minutes_interval,
    )


def _responses(minutes: Floats, late: Bools, batch: Ints) -> Responses:
    mean, mean_interval = _estimate(np.mean, minutes, batch)
    p90, p90_interval = _estimate(lambda values: np.quantile(values, 0.9), minutes, batch)
    return Responses(
        calls=len(late),
        late_calls=int(late.sum()),
        unanswered=int(np.isnan(minutes).sum()),
        late_share=float(late.mean()),
        late_share_interval=share_interval(late, batch),
        mean_response_minutes=mean,
        mean_response_interval=_no_less_than(0.0, mean_interval),
        p90_response_minutes=p90,
        p90_response_interval=_no_less_than(0.0, p90_interval),
    )


def _by_hour(outcome: Outcome, hour: Ints, hours: int) -> list[HourResponses]:
    minutes = outcome.response_minutes
    totals = (
        np.bincount(hour, w, hours).tolist() for w in (None, outcome.late, ~np.isnan(minutes), np.nan_to_num(minutes))
    )
    return [
        HourResponses(
            hour=number,
            calls=calls,
            late_calls=late,
            late_share=late / calls if calls else None,
            mean_response_minutes=spent / reached if reached else None,
        )
        for number, (calls, late, reached, spent) in enumerate(zip(*totals, strict=True))
    ]


def _estimate(measure: Callable[[Floats], Any], values: Floats, batch: Ints) -> tuple[float | None, Interval | None]:
    known = ~np.isnan(values)
    if not known.any():
        return None, None
    values = values[known]
    return float(measure(values)), interval(lambda used: float(measure(values[used])), batch[known])


def _no_less_than(least: float, bounds: Interval | None) -> Interval | None:
    return None if bounds is None else (max(least, bounds[0]), bounds[1])
