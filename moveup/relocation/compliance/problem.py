"""The data of Gendreau's maximal expected coverage relocation problem, and the value of any table under it.

A table is an array of units by station, with a row for each number of free units from 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from ...arrays import Bools, Floats, Ints
from ...region.region import Region
from ...region.settings import for_priority
from .parameters import ComplianceParameters
from .reach import Reach, within

LEAST_FREE_CHANCE = 0.05


def binomial(trials: int, chance: float) -> Floats:
    """The chance of each number of successes, from 0."""
    wins, losses = np.arange(trials + 1), np.arange(trials, -1, -1)
    ways = gammaln(trials + 1) - gammaln(wins + 1) - gammaln(losses + 1)
    return np.asarray(np.exp(ways + xlogy(wins, chance) + xlogy(losses, 1 - chance)))


def busy_units(region: Region, service_minutes: float) -> float:
    """lambda over mu: how many units the calls keep busy on average. A two-unit call counts twice."""
    demand = region.demand
    calls = demand.one_unit.sum() + demand.two_unit.sum()
    units_a_call = 1 + demand.two_unit.sum() / calls if calls else 1.0
    return float(demand.mean_rates.sum() * units_a_call * service_minutes / 60)


@dataclass(frozen=True, eq=False)
class TableProblem:
    covers: Bools
    """Stations by zones."""
    shares: Floats
    """d: each zone's share of the demand."""
    units: int
    free_chance: float
    """p."""
    room: Ints
    vacated: tuple[int, ...] = (1,)
    """alpha, from 1 free unit upwards. The last serves for the rest."""

    @classmethod
    def of(cls, region: Region, reach: Reach, units: int, chosen: ComplianceParameters) -> "TableProblem":
        """For a fleet that cannot keep up, the table is made as if each unit were free with `LEAST_FREE_CHANCE`."""
        rates = region.demand.mean_rates if region.demand.mean_rates.any() else np.ones(len(region.zones))
        shared = chosen.share_stations or units > np.count_nonzero(region.capacities)
        return cls(
            covers=within(reach.station_minutes, chosen.radius_minutes or region.target_minutes(1)),
            shares=rates / rates.sum(),
            units=units,
            free_chance=max(1 - busy_units(region, chosen.service_minutes) / units, LEAST_FREE_CHANCE),
            room=region.capacities if shared else np.minimum(region.capacities, 1),
            vacated=chosen.vacated,
        )

    @cached_property
    def chances(self) -> Floats:
        """q: the chance of each number of free units, from 0."""
        return binomial(self.units, self.free_chance)

    @cached_property
    def reachable_share(self) -> float:
        return float(self.shares @ self.covers[self.room > 0].any(axis=0))

    @cached_property
    def merged_zones(self) -> list[tuple[list[int], float]]:
        """Each set of stations that reaches some demand, with the share of the demand that it stands for."""
        sets, group = np.unique(self.covers.T & (self.room > 0), axis=0, return_inverse=True)
        merged = zip(sets, np.bincount(group, self.shares).tolist(), strict=True)
        return [(np.flatnonzero(stations).tolist(), share) for stations, share in merged if share and stations.any()]

    def may_vacate(self, free_units: int) -> int:
        """How many posts of this row the next may lack."""
        return for_priority(self.vacated, max(free_units, 1))

    def cover(self, row: Ints) -> float:
        return float(self.shares @ self.covers[row > 0].any(axis=0))

    def expected_cover(self, table: Ints) -> float:
        return float(self.chances @ [self.cover(row) for row in table])
