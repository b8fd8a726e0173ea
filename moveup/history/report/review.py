"""From a record to the report."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Ints
from ...region.region import Region
from ..record.columns import Record
from .advice import AdviceTaken
from .assignments import Assignments, assignments_of
from .districts import Districts
from .figures import DriveErrors, GroupResponses, Report
from .fleet import FleetTime
from .grouping import figure, groups
from .hand_overs import HandOvers
from .late_calls import CAUSES, late_calls
from .outages import Outages
from .responses import ResponseTimes
from .span import DAY_SECONDS, Span, day_numbered, utc_offsets
from .targets import Target
from .timeline import Timeline

_CLOSE_MINUTES = 2.0


class Review:
    """A span of a record, with its rows matched up. A call belongs to the day on which its response time started."""

    def __init__(self, region: Region, record: Record, span: Span, targets: Sequence[Target] = ()) -> None:
        """It sorts the record's rows in place."""
        calls = record.calls
        calls.reorder(np.lexsort((calls.heard_at, calls.clock_start_at)))
        self.region, self.record, self.span, self._timeline = region, record, span, Timeline(record.stages)
        self.within = span.holds(calls.clock_start_at)
        self.assignments = assignments_of(calls, self._timeline)
        self.sent = np.bincount(self.assignments.call, minlength=len(calls)) > 0
        self._outages = Outages(record, self._timeline, span)
        cut_off = self._outages.next_start(calls.clock_start_at)
        self.times = ResponseTimes(region, calls, self.sent, record.until, cut_off, targets)

    def report(self, districts: Districts | None = None) -> Report:
        region, record, span, times = self.region, self.record, self.span, self.times
        calls, districts = record.calls, districts or Districts.of(region)
        local = (calls.clock_start_at + utc_offsets(calls.clock_start_at, span.timezone)) // 1
        day, second = np.divmod(local.astype(np.int64), DAY_SECONDS)
        district = districts.find(calls.lat, calls.lon)
        district_ids, district_names = list(districts.names), list(districts.names.values())
        rows = np.flatnonzero(self.within)
        days = day[self.within & (calls.clock_start_at <= record.until)]

        def by(keys: Ints, names: Sequence[str] | dict[int, str]) -> dict[int, GroupResponses]:
            found = ((key, rows[part]) for key, part in groups(keys[rows]))
            return {key: times.group(names[key], part) for key, part in found if times.first.counted[part].any()}

        advice = AdviceTaken(record, self.assignments)
        named = [district_names[number] for number in district.tolist()]
        late = late_calls(calls, self.within, times, self.assignments, advice, self._timeline, named, span.timezone)
        fleet = FleetTime(region, self._timeline, span, record.until, self._outages)
        shortage, by_capability = fleet.shortages()
        workload, by_unit = fleet.workloads()
        drives = self.assignments.select(self.within[self.assignments.call])
        day_names = {number: str(day_numbered(number)) for number in np.unique(day[rows]).tolist()}
        return Report(
            region=region.name,
            timezone=region.settings.timezone,
            first_day=span.first_day or (day_numbered(int(days.min())) if len(days) else None),
            last_day=span.last_day or (day_numbered(int(days.max())) if len(days) else None),
            empty=not len(rows),
            calls=int(times.first.counted[rows].sum()),
            calls_left_out=times.left_out(self.within),
            outages=self._outages.listed(span.timezone),
            by_priority=times.by_priority(rows),
            districts=districts.kind,
            by_district={district_ids[key]: each for key, each in by(district, district_names).items()},
            by_hour=by(second // 3600, [f"{hour:02}:00" for hour in range(24)]),
            by_day={day_numbered(key): each for key, each in by(day, day_names).items()},
            late_causes={cause: sum(call.cause == cause for call in late) for cause in CAUSES},
            late_calls=late,
            advice=advice.summary(span, self.within, times.first.minutes - times.target_minutes, self._timeline),
            no_unit_free=shortage,
            no_unit_free_by_capability=by_capability,
            hospitals=HandOvers(region, self._timeline, span, self._outages).figures(record.destinations),
            fleet=workload,
            by_unit=by_unit,
            drive_times=_drive_errors(drives),
            drive_times_by_priority={
                priority: _drive_errors(drives.select(part)) for priority, part in groups(times.priority[drives.call])
            },
        )


def _drive_errors(assignments: Assignments) -> DriveErrors:
    known = ~np.isnan(assignments.drive_minutes + assignments.predicted_minutes)
    real, predicted = assignments.drive_minutes[known], assignments.predicted_minutes[known]
    drives = len(real)
    if not drives:
        real = predicted = np.array([np.nan])
    errors = real - predicted
    return DriveErrors(
        drives=drives,
        median_minutes=figure(np.median(real)),
        median_predicted_minutes=figure(np.median(predicted)),
        median_error_minutes=figure(np.median(errors)),
        mean_absolute_error_minutes=figure(np.abs(errors).mean()),
        share_within_2_minutes=figure((np.abs(errors) <= _CLOSE_MINUTES).mean()) if drives else None,
    )
