"""What is searched for, for each policy. Every function gives an entry of `tuning.json`."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...region.region import Region
from ...relocation.default.parameters import DefaultParameters
from ...relocation.expected_cover import added_cover
from ...relocation.priority_list import slot_numbers
from ...relocation.static.homes import home_stations
from ..fast import Lines
from .search import Entrant, Search

Entry = dict[str, Any]
_CALLS_A_RUN = {"static": 500_000, "priority_list": 250_000, "default": 12_000}
_USUAL_CALLS_A_RUN = 42_000
_IDLE_CALLS_A_DAY = 50  # a day's shifts and reviews cost about as much to play as so many calls
_USUAL_SIZE = 1500  # units by stations; past this, a plan costs more, so fewer calls are played
_POLISHING_STEPS, _CHANGES, _NEAR_STATIONS = 10, 32, 7
_LIST_SPARE, _SLOTS_SPARE = 8, 12  # entries beyond one for each unit, for those that a crew rule bars


def with_tuning(region: Region, **entries: Any) -> Region:
    """A copy with some entries of its tuning replaced. It shares the region's caches, none of which depend on that."""
    region.drive_times()
    changed = replace(region, tuning={**region.tuning, "format_version": 1, **entries})
    vars(changed).update({name: vars(region)[name] for name in vars(region).keys() - {f.name for f in fields(region)}})
    return changed


class Fitting:
    """One policy's search, in a region as tuned so far. Its fleet starts each shift from the homes of `static`."""

    def __init__(self, search: Search, region: Region, units: int, policy: str, runs: int) -> None:
        self._search, self._region, self._units, self._policy = search, region, units, policy
        self._homes = np.array([region.station_index[home] for home in home_stations(region, units)])
        self._stations, self._target = len(region.stations), region.target_minutes(1)
        calls = runs * _CALLS_A_RUN.get(policy, _USUAL_CALLS_A_RUN)
        if policy != "static":
            calls = int(calls / max(1.0, units * self._stations / _USUAL_SIZE))
        self.days = calls / (search.resampler.calls_a_day + _IDLE_CALLS_A_DAY)
        """How many days of calls the search plays."""

    def tuned(self) -> Region:
        """A parameter that is set in `region.toml` is the owner's choice, and is left alone."""
        region = self._region
        if self._policy == "static":
            homes = [region.stations[j].id for j in np.sort(self._static())]
            return with_tuning(region, homes={**region.tuning.get("homes", {}), str(self._units): homes})
        by_hand = region.settings.policies.get(self._policy, {})
        entry = {name: value for name, value in getattr(self, f"_{self._policy}")().items() if name not in by_hand}
        return with_tuning(region, **{self._policy: entry}) if entry else region

    def _static(self) -> Ints:
        policy = self._search.model.policy("static", self._region)

        def entrant(homes: Ints) -> Entrant:
            return Entrant(Lines.at_homes(np.sort(homes)), policy)

        return self._best_stations(entrant, self._units, [self._homes])

    def _priority_list(self) -> Entry:
        def entry(order: Ints) -> Entry:
            return {"stations": [self._region.stations[j].id for j in order]}

        length = min(self._units + _LIST_SPARE, int(self._region.capacities.sum()))
        return entry(self._best_stations(lambda order: self._entrant(entry(order)), length, []))

    def _dmexclp(self) -> Entry:
        return self._best_entry(
            lambda x: {"busy_share": _share(0.3, 0.6 * x[0]), "radius_minutes": self._radius(x[1])}, 2
        )

    def _default(self) -> Entry:
        usual = DefaultParameters()

        def entry(x: Floats) -> Entry:
            return {
                "busy_share": _share(usual.busy_share, 0.4 * x[0]),
                "reach_share": min(_scaled(usual.reach_share, 0.05 * x[1]), 2.0),
                "move_price": _scaled(usual.move_price, 0.3 * x[2]),
            }

        return self._best_entry(entry, 3, size=8)

    def _zhang(self) -> Entry:
        length = min(self._units + _SLOTS_SPARE, int(self._region.capacities.sum()))

        def entry(x: Floats) -> Entry:
            (order, gains), power = self._greedy(x, length), min(0.4 * np.exp(0.5 * x[-4]), 4.0)
            benefits = (gains / gains[length // 4]) ** power / power
            return {
                "drive_price": _scaled(0.08, 0.5 * x[-3]),
                "turn_discount": _share(0.5, x[-2]),
                "hospital_minutes": _scaled(20, 0.7 * x[-1]),
                "benefits": {
                    self._region.stations[j].id: sorted(benefits[order == j].round(4).tolist(), reverse=True)
                    for j in np.unique(order)
                },
            }

        return self._best_entry(entry, self._stations + 6)

    def _hajiali(self) -> Entry:
        def entry(x: Floats) -> Entry:
            weights = {"cover_weight": 1.0, "drive_weight": _scaled(0.5, x[0]), "fallback_weight": _scaled(0.1, x[1])}
            return weights | {"radius_minutes": self._radius(x[2])}

        return self._best_entry(entry, 3)

    def _compliance(self) -> Entry:
        """Its tables are slow to make, so a grid of them is raced."""
        if "table" in self._region.settings.policies.get("compliance", {}):
            return {}
        grid = itertools.product((0.45, 0.52, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1), (0, 1), (False, True))
        entries: list[Entry] = [
            {"radius_minutes": _scaled(share * self._target, 0), "vacated": vacated, "share_stations": shared}
            for share, vacated, shared in grid
        ]
        return self._search.race(entries, self._entrant, self.days)

    def _entrant(self, entry: Mapping[str, Any]) -> Entrant:
        variant = with_tuning(self._region, **{self._policy: entry})
        return Entrant(Lines.at_homes(self._homes), self._search.model.policy(self._policy, variant))

    def _best_entry(self, entry: Callable[[Floats], Entry], dimensions: int, size: int = 24) -> Entry:
        return entry(self._search.minimise(lambda x: self._entrant(entry(x)), dimensions, self.days, size))

    def _best_stations(self, entrant: Callable[[Ints], Entrant], length: int, others: list[Ints]) -> Ints:
        """The best greedy plan or one of `others`, and then local search, in which the best change meets the holder."""
        search, step_days = self._search, 0.65 * self.days / _POLISHING_STEPS
        x = search.minimise(lambda x: entrant(self._greedy(x, length)[0]), self._stations + 2, 0.3 * self.days)
        best = search.race([*others, self._greedy(x, length)[0]], entrant, 0.05 * self.days)
        for _ in range(_POLISHING_STEPS):
            if changes := self._changes(best):
                best = search.race([best, search.race(changes, entrant, 0.8 * step_days)], entrant, 0.2 * step_days)
        return best

    def _changes(self, plan: Ints) -> list[Ints]:
        """Plans in which an entry has changed to a station nearby or, in a list, two entries have changed places."""
        rng, nearest_first = self._search.rng, np.argsort(self._region.drive_times().station_moves, axis=1)
        found, overfull = {tuple(plan): plan}, self._overfull(plan)
        for one, other in rng.integers(min(self._units, len(plan)), size=(4 * _CHANGES, 2)):
            changed = plan.copy()
            if self._policy == "priority_list" and rng.random() < 0.5:
                changed[[one, other]] = plan[[other, one]]
            else:
                changed[one] = rng.choice(nearest_first[plan[one], : _NEAR_STATIONS + 1])
            if self._overfull(changed) <= overfull:
                found.setdefault(tuple(changed), changed)
        return list(found.values())[1 : _CHANGES + 1]

    def _overfull(self, plan: Ints) -> int:
        return int((slot_numbers(plan) >= self._region.capacities[plan]).sum())

    def _greedy(self, x: Floats, length: int) -> tuple[Ints, Floats]:
        """Stations in order of the smooth expected cover that each adds, times a weight of its own; and those gains."""
        region = self._region
        covers = 1 / (1 + (region.drive_times().station_reach / self._radius(x[1]) + 1e-9) ** 8)
        weights, busy_share = np.exp(0.2 * x[2 : 2 + self._stations]), _share(0.45, 0.5 * x[0])
        counts, room, order, gains = np.zeros(covers.shape[1]), np.zeros(self._stations, dtype=int), [], []
        for _ in range(length):
            room = room if room.any() else region.capacities.copy()
            added = (room > 0) * (weights * added_cover(covers, region.demand.mean_rates, busy_share, counts) + 1e-12)
            order.append(added.argmax())
            gains.append(added.max())
            counts += covers[order[-1]]
            room[order[-1]] -= 1
        return np.array(order), np.array(gains)

    def _radius(self, x: float) -> float:
        return _scaled(0.9 * self._target, 0.12 * x)


def _scaled(centre: float, log_factor: float) -> float:
    """To three figures."""
    return float(f"{centre * np.exp(np.clip(log_factor, -8, 8)):.3g}")


def _share(centre: float, log_odds: float) -> float:
    return float(np.clip(_scaled(1 / (1 + (1 - centre) / centre * np.exp(-log_odds)), 0), 0.01, 0.99))
