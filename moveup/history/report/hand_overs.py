"""The time that crews spent at hospital, and whether they went where they were advised."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.region import Region
from ..record.columns import Destinations, Texts
from .figures import HandOverTimes, HospitalFigures, HospitalHandOvers
from .grouping import at, figure, groups, is_given, latest_by, numbered, text_at
from .outages import Outages
from .span import DAY_SECONDS, Span, utc_offsets
from .timeline import Timeline

ELSEWHERE = ""
"""Stands for a hospital's id where the crew named none, and was at none of the region's."""


class HandOvers:
    """One for each unbroken stay at hospital. It belongs to the day and the hour in which the crew arrived."""

    def __init__(self, region: Region, timeline: Timeline, span: Span, outages: Outages) -> None:
        self._region, self._span, stages = region, span, timeline.stages
        there = timeline.has_status("at_hospital")
        goes_on = there & timeline.follows & np.roll(there, 1) & (stages.call_id == np.roll(stages.call_id, 1))
        first, last = np.flatnonzero(there & ~goes_on), np.flatnonzero(there & ~np.roll(goes_on, -1))
        within = span.holds(stages.started_at[first])
        self._stays = stays = stages.select(first[within])
        ended = timeline.ended_at[last[within]]
        self._minutes = (ended - stays.started_at) / 60
        cut_off = np.isnan(ended) | (outages.next_start(stays.started_at) < ended)
        forgotten = ~cut_off & (self._minutes > 60 * region.settings.hospitals.forgotten_hours)
        self._left_out = {"unfinished": int(cut_off.sum()), "probably_not_reported": int(forgotten.sum())}
        self._timed = ~(cut_off | forgotten)
        self._hospital = self._hospitals(stays.lat, stays.lon, stages.hospital_id[last[within]])

    def figures(self, advice: Destinations) -> HospitalFigures:
        arrived, timed = self._stays.started_at, np.flatnonzero(self._timed)
        hour = ((arrived + utc_offsets(arrived, self._span.timezone)) % DAY_SECONDS // 3600).astype(np.int64)

        def by_hour(rows: Ints) -> dict[int, HandOverTimes]:
            return {key: self._times(rows[part]) for key, part in groups(hour[rows])}

        by_hospital = {
            key: HospitalHandOvers(**vars(self._times(rows)), name=self._name(key), by_hour=by_hour(rows))
            for key in (*self._region.hospital_index, ELSEWHERE)
            if len(rows := timed[self._hospital[timed] == key])
        }
        advised, followed = self._followed(advice)
        return HospitalFigures(
            **vars(self._times(timed)),
            target_minutes=self._region.settings.hospitals.target_minutes,
            left_out={cause: count for cause, count in self._left_out.items() if count},
            by_hospital=dict(sorted(by_hospital.items(), key=lambda entry: -entry[1].unit_hours_lost)),
            by_hour=by_hour(timed),
            transports_advised=int(advised.sum()),
            transports_followed=int(followed.sum()),
        )

    def _hospitals(self, lat: Floats, lon: Floats, stated: Texts) -> Texts:
        def find(lat: float, lon: float, stated: str | None) -> str:
            hospital = self._region.hospital_at(lat, lon, stated)
            return hospital.id if hospital else ELSEWHERE

        places = list(zip(*np.nan_to_num([lat, lon]).round(4).tolist(), stated, strict=True))
        found = {place: find(*place) for place in set(places)}
        return np.array([found[place] for place in places], dtype=object)

    def _name(self, key: str) -> str:
        return "Elsewhere, or unknown" if key == ELSEWHERE else self._region.hospital_index[key].name or key

    def _times(self, rows: Ints) -> HandOverTimes:
        minutes, target = self._minutes[rows], self._region.settings.hospitals.target_minutes
        median, p90, longest = np.percentile(minutes, [50, 90, 100]) if len(rows) else [np.nan] * 3
        return HandOverTimes(
            hand_overs=len(rows),
            median_minutes=figure(median),
            p90_minutes=figure(p90),
            longest_minutes=figure(longest),
            over_target=int((minutes > target).sum()),
            unit_hours_lost=round(float(np.maximum(minutes - target, 0).sum()) / 60, 2),
        )

    def _followed(self, advice: Destinations) -> tuple[Bools, Bools]:
        """Of the stays at a known hospital. After a rejection, going to the second choice does not count."""
        stays = self._stays
        (unit, advised_unit), (call, advised_call) = (
            numbered(stays.unit_id, advice.unit_id),
            numbered(stays.call_id, advice.call_id),
        )
        width = max(call.max(initial=0), advised_call.max(initial=0)) + 1
        job, advised_job = unit * width + call, advised_unit * width + advised_call
        last = latest_by(advised_job, advice.proposed_at, job, stays.heard_at)
        rejected = advice.withdrawal_cause == "rejected"
        rejection = latest_by(advised_job[rejected], advice.proposed_at[rejected], job, stays.heard_at)
        recent = stays.heard_at - DAY_SECONDS / 4  # a CAD may use a call's id again
        advised = (at(advice.proposed_at, last) > recent) & is_given(self._hospital)
        overruled = at(advice.proposed_at[rejected], rejection) > recent
        return advised, advised & ~overruled & (text_at(advice.hospital_id, last) == self._hospital)
