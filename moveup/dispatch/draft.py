"""The calls and units of one round as arrays, and which unit is going where so far.

Calls are numbered c and units k. Every cost is in minutes.
"""

from collections.abc import Collection, Hashable
from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..messages.needs import Need
from ..messages.state import FREE, FleetState, Unit
from ..region.capabilities import Skills
from ..region.region import Region
from .bookings import not_yet_due
from .commitments import Commitments
from .timing import is_overdue, origin

NOWHERE = -1
NO_CALL_PRIORITY = 99
# Each of these outweighs any sum of real drives, and of those before it.
LAST_RESORT = 1e3
NEVER_REPLACED = 1e4
UNSERVED = 1e5
_DOUBTFUL_PLACE = frozenset({"no_place", "no_gps", "stale_gps", "impossible_gps"})


def is_doubtful(unit: Unit) -> bool:
    return unit.is_missing or not _DOUBTFUL_PLACE.isdisjoint(unit.flags)


def _by_call(calls: Ints) -> dict[int, list[int]]:
    units: dict[int, list[int]] = {}
    for k in (calls != NOWHERE).nonzero()[0].tolist():
        units.setdefault(calls.item(k), []).append(k)
    return units


class Draft:
    """`at` starts as things stand, and is the round's answer in the end."""

    def __init__(self, region: Region, state: FleetState, commitments: Commitments) -> None:
        self.region, self.state, self.commitments = region, state, commitments
        self.settings = region.settings.dispatch
        self.drive_times = region.drive_times(state.time, state.closures)
        surplus = state.surplus_units | dict.fromkeys(commitments.stood_down) if self.settings.diversion else {}
        self.units = self._units_to_be_had(surplus)
        self.column = {unit.unit_id: k for k, unit in enumerate(self.units)}
        self.surplus = {
            self.column[unit_id]: priority
            for unit_id, priority in surplus.items()
            if unit_id in self.column and unit_id not in commitments.firm
        }
        """As in the state, with those stood down. Only priority 1 takes these, as the CAD has not released them."""
        self._suiting: dict[Need, Bools] = {}
        self._completing: dict[Hashable, Bools] = {}
        self.origins = [
            origin(region, state, self.drive_times, unit) if unit.flags else region.place(unit.lat, unit.lon)
            for unit in self.units
        ]
        self.calls = list(state.calls.values())
        self.next_due: datetime | None = None
        """When a booked call will next need its unit."""
        if booked := [call for call in self.calls if call.pickup_time is not None]:
            free = [k for k, unit in enumerate(self.units) if unit.status in FREE and not unit.is_missing]
            later = not_yet_due(region, state, commitments, booked, [(self.units[k], self.origins[k]) for k in free])
            self.calls = [call for call in self.calls if call.call_id not in later]
            self.next_due = min(later.values(), default=None)
        self.row = {call.call_id: c for c, call in enumerate(self.calls)}
        self.needs = [region.ladder.open_needs(call) for call in self.calls]
        self.priority: Ints = np.array([*(call.priority for call in self.calls), NO_CALL_PRIORITY])
        """By call, with a last entry for `NOWHERE`."""
        self.firm, self.proposed = self._calls_of(commitments.firm), self._calls_of(commitments.proposed)
        self.at = self._calls_of(commitments.firm | commitments.proposed)
        self._firm_at = self._going = _by_call(self.firm)
        self._grouped = self.firm.tobytes()
        self._unmet: dict[tuple[int, ...], list[Need]] = {}
        self.eta = self._etas()
        """Calls by units: minutes to the scene."""
        self.reasons: dict[int, str] = {}
        """By unit: what a policy said of its choice."""

    @cached_property
    def doubtful(self) -> Bools:
        """Units that may not be where we think."""
        doubtful = np.zeros(len(self.units), dtype=bool)
        doubtful[[k for k in self._unusual if is_doubtful(self.units[k])]] = True
        return doubtful

    @cached_property
    def last_resort(self) -> Floats:
        """A missing unit goes only if no other can, and one on a break only after that."""
        costs = np.zeros(len(self.units))
        for k in self._unusual:
            costs[k] = LAST_RESORT * (self.units[k].is_missing + 2 * (self.units[k].status == "on_break"))
        return costs

    @cached_property
    def _unusual(self) -> list[int]:
        return [k for k, unit in enumerate(self.units) if unit.flags or unit.warnings or unit.status == "on_break"]

    @cached_property
    def on_break(self) -> Bools:
        return np.asarray(self.last_resort >= 2 * LAST_RESORT)

    @cached_property
    def overdue(self) -> Bools:
        """By call, with a last entry for `NOWHERE`."""
        return np.array([*(is_overdue(self.region, call, self.state.time) for call in self.calls), False])

    @cached_property
    def arriving(self) -> Bools:
        """Units on their way that will be there within the usual wait for an answer, and are not being diverted."""
        units = np.flatnonzero((self.firm != NOWHERE) & (self.proposed == NOWHERE) & ~self.doubtful)
        arriving = np.zeros(len(self.units), dtype=bool)
        arriving[units] = self.eta[self.firm[units], units] < self.commitments.answer_minutes
        return arriving

    @cached_property
    def kinds(self) -> tuple[list[Unit], Ints]:
        """One unit of each kind, and each unit's place in that list."""
        numbers: dict[tuple[tuple[str, ...], bool], int] = {}
        kind_of = [numbers.setdefault((unit.capabilities, unit.transports), len(numbers)) for unit in self.units]
        return [self.units[kind_of.index(kind)] for kind in range(len(numbers))], np.array(kind_of, dtype=np.intp)

    @cached_property
    def asked_for(self) -> Skills:
        """All that any open need asks for."""
        return frozenset().union(*{self.region.ladder.asked(need) for needs in self.needs for need in needs})

    @cached_property
    def resting(self) -> list[Unit]:
        """All the units on a break, whether or not they can be had."""
        return [unit for unit in self.state.units.values() if unit.status == "on_break"]

    def going_to(self, c: int) -> list[int]:
        if self._grouped != (at := self.at.tobytes()):
            self._grouped, self._going = at, _by_call(self.at)
        return self._going.get(c, [])

    def firm_at(self, c: int) -> list[int]:
        return self._firm_at.get(c, [])

    def as_sent(self, c: int, k: int) -> Unit:
        """For `Ladder.unmet`, which trusts a unit of unknown capabilities. Only someone else's choice earns that."""
        unit = self.units[k]
        if unit.capabilities or unit.capabilities_known or not any(need.capabilities for need in self.needs[c]):
            return unit
        trusted = self.firm[k] == c and unit.unit_id not in self.commitments.first_help
        return unit if trusted else replace(unit, capabilities_known=True)

    def unmet(self, c: int, units: list[int]) -> list[Need]:
        if not units:
            return self.needs[c]
        if (unmet := self._unmet.get(key := (c, *units))) is None:
            sent = [self.as_sent(c, k) for k in units]
            unmet = self._unmet[key] = self.region.ladder.unmet_in_order(self.needs[c], sent)
        return unmet

    def suiting(self, c: int, need: Need) -> Bools:
        ladder = self.region.ladder
        if (suits := self._suiting.get(need)) is None:
            samples, kind_of = self.kinds
            suits = self._suiting[need] = np.array([ladder.suits(unit, need) for unit in samples], dtype=bool)[kind_of]
        if need.capabilities and (firm := [k for k in self.firm_at(c) if not self.units[k].capabilities]):
            suits = suits.copy()
            suits[firm] = [ladder.suits(self.as_sent(c, k), need, sent=True) for k in firm]
        return suits

    def completing(self, c: int, units: list[int]) -> Bools:
        """Which units would meet one more of the call's needs, besides these."""
        sent, needs = [self.as_sent(c, k) for k in units], self.needs[c]
        key = (tuple(needs), *((unit.capabilities, unit.capabilities_known, unit.transports) for unit in sent))
        if key not in self._completing:
            (samples, kind_of), unmet = self.kinds, self.region.ladder.unmet_in_order
            left = [len(unmet(needs, [*sent, replace(unit, capabilities_known=True)])) for unit in samples]
            self._completing[key] = (np.array(left) < len(self.unmet(c, units)))[kind_of]
        return self._completing[key]

    def barred(self, c: int) -> list[int]:
        """Units that have been there, or were rejected, held back or stood down and have not been sent all the same."""
        call, column = self.calls[c], self.column
        ids = (*call.arrived, *self.commitments.refusals.get(call.call_id, ()), *self.commitments.held_back)
        if self.commitments.stood_down:
            ids += tuple(i for i in self.commitments.stood_down if self.state.units[i].call_id == call.call_id)
        return [column[unit_id] for unit_id in ids if unit_id in column and self.firm[column[unit_id]] != c]

    def release(self, k: int) -> None:
        """The unit goes back to what the CAD has it doing."""
        self.at[k] = self.firm[k]

    def _units_to_be_had(self, surplus: Collection[str]) -> list[Unit]:
        units, firm, held_back = self.state.units, self.commitments.firm, self.commitments.held_back
        statuses = FREE | {"on_break"} if self.region.settings.crew.break_priority else FREE
        return [
            units[i]
            for i in sorted(units)
            if i in firm or ((units[i].status in statuses or i in surplus) and i not in held_back)
        ]

    def _calls_of(self, calls: dict[str, str]) -> Ints:
        numbers = np.full(len(self.units), NOWHERE, dtype=np.intp)
        for unit_id, call_id in calls.items():
            if unit_id in self.column:
                numbers[self.column[unit_id]] = self.row[call_id]
        return numbers

    def _etas(self) -> Floats:
        scenes = [self.region.place(call.lat, call.lon) for call in self.calls]
        eta = self.drive_times.to_calls(self.origins, scenes, [call.priority for call in self.calls]).T.copy()
        turnout, bound = self.region.settings.travel.turnout_minutes, self.priority[self.firm]
        for unit_id, call_id in self.commitments.firm.items():
            unit, c, k = self.state.units[unit_id], self.row[call_id], self.column[unit_id]
            if unit.call_id == call_id:
                # The node nearest to a fix can be minutes out of the way. That matters only if the unit has a rival.
                if ((eta[c] <= eta[c, k]) & (bound > self.priority[c])).any():
                    onward = self.drive_times.onward_minutes(self.origins[k], scenes[c], self.calls[c].priority)
                    eta[c, k] = min(eta.item(c, k), onward)
                rolling = max(0.0, (self.state.time - unit.since).total_seconds() / 60)
                # Its turnout is behind it. If its fixes have stopped, it may have driven all the while.
                unseen = "stale_gps" in unit.flags or "impossible_gps" in unit.flags
                eta[c, k] = max(0.0, eta.item(c, k) - (rolling if unseen else min(rolling, turnout)))
        return eta
