"""Tuning each rival for one service, under field conditions."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from benchmarks.screening.model import FIELD, Trial
from benchmarks.screening.search import POPULATION, cost, minimise
from benchmarks.screening.trials import Scenario
from moveup.arrays import Floats, Ints
from moveup.region.region import Region
from moveup.relocation.compliance.policy import Compliance
from moveup.relocation.expected_cover import added_cover
from moveup.relocation.priority_list import slot_numbers
from moveup.simulation.tuning.tuner import with_tuning

Entry = dict[str, Any]
"""What goes under a policy's name in `tuning.json`."""
_GENERATIONS = 24
_FINAL_SHARE = 0.03  # of a policy's calls, for each finalist
NO_INPUTS = dict.fromkeys(
    ("covers", "benefits", "order", "table", "order_length", "busy_share", "drive_price", "turn_discount"), 0
) | dict.fromkeys(("hospital_minutes", "fallback_weight", "drive_weight", "two_unit_shares"), 0)


class RivalSearch:
    """Each search plays about `calls` calls. Find the homes first: every other policy starts its shifts from them."""

    def __init__(self, scenario: Scenario, calls: int) -> None:
        self._scenario, self._region, self._calls = scenario, scenario.region, calls
        self._reach = self._region.drive_times().station_reach
        self._target = self._region.target_minutes(1)
        self._stations = len(self._region.stations)

    def homes(self, others: Sequence[Ints]) -> Ints:
        """The best of the search's own plan and `others`, improved one home at a time."""
        units = len(self._scenario.homes)

        def play(homes: Ints, trial: Trial) -> float:
            return cost(self._scenario.model.play(trial, np.sort(homes), "static", NO_INPUTS, FIELD))

        found = self._minimise(lambda x, trial: play(self._greedy(x, units)[0], trial), self._stations + 2)
        return np.sort(self._polished(self._race([self._greedy(found, units)[0], *others], play), play))

    def dmexclp(self) -> Entry:
        def entry(x: Floats) -> Entry:
            return {"busy_share": _share(0.3, 0.6 * x[0]), "radius_minutes": self._radius(x[1])}

        return entry(self._minimise(lambda x, trial: self._play("dmexclp", entry(x), trial), 2))

    def priority_list(self) -> Entry:
        units = len(self._scenario.homes)

        def play(order: Ints, trial: Trial) -> float:
            return self._play("priority_list", {"order": order, "order_length": len(order)}, trial)

        length = min(units + 8, int(self._region.capacities.sum()))  # the rest are for entries that a crew rule bars
        found = self._minimise(lambda x, trial: play(self._greedy(x, length)[0], trial), self._stations + 2)
        return {"stations": [self._region.stations[j].id for j in self._polished(self._greedy(found, length)[0], play)]}

    def zhang(self) -> Entry:
        length = min(len(self._scenario.homes) + 12, int(self._region.capacities.sum()))

        def values(x: Floats) -> tuple[Ints, Floats, Entry]:
            order, gains = self._greedy(x, length)
            power = 0.4 * np.exp(0.5 * x[-4])
            benefits = (gains / gains[length // 4]) ** power / power
            prices = {"drive_price": _rounded(0.08 * np.exp(0.5 * x[-3])), "turn_discount": _share(0.5, x[-2])}
            return order, benefits, prices | {"hospital_minutes": _rounded(20 * np.exp(0.7 * x[-1]))}

        def play(x: Floats, trial: Trial) -> float:
            order, benefits, prices = values(x)
            return self._play("zhang", prices | {"order": order, "order_length": length, "benefits": benefits}, trial)

        order, benefits, prices = values(self._minimise(play, self._stations + 6))
        by_station = {self._region.stations[j].id: benefits[order == j].round(4).tolist() for j in np.unique(order)}
        return prices | {"benefits": by_station}

    def hajiali(self) -> Entry:
        def entry(x: Floats) -> Entry:
            weights = {"drive_weight": _rounded(0.5 * np.exp(x[0])), "fallback_weight": _rounded(0.1 * np.exp(x[1]))}
            return weights | {"cover_weight": 1.0, "radius_minutes": self._radius(x[2])}

        found = self._minimise(lambda x, trial: self._play("hajiali", hajiali_inputs(self._region, entry(x)), trial), 3)
        return entry(found)

    def compliance(self) -> Entry:
        """Its tables are slow to make, so a grid of them is raced."""
        grid = itertools.product((0.45, 0.52, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1), (0, 1), (False, True))
        entries = [
            {"radius_minutes": _rounded(share * self._target), "vacated": vacated, "share_stations": shared}
            for share, vacated, shared in grid
        ]
        units = len(self._scenario.homes)
        tables = [Compliance(with_tuning(self._region, compliance=entry)).table(units) for entry in entries]
        best = self._race(
            list(range(len(entries))), lambda n, trial: self._play("compliance", {"table": tables[n]}, trial)
        )
        return dict(entries[best])

    def _play(self, policy: str, inputs: Entry, trial: Trial) -> float:
        if "radius_minutes" in inputs:
            inputs = inputs | {"covers": self._reach <= inputs["radius_minutes"]}
        return cost(self._scenario.model.play(trial, self._scenario.homes, policy, NO_INPUTS | inputs, FIELD))

    def _minimise(self, play: Callable[[Floats, Trial], float], dimensions: int) -> Floats:
        trials = [self._scenario.trial(self._calls // _GENERATIONS // POPULATION) for _ in range(_GENERATIONS)]
        return minimise(lambda x, generation: play(x, trials[generation]), dimensions, _GENERATIONS)

    def _race(self, entrants: list[Any], play: Callable[[Any, Trial], float], share: float = 1.0) -> Any:
        """Successive halving: each round plays as many calls, with half the entrants of the last."""
        rounds, totals = max(1, (len(entrants) - 1).bit_length()), np.zeros(len(entrants))
        left = np.arange(len(entrants))
        while len(left) > 1:
            calls = int(min(share * self._calls / rounds / len(left), _FINAL_SHARE * self._calls))
            trial = self._scenario.trial(calls)
            totals[left] += [calls * play(entrants[n], trial) for n in left]
            left = left[np.argsort(totals[left], kind="stable")[: -(-len(left) // 2)]]
        return entrants[left[0]]

    def _polished(self, best: Ints, play: Callable[[Ints, Trial], float], steps: int = 5) -> Ints:
        """Local search: an entry changes to a station nearby, or two entries change places."""
        rng, nearest_first = np.random.default_rng(0), np.argsort(self._region.drive_times().station_moves, axis=1)
        for _ in range(steps):
            changes: list[Ints] = []
            while len(changes) < 32:
                changed, (one, other) = best.copy(), rng.integers(len(self._scenario.homes), size=2)
                if len(best) > len(self._scenario.homes) and rng.random() < 0.5:
                    changed[[one, other]] = best[[other, one]]
                else:
                    changed[one] = rng.choice(nearest_first[best[one], 1:8])
                if (slot_numbers(changed) < self._region.capacities[changed]).all():
                    changes.append(changed)
            best = self._race([best, self._race(changes, play, 1 / steps)], play)
        return best

    def _greedy(self, x: Floats, length: int) -> tuple[Ints, Floats]:
        """Stations in order of the smooth expected cover that each adds, times a weight of its own; and those gains."""
        covers = 1 / (1 + (self._reach / self._radius(x[1]) + 1e-9) ** 8)
        weights, busy_share = np.exp(0.2 * x[2 : 2 + self._stations]), _share(0.45, 0.5 * x[0])
        counts, room, order, gains = np.zeros(covers.shape[1]), self._region.capacities.copy(), [], []
        for _ in range(length):
            added = (room > 0) * weights * added_cover(covers, self._region.demand.mean_rates, busy_share, counts)
            order.append(added.argmax())
            gains.append(added.max())
            counts += covers[order[-1]]
            room[order[-1]] -= 1
        return np.array(order), np.array(gains)

    def _radius(self, x: float) -> float:
        return _rounded(0.9 * self._target * np.exp(0.12 * x))


def hajiali_inputs(region: Region, entry: Entry) -> Entry:
    """For an entry whose `cover_weight` is 1."""
    demand = region.demand
    return entry | {"two_unit_shares": demand.two_unit / (demand.one_unit + demand.two_unit).sum(axis=1, keepdims=True)}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _share(centre: float, log_odds: float) -> float:
    return float(np.clip(_rounded(1 / (1 + (1 - centre) / centre * np.exp(-log_odds))), 0.01, 0.99))
