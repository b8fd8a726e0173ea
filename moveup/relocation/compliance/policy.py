"""Policy `compliance`: free units keep to a table, as in Sepehri, Maleki and Majlesinasab."""

from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ...region.region import Region
from ..matching import match
from ..situation import Situation
from .parameters import compliance_parameters
from .problem import TableProblem
from .reach import Reach
from .search import TableSearch

_TABLES_KEPT = 32


class Compliance:
    """With k units free, the stations of the table's row k are filled by the units that are not at one of them.

    Without a table of the agency's own, one is searched for when a fleet of a new size is on duty, and then kept.
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        self._parameters = compliance_parameters(region)
        self._searched = lru_cache(_TABLES_KEPT)(self._search)
        self._own: Ints | None = None
        if self._parameters.table is not None:
            from .table_file import read_compliance_table

            self._own, _ = read_compliance_table((region.folder or Path()) / self._parameters.table, region)

    def table(self, fleet_size: int) -> Ints:
        """Units by station, with a row for each number of free units from 0."""
        if self._own is not None:
            return self._own
        return self._searched(max(1, min(fleet_size, int(self._region.capacities.sum()))))

    def plan(self, situation: Situation) -> dict[int, int]:
        """Units beyond the table's last row stay, or are posted where they add the most cover."""
        table = self.table(situation.fleet_size)
        row = table[min(len(situation.units), len(table) - 1)]
        surplus = situation.occupancy - row
        opened = np.repeat(np.arange(len(row)), np.maximum(-surplus, 0))
        spare = [k for k, post in enumerate(situation.posts.tolist()) if k in situation.freed or surplus[post] > 0]
        if not len(opened) or not spare:
            return {}
        drives = np.array([np.where(situation.allowed_for(k), situation.drive_from(k), np.inf)[opened] for k in spare])
        units, posts = match(_with_stayers(drives, situation.posts[spare], row), self._parameters.matching)
        return {spare[k]: int(opened[n]) for k, n in zip(units, posts, strict=True) if n < len(opened)}

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._region, self._parameters.area_correction)

    def _search(self, units: int) -> Ints:
        return TableSearch(TableProblem.of(self._region, self._reach, units, self._parameters)).table()


def _with_stayers(drives: Floats, posts: Ints, row: Ints) -> Floats:
    """Add a column for each unit that must stay at a station which has more than the row asks for.

    Only that station's units can fill it, at no cost, so a matching with the most pairs and the least drive does.
    """
    kept = np.array([j for j in np.unique(posts[posts >= 0]).tolist() for _ in range(row[j])], dtype=int)
    return np.hstack([drives, np.where(posts[:, None] == kept, 0.0, np.inf)])
