"""From a task to a plan: ask the policy, then hold its answer to the rules."""

import logging
from collections.abc import Mapping

import numpy as np

from ..arrays import Bools
from ..messages.decisions import Purpose
from ..region.region import Region
from .fleet_cover import FleetCover
from .recheck import lapsed_moves
from .situation import NO_POST, Advice, RelocationPolicy, Situation
from .task import Move, Plan, RelocationTask

_QUICK_GAIN_A_MINUTE = 0.002  # what a quick plan must gain for each minute of a move
_CAUSES = {
    "order_withdrawn": "an earlier order fell through",
    "roads_changed": "roads have changed",
    "sites_changed": "a station has closed or opened",
    "zones_uncovered": "zones are uncovered",
    "demand_uncovered": "demand is uncovered",
    "period_changed": "demand shifts at this hour",
    "unit_taken": "a unit was taken",
    "unit_freed": "a unit came free",
    "interval": "a routine review",
    "crew_due": "a routine review",
}


def plan(region: Region, policy: RelocationPolicy, task: RelocationTask) -> Plan:
    """Blocks for the solve. It does not raise for a policy's failure: it gives the quick plan."""
    if checked := _check(region, task):
        return checked
    situation = Situation(region, task)
    try:
        advice = policy.plan(situation)
        wanted = {int(k): int(j) for k, j in advice.items()}
        if not all(0 <= k < len(situation.units) and 0 <= j < len(region.stations) for k, j in wanted.items()):
            raise ValueError("a plan maps unit numbers to station numbers")
    except Exception:
        logging.getLogger(__name__).warning("the relocation policy failed, so a quick plan goes out", exc_info=True)
        return quick_plan(region, task)
    purposes = advice.purposes if isinstance(advice, Advice) else {}
    if not wanted and not situation.freed:
        return Plan((), task.state.version)
    return Plan(_Draft(situation, wanted, purposes).moves(), task.state.version)


def quick_plan(region: Region, task: RelocationTask) -> Plan:
    """With no solver: post each freed unit where it adds the most cover, and make the best single move."""
    if checked := _check(region, task):
        return checked
    situation = Situation(region, task)
    draft = _Draft(situation, {}, {})
    best: dict[int, int] = {}
    most = 0.0
    for k, post in enumerate(situation.posts.tolist()):
        if post != NO_POST and (choices := situation.allowed_for(k) & draft.room()).any():
            worth = np.where(choices, draft.cover.gains(k) - _QUICK_GAIN_A_MINUTE * situation.drive_from(k), 0.0)
            if worth.max() > most:
                best, most = {k: int(worth.argmax())}, float(worth.max())
    return Plan(_Draft(situation, draft.targets | best, {}).moves(), task.state.version, fallback=True)


def _check(region: Region, task: RelocationTask) -> Plan | None:
    """The whole answer, if a standing move has lapsed or if nothing but the check was asked for."""
    lapses = tuple(lapsed_moves(region, task)) if task.unanswered else ()
    return Plan((), task.state.version, lapses=lapses) if lapses or (task.unanswered and not task.reasons) else None


class _Draft:
    """The part of a policy's wishes that keeps the rules, with every freed unit posted."""

    def __init__(self, situation: Situation, wanted: Mapping[int, int], purposes: Mapping[int, Purpose]) -> None:
        self._situation = situation
        self._posts: list[int | None] = [None if post == NO_POST else post for post in situation.posts.tolist()]
        self._purposes = {(k, wanted[k]): purpose for k, purpose in purposes.items() if k in wanted}
        self.targets = {k: j for k, j in wanted.items() if j != self._posts[k] and situation.allowed_for(k)[j]}
        self._drop_swaps()
        while True:
            self._count()
            dropped = self._overfilling()
            if dropped is None:
                self._post_the_rest()
                moved = [k for k in self.targets if self._posts[k] is not None and self._purpose(k) == "cover"]
                dropped = self.cover.weakest(moved)
            if dropped is None:
                break
            del self.targets[dropped]
        for (k, station), purpose in self._purposes.items():
            if purpose == "break" and station == self._posts[k] and situation.capacity[station]:
                self.targets[k] = station

    def room(self) -> Bools:
        return self._occupancy < self._situation.capacity

    def moves(self) -> tuple[Move, ...]:
        """Ranked by what each would cost to leave out."""
        return tuple(sorted(map(self._move, self.targets), key=lambda move: -move.coverage_gain))

    def _purpose(self, k: int) -> Purpose:
        return self._purposes.get((k, self.targets[k]), "cover")

    def _count(self) -> None:
        posts = self._situation.posts.copy()
        posts[list(self.targets)] = list(self.targets.values())
        self._occupancy = np.bincount(posts[posts != NO_POST], minlength=len(self._situation.capacity))
        self.cover = FleetCover(self._situation, posts, [k for (k, _), why in self._purposes.items() if why == "break"])

    def _drop_swaps(self) -> None:
        """Two units that are alike gain nothing by changing places."""
        units, skills = self._situation.units, self._situation.region.ladder.skills
        legs = {
            (self._posts[k], j, skills(units[k])): k for k, j in self.targets.items() if self._purpose(k) == "cover"
        }
        for (origin, station, kind), k in legs.items():
            if origin is not None and (station, origin, kind) in legs:
                del self.targets[k]

    def _overfilling(self) -> int | None:
        """An arrival to refuse. An overfull station sends nobody away."""
        over = self._occupancy > self._situation.capacity
        arrivals = [k for k, station in self.targets.items() if over[station] and self._has_a_choice(k)]
        return max(arrivals, key=lambda k: self._situation.drive_from(k)[self.targets[k]], default=None)

    def _has_a_choice(self, k: int) -> bool:
        return self._posts[k] is not None or bool((self.room() & self._situation.allowed_at_any_distance(k)).any())

    def _post_the_rest(self) -> None:
        situation = self._situation
        for k in situation.freed:
            if k not in self.targets:
                drive_minutes, room = situation.drive_from(k), self.room()
                choices = situation.allowed_for(k) & room
                if choices.any():
                    station = int(np.where(choices, self.cover.gains(k) - 1e-6 * drive_minutes, -np.inf).argmax())
                else:
                    farther = room & situation.allowed_at_any_distance(k)
                    choices = farther if farther.any() else situation.allowed_for(k)
                    station = int(np.where(choices, drive_minutes, np.inf).argmin())
                self.targets[k] = station
                self._occupancy[station] += 1
                self.cover.send(k, station)

    def _move(self, k: int) -> Move:
        situation, station, post = self._situation, self.targets[k], self._posts[k]
        region, unit = situation.region, situation.units[k]
        gain, skill, sole_zones = self.cover.gain_made(k)
        return Move(
            unit_id=unit.unit_id,
            jobs=unit.jobs,
            from_station=None if post is None else region.stations[post].id,
            to_station=region.stations[station].id,
            drive_minutes=float(situation.drive_from(k)[station]),
            coverage_gain=gain,
            reason=self._reason(k, gain, skill, sole_zones),
            overfills=bool(self._occupancy[station] > situation.capacity[station]),
            purpose=self._purpose(k),
        )

    def _reason(self, k: int, gain: float, skill: str | None, sole_zones: int) -> str:
        situation, settings = self._situation, self._situation.region.settings
        station = situation.region.stations[self.targets[k]]
        name, kind = station.name or station.id, f"{skill} " if skill else ""
        if self._purpose(k) == "break":
            return f"Take the {settings.crew.break_minutes:g} min break at {name}."
        if self._purpose(k) == "shift_end":
            return f"Return to {name}, the home station: the shift is about to end."
        reason = f"Wait at {name}: {kind}cover within {settings.coverage.radii_minutes[0]:g} min {gain:+.1%} of demand"
        if sole_zones:
            reason += f", the only {kind}unit in reach of {sole_zones} zone{'s' * (sole_zones > 1)}"
        causes = (text for cause, text in _CAUSES.items() if cause in situation.reasons)
        cause = next(causes, "")
        if self._posts[k] is None:
            closed = any(site.site_id == situation.units[k].station_id for site in situation.state.closed_sites)
            cause = "its station is closed" if closed else "back in service"
        return f"{reason} ({cause})." if cause else f"{reason}."
