"""The facts of one round, and an answer to it. Calls are numbered c and units k. Neither object is ever changed."""

from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..messages.needs import Need
from ..messages.state import FREE, ON_DUTY, FleetState, Unit
from ..region.capabilities import Skills
from ..region.region import Region
from .bookings import not_yet_due
from .commitments import Commitments, Preferences
from .matcher import NOWHERE as NOWHERE
from .precedence import NO_CALL, by_wait, rank
from .timing import by_vehicle, is_overdue, origin, turnout_minutes, waited_minutes

_DOUBTFUL_PLACE = frozenset({"no_place", "no_gps", "stale_gps", "impossible_gps"})


def _by_call(calls: Ints) -> dict[int, list[int]]:
    units: dict[int, list[int]] = {}
    for k in (calls != NOWHERE).nonzero()[0].tolist():
        units.setdefault(calls.item(k), []).append(k)
    return units


@dataclass(eq=False)
class Assignment:
    at: Ints
    """Each unit's call, or `NOWHERE`."""
    preferences: Preferences
    goals: Mapping[str, str]
    reasons: Mapping[int, str] = field(default_factory=dict)
    """By unit: what a policy said of its choice."""
    _going: dict[int, list[int]] | None = field(default=None, init=False)

    def going_to(self, c: int) -> list[int]:
        if self._going is None:
            self._going = _by_call(self.at)
        return self._going.get(c, [])

    def sending(self, pairs: Iterable[tuple[int, int]]) -> "Assignment":
        """With each of these units, if it is one, bound for the call beside it."""
        if not (changes := {k: c for k, c in dict(pairs).items() if k != NOWHERE and self.at.item(k) != c}):
            return self
        at = self.at.copy()
        at[list(changes)] = list(changes.values())
        return Assignment(at, self.preferences, self.goals, self.reasons)


class Problem:
    """The calls that are due, and the units that are free, on their way, or on a break that may be ended."""

    def __init__(self, region: Region, state: FleetState, commitments: Commitments) -> None:
        self.region, self.state, self.commitments = region, state, commitments
        self.settings, self.ladder = region.settings.dispatch, region.ladder
        self.drive_times = region.drive_times(state.time, state.closures)
        firm, held_back = commitments.firm, commitments.held_back
        unneeded = dict.fromkeys((*commitments.stood_down, *state.standing_by))
        surplus = state.surplus_units | unneeded if self.settings.diversion else {}
        statuses = FREE | {"on_break"} if region.settings.crew.break_priority else FREE
        self.units = [
            unit
            for i in sorted(state.units)
            if (unit := state.units[i]).status in statuses or i in surplus or i in firm
            if i in firm or not (i in held_back or (unit.warnings and unit.is_away))
        ]
        self.column = {unit.unit_id: k for k, unit in enumerate(self.units)}
        self.surplus = {self.column[i]: left for i, left in surplus.items() if i in self.column and i not in firm}
        """As in the state, with those stood down or standing by. The CAD has not released them."""
        self.origins = [origin(region, state, self.drive_times, unit) for unit in self.units]
        later = not_yet_due(region, state, commitments, self.units)
        self.calls = [call for call in state.calls.values() if call.call_id not in later]
        self.next_due: datetime | None = min(later.values(), default=None)
        """When a booked call will next need its unit."""
        self.row = {call.call_id: c for c, call in enumerate(self.calls)}
        self.needs = [self.ladder.open_needs(call) for call in self.calls]
        ranks = (rank(call, call.call_id in commitments.unattended) for call in self.calls)
        self.priority: Ints = np.array([*ranks, NO_CALL])
        """Each call's `rank`, with a last entry for `NOWHERE`."""
        self.firm, self.proposed = self.calls_of(firm), self.calls_of(commitments.proposed)
        self._firm_at = _by_call(self.firm)
        self.eta = self._etas()
        """Calls by units: minutes to the scene."""
        self._suiting: dict[Need, Bools] = {}
        self._completing: dict[Hashable, Bools] = {}
        self._unmet: dict[tuple[int, ...], list[Need]] = {}

    def without_order(self, k: int) -> "Problem":
        """As if the unit were not proposed, so that it costs nothing to take."""
        problem = copy(self)
        problem.proposed = np.where(self.those([k]), NOWHERE, self.proposed)
        return problem

    def those(self, units: list[int]) -> Bools:
        chosen = np.zeros(len(self.units), dtype=bool)
        if units:
            chosen[units] = True
        return chosen

    @cached_property
    def _unusual(self) -> list[tuple[int, Unit]]:
        return [(k, u) for k, u in enumerate(self.units) if u.flags or u.warnings or u.break_start or u.reserved]

    @cached_property
    def reserved(self) -> list[int]:
        return [k for k, unit in self._unusual if unit.reserved]

    @cached_property
    def away(self) -> list[str]:
        """Only those that the CAD has sent to a call are in the round at all."""
        return [i for i in self.commitments.firm if self.state.units[i].is_away]

    @cached_property
    def by_status(self) -> dict[str, list[Unit]]:
        """The units on a break and those at a hospital, whether or not they are in the round."""
        return {s: [u for u in self.state.units.values() if u.status == s] for s in ("on_break", "at_hospital")}

    @cached_property
    def regular_kinds(self) -> set[Skills]:
        """Those of the units on duty that are not reserved, free or not."""
        on_duty = (unit for unit in self.state.units.values() if unit.status in ON_DUTY)
        return {self.ladder.skills(unit) for unit in on_duty if unit.gives_cover}

    @cached_property
    def missing(self) -> Bools:
        return self.those([k for k, unit in self._unusual if unit.is_missing])

    @cached_property
    def on_break(self) -> Bools:
        return self.those([k for k, unit in self._unusual if unit.status == "on_break"])

    @cached_property
    def has_last_resorts(self) -> bool:
        return any(unit.is_missing or unit.status == "on_break" for _, unit in self._unusual)

    @cached_property
    def doubtful(self) -> Bools:
        """Units that may not be where we think."""
        return self.those([k for k, unit in self._unusual if unit.is_missing or _DOUBTFUL_PLACE & {*unit.flags}])

    @cached_property
    def overdue(self) -> Bools:
        """By call, with a last entry for `NOWHERE`."""
        return np.array([*(is_overdue(self.region, call, self.state.time) for call in self.calls), False])

    @cached_property
    def arriving(self) -> Bools:
        """Units on their way that will be there within the usual wait for an answer, and are not being diverted."""
        units = np.flatnonzero((self.firm != NOWHERE) & (self.proposed == NOWHERE) & ~self.doubtful)
        return self.those(units[self.eta[self.firm[units], units] < self.commitments.answer_minutes].tolist())

    @cached_property
    def kinds(self) -> tuple[list[Unit], Ints]:
        """One unit of each kind, and each unit's place in that list."""
        numbers: dict[tuple[tuple[str, ...], bool], int] = {}
        kind_of = [numbers.setdefault((unit.capabilities, unit.transports), len(numbers)) for unit in self.units]
        return [self.units[kind_of.index(kind)] for kind in range(len(numbers))], np.array(kind_of, dtype=np.intp)

    def by_wait(self, calls: list[int]) -> list[list[int]]:
        waits = {c: waited_minutes(self.calls[c], self.state.time) for c in calls}
        return by_wait(waits, self.settings.urgent_wait_minutes)

    def only_reserved_suit(self, need: Need) -> bool:
        return not any(self.ladder.asked(need) <= skills for skills in self.regular_kinds)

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
            unmet = self._unmet[key] = self.ladder.unmet_in_order(self.needs[c], [self.as_sent(c, k) for k in units])
        return unmet

    def needs_all(self, c: int, units: list[int]) -> bool:
        return len(units) + len(self.unmet(c, units)) == len(self.needs[c])

    def can_do_without(self, c: int, k: int, units: list[int]) -> bool:
        """Whether the rest of these units meet as many of the call's needs."""
        return len(self.unmet(c, [other for other in units if other != k])) == len(self.unmet(c, units))

    def meets_a_need(self, c: int, k: int) -> bool:
        return len(self.unmet(c, [k])) < len(self.needs[c])

    def lacks_main_need(self, c: int) -> bool:
        """Whether no unit that meets the call's most demanding need has arrived."""
        if not self.calls[c].arrived:
            return True
        plan = self.ladder.unmet(self.calls[c].plan, [])
        return self.needs[c].count(plan[0]) == plan.count(plan[0])

    def suiting(self, c: int, need: Need) -> Bools:
        if (suits := self._suiting.get(need)) is None:
            samples, kind_of = self.kinds
            suits = self._suiting[need] = np.array([self.ladder.suits(u, need) for u in samples], dtype=bool)[kind_of]
        if need.capabilities and (firm := [k for k in self.firm_at(c) if not self.units[k].capabilities]):
            suits = suits.copy()
            suits[firm] = [self.ladder.suits(self.as_sent(c, k), need, sent=True) for k in firm]
        return suits

    def completing(self, c: int, units: list[int]) -> Bools:
        """Which units would meet one more of the call's needs, besides these."""
        sent, needs = [self.as_sent(c, k) for k in units], self.needs[c]
        key = (tuple(needs), *((unit.capabilities, unit.capabilities_known, unit.transports) for unit in sent))
        if key not in self._completing:
            (samples, kind_of), unmet = self.kinds, self.ladder.unmet_in_order
            left = [len(unmet(needs, [*sent, replace(unit, capabilities_known=True)])) for unit in samples]
            self._completing[key] = (np.array(left) < len(self.unmet(c, units)))[kind_of]
        return self._completing[key]

    def calls_of(self, calls: dict[str, str]) -> Ints:
        numbers = np.full(len(self.units), NOWHERE, dtype=np.intp)
        for unit_id, call_id in calls.items():
            if unit_id in self.column:
                numbers[self.column[unit_id]] = self.row[call_id]
        return numbers

    def _etas(self) -> Floats:
        scenes = [self.region.place(call.lat, call.lon) for call in self.calls]
        eta = self.drive_times.to_calls(self.origins, scenes, [call.priority for call in self.calls]).T.copy()
        for k in [k for k, unit in enumerate(self.units) if unit.vehicle]:
            for c, call in enumerate(self.calls):
                eta[c, k] = by_vehicle(self.region, self.units[k], self.origins[k], call, eta.item(c, k))
        for unit_id, call_id in self.commitments.firm.items():
            unit, c, k = self.state.units[unit_id], self.row[call_id], self.column[unit_id]
            if unit.call_id == call_id:
                rolling = max(0.0, (self.state.time - unit.since).total_seconds() / 60)
                # Its turnout is behind it. If its fixes have stopped, it may have driven all the while.
                unseen = "stale_gps" in unit.flags or "impossible_gps" in unit.flags
                behind_it = rolling if unseen else min(rolling, turnout_minutes(self.region, unit))
                eta[c, k] = max(0.0, eta.item(c, k) - behind_it)
        return eta
