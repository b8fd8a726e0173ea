"""From outcomes on the same calls to their scores."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry import distance_km
from ..importing.files.nearest import nearest_points
from ..region.call_log import CallLog
from ..region.region import Region
from .intervals import Interval, batches_of, interval, share_interval
from .outcome import Outcome
from .scores import Difference, Record, Responses, Score, Workload, WorstZone

FEWEST_ZONE_CALLS = 10
_KNOWN_SHARE = 0.9


class Scorer:
    """For one set of calls."""

    def __init__(self, region: Region, calls: CallLog) -> None:
        self._region, self._calls = region, calls
        self._batch = batches_of(calls.epoch_seconds, region.timezone)
        self._zone = call_zones(region, calls)
        self.zone_calls = np.bincount(self._zone, minlength=len(region.zones))

    def scores(self, outcomes: Mapping[str, Outcome]) -> dict[str, Score]:
        """A run that was stopped is set against no other."""
        whole = {name: outcome for name, outcome in outcomes.items() if not outcome.overloaded}
        return {
            name: self._score(outcome, {n: o for n, o in whole.items() if n != name and name in whole})
            for name, outcome in outcomes.items()
        }

    def zone_late_calls(self, outcome: Outcome) -> Floats:
        return np.bincount(self._zone, outcome.late, len(self._region.zones)).astype(float)

    def record(self, hours: float, with_responses: bool) -> Record | None:
        """Each figure needs nine calls in ten to have the times that it is made of."""
        calls = self._calls
        carrying = np.where(calls.transported == 0, 0, calls.transport_minutes + calls.hospital_minutes)
        minutes = calls.response_minutes + calls.scene_minutes + carrying
        busy = None
        if np.isfinite(minutes).mean() >= _KNOWN_SHARE:
            further = np.nansum((calls.units_needed - 1) * (calls.response_minutes + calls.second_unit_minutes))
            busy = float(np.nanmean(minutes) * len(calls) + further) / 60 / hours
        responses = None
        if with_responses and (known := np.isfinite(calls.response_minutes)).mean() >= _KNOWN_SHARE:
            late = calls.response_minutes > [self._region.target_minutes(p) for p in calls.priority.tolist()]
            responses = _responses(calls.response_minutes[known], late[known], self._batch[known])
        return None if busy is None and responses is None else Record(mean_units_on_calls=busy, responses=responses)

    def _score(self, outcome: Outcome, others: Mapping[str, Outcome]) -> Score:
        minutes, late, work, shifts = outcome.response_minutes, outcome.late, outcome.work, outcome.unit_shifts
        priorities = {
            priority: self._calls.priority == priority for priority in np.unique(self._calls.priority).tolist()
        }
        shares = [(unit.call_minutes + unit.posting_minutes) / 60 / outcome.hours for unit in work]
        return Score(
            **dict(_responses(minutes, late, self._batch)),
            overloaded=outcome.overloaded,
            by_priority={p: _responses(minutes[rows], late[rows], self._batch[rows]) for p, rows in priorities.items()},
            worst_zone=self._worst_zone(outcome),
            moves=outcome.moves,
            moves_per_unit_shift=outcome.moves_per_unit_shift,
            km_per_unit_shift=sum(unit.km for unit in work) / shifts,
            km_to_posts_per_unit_shift=sum(unit.km_to_posts for unit in work) / shifts,
            workload=Workload(
                mean_share=sum(shares) / len(shares),
                busiest_unit_share=max(shares),
                mean_units_on_calls=sum(unit.call_minutes for unit in work) / 60 / outcome.hours,
                overtime_minutes_per_unit_shift=sum(unit.overtime_minutes for unit in work) / shifts,
            ),
            diversions=outcome.orders.diversions,
            hand_overs=outcome.orders.hand_overs,
            against={name: difference(outcome, other, self._batch) for name, other in others.items()},
        )

    def _worst_zone(self, outcome: Outcome) -> WorstZone:
        """By late share, among the zones with enough calls for a share to mean something."""
        shares = self.zone_late_calls(outcome) / np.maximum(self.zone_calls, 1)
        enough = self.zone_calls >= min(FEWEST_ZONE_CALLS, self.zone_calls.max())
        worst = int(np.lexsort((self.zone_calls, shares, enough))[-1])
        zone = self._region.zones[worst]
        station = min(self._region.stations, key=lambda site: distance_km(site.lat, site.lon, zone.lat, zone.lon))
        return WorstZone(
            zone_id=zone.id,
            near_station=station.name or station.id,
            calls=int(self.zone_calls[worst]),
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


def call_zones(region: Region, calls: CallLog) -> Ints:
    """The zone whose shape holds each call, or else the one whose point is nearest."""
    zones = region.zones
    index, _ = nearest_points(calls.lat, calls.lon, [zone.lat for zone in zones], [zone.lon for zone in zones])
    if region.zone_shapes:
        from shapely import contains_xy
        from shapely.geometry import shape

        for number, zone in sorted(enumerate(zones), key=lambda entry: -entry[1].area_km2):
            if zone.id in region.zone_shapes:
                index[contains_xy(shape(dict(region.zone_shapes[zone.id])), calls.lon, calls.lat)] = number
    return index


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


def _estimate(measure: Callable[[Floats], Any], values: Floats, batch: Ints) -> tuple[float | None, Interval | None]:
    known = ~np.isnan(values)
    if not known.any():
        return None, None
    values = values[known]
    return float(measure(values)), interval(lambda used: float(measure(values[used])), batch[known])


def _no_less_than(least: float, bounds: Interval | None) -> Interval | None:
    return None if bounds is None else (max(least, bounds[0]), bounds[1])
