"""A roster from a call log's unit column: a unit is off duty when too many calls in a row go to others."""

import math
from collections import Counter
from dataclasses import fields, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...importing.calls.unit_responses import UnitResponses
from ...importing.times.zones import local_seconds
from ...region.region import Region
from .homes import infer_homes, nearest_sites
from .roster import DAY_MINUTES, WEEK_MINUTES, RosterLine

_SLOT_MINUTES = 30
_DAY_SLOTS, _WEEK_SLOTS = DAY_MINUTES // _SLOT_MINUTES, WEEK_MINUTES // _SLOT_MINUTES
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday
_USUAL_JOB_MINUTES, _LONGEST_JOB_MINUTES = 45.0, 240.0
_SHORTEST_REST_MINUTES = 180.0
_SHIFT_SLOTS = 12 * 60 // _SLOT_MINUTES
_LATE_CLEAR_MINUTES = 5.0
_FEWEST_JOBS = 10
_QUIETEST = 4.0
"""On duty, a unit that shares its area waits for a job at most so many times as long as the fleet's units do."""
_FEWEST_TO_JUDGE_TRANSPORT = 20


def infer_roster(
    region: Region, responses: UnitResponses, first: float = -math.inf, last: float = math.inf
) -> tuple[RosterLine, ...]:
    """The shifts of the log's median week, by unit hours. A log shorter than a week is repeated to fill one.

    Only jobs from `first` to `last`, in epoch seconds, are used. A unit with under one job a week is a spare or a
    neighbour's, and is left out, unless it answers most of the calls where it works.
    """
    chosen = (responses.dispatched >= first) & (responses.dispatched <= last)
    responses = replace(responses, **{each.name: getattr(responses, each.name)[chosen] for each in fields(responses)})
    if not len(responses.unit):
        raise InputError("no row of those days names a unit, so no roster can be inferred. Give a roster file.")
    start = local_seconds(responses.dispatched, region.timezone) / 60 + _EPOCH_WEEKDAY * DAY_MINUTES
    lasted = (responses.available - responses.dispatched) / 60
    end = start + np.where(lasted >= 0, np.minimum(lasted, _LONGEST_JOB_MINUTES), _USUAL_JOB_MINUTES)
    names, unit = np.unique(responses.unit, return_inverse=True)
    own = [np.flatnonzero(unit == number) for number in range(len(names))]
    days = np.unique(start // DAY_MINUTES).astype(int)
    days = days[abs(days - np.median(days)) < 400]  # a wrong date must not stretch the calendar
    slots = np.arange(days[0] * _DAY_SLOTS, (days[-1] + 1) * _DAY_SLOTS)
    duty = _Duty(start, end, own, (slots + 0.5) * _SLOT_MINUTES)
    leads = _leads_its_area(region, responses, own)
    fewest_jobs = min(len(days) // 7, max(map(len, own)))
    on = [duty.of(rows, lead) & (lead or len(rows) >= fewest_jobs) for rows, lead in zip(own, leads, strict=True)]
    week = _typical_week(np.array(on), slots, days)
    homes = infer_homes(region, responses, own, week)
    crews = [_crew(responses, *unit) for unit in zip(names.tolist(), homes, own, strict=True)]
    return tuple(line for crew, on in zip(crews, week, strict=True) for line in _lines(crew, on))


def double_booked_share(responses: UnitResponses) -> float:
    """Of all jobs, those that began well before the same unit had cleared its last."""
    order = np.lexsort((responses.dispatched, responses.unit))
    unit, sent, free = responses.unit[order], responses.dispatched[order], responses.available[order]
    return float(((unit[1:] == unit[:-1]) & (free[:-1] - sent[1:] > 60 * _LATE_CLEAR_MINUTES)).sum() / len(unit))


class _Duty:
    """While a unit is on duty and idle, the count of jobs that go to others before its next is about geometric.

    A rest is a wait whose count is too long for that. A quiet service's nights each have too few calls to tell, so the
    same test is made again with all days laid over one another, and with all weeks. Times are local minutes.
    """

    def __init__(self, start: Floats, end: Floats, own: list[Ints], times: Floats) -> None:
        self._start, self._end, self._times = start, end, times
        self._whole_log = float(times[-1] - times[0] + _SLOT_MINUTES)
        self._periods = [self._whole_log, *(p for p in (DAY_MINUTES, WEEK_MINUTES) if 2 * p <= self._whole_log)]
        self._all_jobs = {period: np.sort(start % period) for period in self._periods}
        self._usual_count = _geometric_mean(np.concatenate([self._waits(rows, self._whole_log)[2] for rows in own]))

    def of(self, rows: Ints, leads_its_area: bool) -> Bools:
        """Whether the unit with these jobs is on duty at each of the times."""
        on = np.ones(len(self._times), dtype=bool)
        for period in self._periods if len(rows) >= _FEWEST_JOBS else self._periods[:1]:
            began, ended, passed = self._waits(rows, period)
            mean = _geometric_mean(passed) if len(rows) >= _FEWEST_JOBS else self._usual_count
            mean = mean if leads_its_area else min(mean, _QUIETEST * self._usual_count)
            # Of n waits, the longest passes about ln(n) means by chance.
            long = passed > mean * max(4.0, math.log(len(passed) + 1) + 1)
            for free, sent in zip(began[long].tolist(), ended[long].tolist(), strict=True):
                if sent - free >= _SHORTEST_REST_MINUTES:
                    # It waited as long as usual for its first job, and half that after its last, which may run over.
                    leaves = max(free, self._job_time(period, free, round(mean / 2) - 1))
                    returns = min(sent, self._job_time(period, sent, -round(mean)))
                    on &= (self._times - leaves) % period >= returns - leaves
        return on

    def _waits(self, rows: Ints, period: float) -> tuple[Floats, Floats, Ints]:
        """When each idle spell began and ended on a clock that wraps at `period`, and the jobs that others got."""
        starts = self._start[rows] % period
        order = np.argsort(starts)
        began = np.maximum.accumulate((starts + self._end[rows] - self._start[rows])[order])
        began = np.maximum(began, began[-1] - period)
        ended = np.append(starts[order][1:], starts.min() + period)
        began, ended = began[ended > began], ended[ended > began]
        return began, ended, self._jobs_before(period, ended) - self._jobs_before(period, began)

    def _jobs_before(self, period: float, times: Floats) -> Ints:
        jobs = self._all_jobs[period]
        return np.asarray(times // period * len(jobs) + np.searchsorted(jobs, times % period), dtype=np.int64)

    def _job_time(self, period: float, time: float, jobs_later: int) -> float:
        jobs = self._all_jobs[period]
        turns, index = divmod(int(self._jobs_before(period, np.array([time]))[0]) + jobs_later, len(jobs))
        return float(turns * period + jobs[index])


def _geometric_mean(counts: Ints) -> float:
    """The mean of a geometric distribution, from its median, which the rests among the waits do not drag up."""
    return float(np.median(counts) + 1) / math.log(2) if len(counts) else 1.0


def _typical_week(on: Bools, slots: Ints, days_with_calls: Ints) -> Bools:
    """Units by the slots of a week from Monday. Weeks that lack days of calls count only if all do."""
    length = min(_WEEK_SLOTS, len(slots))
    firsts = np.arange(0, len(slots) - length + 1, _DAY_SLOTS)
    seen = np.array([np.isin(slots[k : k + length : _DAY_SLOTS] // _DAY_SLOTS, days_with_calls).sum() for k in firsts])
    firsts = firsts[seen == seen.max()]
    first = firsts[np.argsort([on[:, k : k + length].sum() for k in firsts], kind="stable")[len(firsts) // 2]]
    return np.roll(on[:, first + np.arange(_WEEK_SLOTS) % length], slots[first] % _WEEK_SLOTS, axis=1)


def _leads_its_area(region: Region, responses: UnitResponses, own: list[Ints]) -> list[bool]:
    """Whether each unit answers most of the calls where it works, as the only one at a remote station does."""
    area = nearest_sites(responses.lat, responses.lon, region.stations) + 1
    jobs = np.bincount(area)
    return [bool((np.bincount(area[rows])[area[rows]] / jobs[area[rows]]).mean() >= 0.5) for rows in own]


def _crew(responses: UnitResponses, name: str, home: str, rows: Ints) -> RosterLine:
    capabilities = Counter(filter(None, responses.capabilities[rows].tolist())).most_common(1)
    carried = responses.transported[rows]
    car = (carried == 0).sum() >= _FEWEST_TO_JUDGE_TRANSPORT and not (carried == 1).any()
    car = car and (responses.transported == 1).any()
    if not np.isnan(stated := responses.transports[rows]).all():
        car = np.nanmean(stated) < 0.5
    return RosterLine(name[:128], home, capabilities[0][0] if capabilities else (), not car)


def _lines(crew: RosterLine, on: Bools) -> list[RosterLine]:
    """A long spell on duty is cut into shifts of about 12 hours. The same hours on several days make one line."""
    if on.all():
        return [crew]
    days: dict[tuple[int, int], list[int]] = {}
    for first in np.flatnonzero(on & ~np.roll(on, 1)).tolist():
        spell = np.arange(first, first + int(np.roll(on, -first).argmin()))
        for shift in np.array_split(spell, max(1, round(len(spell) / _SHIFT_SLOTS))):
            day, slot = divmod(int(shift[0]) % _WEEK_SLOTS, _DAY_SLOTS)
            days.setdefault((slot * _SLOT_MINUTES, len(shift) * _SLOT_MINUTES), []).append(day)
    lines = [replace(crew, weekdays=tuple(sorted(on)), start_minute=at, minutes=n) for (at, n), on in days.items()]
    return sorted(lines, key=RosterLine.week_spans)
