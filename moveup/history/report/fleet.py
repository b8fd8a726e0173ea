"""How the units spent their time, as the CAD reported it."""

import numpy as np

from ...arrays import Bools, Floats
from ...messages.state import FREE, ON_CALL, ON_DUTY
from ...region.region import Region
from .figures import Shortage, Workload
from .grouping import figure, is_given, numbered
from .outages import Outages
from .span import Span
from .timeline import Timeline


class FleetTime:
    """Over the part of the span that the record covers. Its times are on a clock that stands still during an outage."""

    def __init__(self, region: Region, timeline: Timeline, span: Span, until: float, outages: Outages) -> None:
        stages = timeline.stages
        self._region, self._timeline, self._stages = region, timeline, stages
        start, end = span.seconds
        start, end = max(start, float(stages.heard_at.min(initial=np.inf))), min(end, until)
        self._start, self._end = map(float, outages.recorded(np.array([start, end])) if start < end else (0, 0))
        # A call that a unit was on when an outage began did not last until its next status.
        call_ends = np.where(timeline.has_status(*ON_CALL), outages.next_start(stages.started_at), np.inf)
        self._from = np.clip(outages.recorded(stages.started_at), self._start, self._end)
        self._to = np.clip(outages.recorded(np.fmin(timeline.ended_at, call_ends)), self._from, self._end)
        self._begun = span.holds(stages.started_at)
        self._free = timeline.has_status(*FREE)

    def shortages(self) -> tuple[Shortage, dict[str, Shortage]]:
        """Time with no ambulance free, and with no free unit of each capability that only some have."""
        stages = self._stages
        (kind,) = numbered(stages.capabilities)
        listed = stages.capabilities[np.unique(kind, return_index=True)[1]]
        skills = [self._region.ladder.with_included(tuple(text.split(",")) if text else (), False) for text in listed]
        scarce = sorted({name for each in skills for name in each if not all(name in other for other in skills)})
        having = {name: np.array([name in each for each in skills])[kind] for name in scarce}
        by_capability = {name: self._shortage(self._free & rows) for name, rows in having.items()}
        return self._shortage(self._free & (stages.transports > 0)), by_capability

    def workloads(self) -> tuple[Workload, dict[str, Workload]]:
        """Of the whole fleet, and of each unit that was on duty."""
        stages, timeline = self._stages, self._timeline
        unit, follows = timeline.unit, timeline.follows
        on_call, resting = timeline.has_status(*ON_CALL), timeline.has_status("on_break")
        after_break = follows & np.roll(resting, 1)
        same_call = follows & np.roll(on_call, 1) & (stages.call_id == np.roll(stages.call_id, 1))
        moves, moving = self._moves()
        minutes = (self._to - self._from) / 60
        terms = np.array(
            [
                np.bincount(unit, values, unit.max(initial=-1) + 1)
                for values in (
                    minutes * timeline.has_status(*ON_DUTY),
                    minutes * on_call,
                    self._begun & on_call & ~same_call,
                    self._begun & moves,
                    minutes * moving,
                    self._begun & resting & ~after_break,
                    minutes * resting,
                    self._begun & on_call & after_break,
                )
            ],
            dtype=float,
        )
        names = {unit[row]: stages.unit_id[row] for row in np.flatnonzero(~follows) if terms[:, unit[row]].any()}
        by_unit = {names[number]: self._workload(terms[:, number]) for number in sorted(names, key=names.__getitem__)}
        return self._workload(terms.sum(axis=1)), by_unit

    def _moves(self) -> tuple[Bools, Bools]:
        """The stages that begin a move, and those spent on one. Going to a station after a call is no move."""
        stages, follows, index = self._stages, self._timeline.follows, np.arange(len(self._stages))
        waiting = self._timeline.has_status(*FREE, "on_break")
        driving = self._timeline.has_status("relocating")
        stationed = waiting & is_given(stages.station_id)
        spell = np.cumsum(~follows | ~waiting)
        last = np.roll(np.maximum.accumulate(np.where(stationed, index, 0)), 1)
        had_station = follows & stationed[last] & (spell[last] == spell)
        elsewhere = stages.station_id != stages.station_id[last]
        unnamed = driving & ~stationed
        moves = had_station & (stationed | unnamed) & elsewhere & ~(np.roll(unnamed, 1) & follows)
        return moves, moves & driving

    def _workload(self, terms: Floats) -> Workload:
        on_duty, on_call, calls, moves, moving, breaks, resting, cut_short = terms.tolist()
        shifts = on_duty / 60 / self._region.settings.crew.shift_hours
        return Workload(
            on_duty_hours=round(on_duty / 60, 2),
            calls=int(calls),
            on_call_share=figure(on_call / on_duty) if on_duty else None,
            moves=int(moves),
            moves_per_shift=figure(moves / shifts) if shifts else None,
            move_minutes=round(moving, 2),
            breaks=int(breaks),
            break_minutes=round(resting, 2),
            breaks_ended_by_a_call=int(cut_short),
        )

    def _shortage(self, free: Bools) -> Shortage:
        """The gaps in the union of these stages."""
        free = free & (self._from < self._to)
        order = np.argsort(self._from[free])
        covered_to = np.maximum.accumulate(np.append(self._start, self._to[free][order]))
        gaps = (np.append(self._from[free][order], self._end) - covered_to) / 60
        gaps = gaps[gaps > 0]
        return Shortage(
            minutes=round(float(gaps.sum()), 2),
            share_of_time=figure(60 * gaps.sum() / (self._end - self._start)) if self._start < self._end else None,
            episodes=len(gaps),
            longest_minutes=round(float(gaps.max(initial=0)), 2),
        )
