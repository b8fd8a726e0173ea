"""Which version of an element counts, in a history file or in extracts of different dates that were merged."""

from array import array
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import osmium

_FIRST_NODES = 200_000
"""Nodes are most of a file. Past so many, they are looked at only if something else has shown several versions."""


class OldVersions:
    """An osmium filter that drops every version of an element but the latest. False if there is none to drop."""

    def __init__(self, elements: Callable[[Any], Iterator[Any]], history: bool) -> None:
        """`elements` reads those of one kind, and `history` is whether the file says that it has several versions."""
        self._latest = {"w": _latest(elements(osmium.osm.WAY)), "r": _latest(elements(osmium.osm.RELATION)), "n": {}}
        if history or len(self) or _latest(islice(elements(osmium.osm.NODE), _FIRST_NODES)):
            self._latest["n"] = _latest(elements(osmium.osm.NODE))

    def __len__(self) -> int:
        return sum(map(len, self._latest.values()))

    def _is_old(self, element: Any) -> bool:
        return bool(element.version < self._latest[element.type_str()].get(element.id, 0))

    node = way = relation = _is_old


def _latest(elements: Iterator[Any]) -> dict[int, int]:
    """Give the highest version of each element that has more than one."""
    listed = array("q")
    for element in elements:
        listed.extend((element.id, element.version))
    ids, versions = np.asarray(listed).reshape(-1, 2).T
    order = np.lexsort((versions, ids))
    newer = order[1:][(np.diff(ids[order]) == 0) & (np.diff(versions[order]) > 0)]
    return dict(zip(ids[newer].tolist(), versions[newer].tolist(), strict=True))
