"""The trigger step: when a decision is needed, and why."""

from datetime import datetime, timedelta

import numpy as np

from ...crew.breaks import break_owed, break_window
from ...crew.rules import shift_minutes_left
from ...messages.fields import EARLIEST, LATEST
from ...messages.state import FREE, FleetState, Unit
from ...messages.triggers import RelocationReason, Trigger
from ...region.region import Region

_REVIEW_EVERY = timedelta(seconds=5)
_CREWS_EVERY = timedelta(minutes=5)


class TriggerRules:
    """A change to a call, a status, a road or an answer fires at once. Reasons to relocate wait for the debounce.

    A crew that needs a first posting waits only if another got one within the debounce. The rules keep nothing that
    must survive: on their first state they ask for everything to be looked at. Those on uncovered zones and on the
    interval are from Hajiali, Teimoury and Rasouli (2022).
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        self._settings = region.settings.relocation
        self._debounce = timedelta(seconds=self._settings.debounce_seconds)
        self._last: FleetState | None = None
        self._free: dict[str, int] = {}
        self._held: set[str] = set()
        self._unposted: set[tuple[str, int]] = set()
        self._gaps: list[RelocationReason] = []
        self._period = -1
        self._pending: dict[RelocationReason, None] = {}
        self._pending_due: datetime | None = None
        self._crews_due = LATEST
        self._interval_due = self._next_hour = self._review_due = self._next_posting = EARLIEST

    @property
    def next_due(self) -> datetime | None:
        """When it may next fire with no event at all."""
        if self._last is None:
            return self._pending_due
        return min(self._pending_due or self._interval_due, self._next_hour, self._crews_due)

    def observe(self, state: FleetState) -> Trigger | None:
        last, now = self._last, state.time
        if last is not None and state.version < last.version and now <= last.time:
            return None
        if last is not None and (now < last.time or state.region_digest != last.region_digest):
            last = None
        self._last = state
        if last is None:
            self._pending_due, self._free, self._unposted = None, {}, set()
            self._interval_due = self._next_hour = now
            self._next_posting = now + self._debounce  # a fleet signs on unit by unit
        changed = last is None or state.revision != last.revision

        reasons = self._fleet_reasons(state) if changed else []
        self._add_cover_reasons(reasons, state, last)
        if changed and self._crews_due > now + _CREWS_EVERY and self._has_timetable(state):
            self._crews_due = now + _CREWS_EVERY
        if now >= self._crews_due:
            reasons += self._crew_reasons(state)
        if reasons:
            self._schedule(reasons, now + self._debounce)
        due: tuple[RelocationReason, ...] = ()
        if self._pending_due is not None and now >= self._pending_due:
            due, self._pending, self._pending_due = tuple(self._pending), {}, None
            if not {"unit_taken", "crew_due"}.issuperset(due):  # which only some policies act on
                self._interval_due = now + timedelta(minutes=self._settings.interval_minutes)
        if last is None or changed or due or state.ticks != last.ticks or now >= self._review_due:
            self._review_due = now + _REVIEW_EVERY
            return Trigger("change" if changed else "review", due, state)
        return None

    def _schedule(self, reasons: list[RelocationReason], due: datetime) -> None:
        self._pending.update(dict.fromkeys(reasons))
        self._pending_due = min(self._pending_due or due, due)

    def _fleet_reasons(self, state: FleetState) -> list[RelocationReason]:
        free = {unit_id: unit for unit_id, unit in state.units.items() if unit.status in FREE and unit.may_be_posted}
        before, self._free = self._free, {unit_id: unit.jobs for unit_id, unit in free.items()}
        reasons: list[RelocationReason] = ["unit_taken"] if before.keys() - free.keys() else []
        held, self._held = self._held, {unit_id for unit_id, unit in free.items() if unit.hold}
        if self._free.items() - before.items() or (held - self._held) & free.keys():
            reasons.append("unit_freed")
        unposted = {(unit_id, unit.jobs) for unit_id, unit in free.items() if unit.station_id is None and not unit.hold}
        if unposted - self._unposted:
            self._schedule(["unit_freed"], max(state.time, self._next_posting))
            if state.time >= self._next_posting:
                self._next_posting = state.time + self._debounce
        self._unposted = unposted
        return reasons

    def _has_timetable(self, state: FleetState) -> bool:
        return self._region.settings.crew.break_minutes > 0 or any(unit.shift_end for unit in state.units.values())

    def _crew_reasons(self, state: FleetState) -> list[RelocationReason]:
        """A crew that is owed its break, or should head home, needs a plan even when nothing else happens."""
        due = min(
            (self._crew_due(unit, state.time) for unit in state.units.values() if unit.status in FREE), default=LATEST
        )
        if self._region.settings.crew.break_minutes:
            due = min(due, state.time + timedelta(hours=1))  # a new shift brings a new break
        self._crews_due = due if due > state.time else state.time + _CREWS_EVERY
        return [] if due > state.time else ["crew_due"]

    def _crew_due(self, unit: Unit, now: datetime) -> datetime:
        if unit.hold or not unit.gives_cover:
            return LATEST
        if break_owed(self._region, unit, now):
            return now
        window = break_window(self._region, unit, now)
        due = window[0] if window and window[0] > now else LATEST
        if unit.shift_end and unit.station_id != unit.home_station and shift_minutes_left(unit, now) < np.inf:
            due = min(due, unit.shift_end - timedelta(minutes=self._region.settings.crew.homeward_minutes))
        return due

    def _add_cover_reasons(self, reasons: list[RelocationReason], state: FleetState, last: FleetState | None) -> None:
        if last is not None and state.closures != last.closures:
            reasons.append("roads_changed")
        if last is not None and state.closed_sites != last.closed_sites:
            reasons.append("sites_changed")
        if state.time >= self._next_hour:
            local = state.time.astimezone(self._region.timezone)
            self._next_hour = state.time + timedelta(0, 3600 - local.minute * 60 - local.second, -local.microsecond)
            period, self._period = self._period, self._region.demand.period(local.hour)
            if last is not None and period != self._period:
                reasons.append("period_changed")
        # A gap that lasts fires again only when something has changed that could close it.
        if last is None or reasons or state.cover is not last.cover:
            gaps, self._gaps = self._gaps, self._find_gaps(state)
            reasons += self._gaps if reasons else [gap for gap in self._gaps if gap not in gaps]
        if state.time >= self._interval_due:
            reasons.append("interval")

    def _find_gaps(self, state: FleetState) -> list[RelocationReason]:
        cover, settings, zones = state.cover, self._settings, len(self._region.zones)
        gaps: list[RelocationReason] = []
        if len(cover.O) != zones:  # counted on other region files, which one of us is about to load
            return gaps
        if (
            zones - np.count_nonzero(cover.N) >= settings.uncovered_zones_r2
            and zones - np.count_nonzero(cover.O) >= settings.uncovered_zones_r1
        ):
            gaps.append("zones_uncovered")
        if self._region.demand.shares[self._period].dot(cover.O == 0) > settings.uncovered_share:
            gaps.append("demand_uncovered")
        return gaps
