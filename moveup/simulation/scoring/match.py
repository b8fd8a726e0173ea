"""Simulated response times beside the log's own, for the same calls."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel

from ...arrays import Bools, Floats, Ints
from ...history.report.districts import Districts
from ...importing.times.zones import local_seconds
from ...region.call_log import CallLog
from ...region.region import Region
from ..outcome import Outcome
from ..world.draws import local_hours
from .intervals import Interval, batches_of, interval

FEWEST_CALLS = 20
MEAN_SHARE, P90_SHARE, LATE_POINTS = 0.05, 0.15, 0.05
"""A priority matches when its mean, its 90th percentile and its late share are all this near to the record's."""
LOCAL_SHARE = 0.15
"""The same for the mean of a district or of a part of the day, and for the units on calls."""
_LOCAL_ERRORS = 3.0  # not 2, because many districts are tested
KNOWN_SHARE = 0.9
Agreement = Literal["matches", "unclear", "differs"]


class Gap(BaseModel):
    """`unclear` is a gap beyond the tolerance that could still be chance. Its interval is simulated less recorded."""

    recorded: float
    simulated: float
    interval: Interval | None
    agreement: Agreement


class PriorityMatch(BaseModel):
    calls: int
    mean_response_minutes: Gap
    p90_response_minutes: Gap
    late_share: Gap

    @property
    def gaps(self) -> tuple[Gap, Gap, Gap]:
        return self.mean_response_minutes, self.p90_response_minutes, self.late_share


class GroupMatch(BaseModel):
    """The mean response of some calls. `differs` means by more than the tolerance, and more than chance."""

    name: str
    calls: int
    recorded_minutes: float
    simulated_minutes: float
    differs: bool


class UnitsOnCalls(BaseModel):
    """Means for each local hour from 00:00. Both count a call's first unit from the time of the call."""

    recorded: list[float]
    simulated: list[float]

    @property
    def differs(self) -> bool:
        return abs(sum(self.simulated) - sum(self.recorded)) > LOCAL_SHARE * sum(self.recorded)


class Match(BaseModel):
    """Over the calls whose response the log records. `partly` matches by priority, but not in every place or hour."""

    policy: str
    calls: int
    outcome: Literal["matches", "partly", "unclear", "differs"]
    by_priority: dict[int, PriorityMatch]
    by_hour: list[GroupMatch]
    by_period: list[GroupMatch]
    by_district: list[GroupMatch]
    units_on_calls: UnitsOnCalls | None


def recorded_minutes(calls: CallLog) -> Floats:
    """The log's response times, counted as the simulator counts: from a booked pickup, where there is one."""
    if calls.pickup_seconds is None:
        return calls.response_minutes
    ahead = np.fmax(0, calls.pickup_seconds - calls.epoch_seconds) / 60 * (calls.priority > 1)
    return np.asarray(np.maximum(0, calls.response_minutes - ahead), dtype=np.float64)


def recorded_busy_minutes(calls: CallLog) -> Floats | None:
    """How long each call kept units busy in all. None unless nine in ten have the times; the rest get the mean."""
    carrying = np.where(calls.transported == 0, 0, calls.transport_minutes + calls.hospital_minutes)
    going = calls.response_minutes
    if calls.pickup_seconds is not None:  # no unit was busy with a booking while it waited
        going = np.where(np.isnan(calls.pickup_seconds), going, calls.drive_minutes)
    minutes = going + calls.scene_minutes + carrying
    if calls.stay_minutes is not None:
        minutes = np.where(np.isnan(calls.stay_minutes), minutes, going + calls.stay_minutes)
    if np.isfinite(minutes).mean() < KNOWN_SHARE:
        return None
    further = np.nan_to_num((calls.units_needed - 1) * (going + calls.second_unit_minutes))
    return np.asarray(np.where(np.isnan(minutes), np.nanmean(minutes), minutes) + further)


def match_record(region: Region, calls: CallLog, policy: str, plays: Sequence[Outcome]) -> Match | None:
    """`plays` are runs of these calls with different seeds. None if too few calls have a recorded response."""
    recorded, simulated = recorded_minutes(calls), np.array([play.response_minutes for play in plays])
    known = ~np.isnan(recorded) & ~np.isnan(simulated).any(axis=0)
    if known.sum() < FEWEST_CALLS:
        return None
    hour = local_hours(region, calls)
    batch, districts = batches_of(calls.epoch_seconds, region.timezone), Districts.of(region)

    def groups(labels: Ints, names: Sequence[str]) -> list[GroupMatch]:
        members = ((name, known & (labels == number)) for number, name in enumerate(names))
        return [_group(name, recorded[rows], simulated[:, rows]) for name, rows in members if rows.any()]

    by_priority = {
        priority: _priority(recorded[rows], simulated[:, rows], batch[rows], region.target_minutes(priority))
        for priority in np.unique(calls.priority[known]).tolist()
        if (rows := known & (calls.priority == priority)).any()
    }
    periods = groups((hour + 2) % 24 // 4, [f"{(h - 2) % 24:02}:00 to {h + 2:02}:00" for h in range(0, 24, 4)])
    places = groups(districts.find(calls.lat, calls.lon), list(districts.names.values()))
    busy = _units_on_calls(region, calls, plays)
    judged = {gap.agreement for each in by_priority.values() if each.calls >= FEWEST_CALLS for gap in each.gaps}
    patchy = any(group.differs for group in (*periods, *places)) or bool(busy and busy.differs)
    agreed: Literal["partly", "matches"] = "partly" if patchy else "matches"
    return Match(
        policy=policy,
        calls=int(known.sum()),
        outcome="differs" if "differs" in judged else agreed if judged == {"matches"} else "unclear",
        by_priority=by_priority,
        by_hour=groups(hour, [f"{h:02}:00" for h in range(24)]),
        by_period=periods,
        by_district=places,
        units_on_calls=busy,
    )


def _priority(recorded: Floats, simulated: Floats, batch: Ints, target_minutes: float) -> PriorityMatch:
    def gap(measure: Callable[[Floats], float], share: float = 0.0, points: float = 0.0) -> Gap:
        def between(used: Bools) -> float:
            return measure(simulated[:, used]) - measure(recorded[used])

        was, came, bounds = measure(recorded), measure(simulated), interval(between, batch)
        agreement: Agreement = "matches"
        if abs(came - was) > share * was + points:
            beyond_chance = len(recorded) >= FEWEST_CALLS and bounds is not None and bounds[0] * bounds[1] > 0
            agreement = "differs" if beyond_chance else "unclear"
        return Gap(recorded=was, simulated=came, interval=bounds, agreement=agreement)

    return PriorityMatch(
        calls=len(recorded),
        mean_response_minutes=gap(lambda minutes: float(minutes.mean()), share=MEAN_SHARE),
        p90_response_minutes=gap(lambda minutes: float(np.quantile(minutes, 0.9)), share=P90_SHARE),
        late_share=gap(lambda minutes: float((minutes > target_minutes).mean()), points=LATE_POINTS),
    )


def _group(name: str, recorded: Floats, simulated: Floats) -> GroupMatch:
    gaps = simulated.mean(axis=0) - recorded
    least = max(LOCAL_SHARE * recorded.mean(), _LOCAL_ERRORS * gaps.std() / np.sqrt(len(gaps)))
    return GroupMatch(
        name=name,
        calls=len(recorded),
        recorded_minutes=recorded.mean(),
        simulated_minutes=simulated.mean(),
        differs=bool(len(recorded) >= FEWEST_CALLS and abs(gaps.mean()) > least),
    )


def _units_on_calls(region: Region, calls: CallLog, plays: Sequence[Outcome]) -> UnitsOnCalls | None:
    if (recorded := recorded_busy_minutes(calls)) is None:
        return None
    start = (local_seconds(calls.epoch_seconds, region.timezone) / 3600 % 24)[:, None]
    days = max(1.0, round(plays[0].hours / 24))

    def by_hour(minutes: Floats) -> list[float]:
        def hours_until(time: Floats) -> Floats:
            return np.asarray(time // 24 + (time % 24 - np.arange(24)).clip(0, 1))

        spent = hours_until(start + minutes[:, None] / 60) - hours_until(start)
        return list((spent.sum(axis=0) / days).round(4).tolist())

    simulated = np.mean([np.nan_to_num(play.wait_minutes) + play.busy_minutes for play in plays], axis=0)
    return UnitsOnCalls(recorded=by_hour(recorded), simulated=by_hour(simulated))
