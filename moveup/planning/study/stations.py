"""A region with other stations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ...region.region import Region
from ...region.sites import Hospital, Station


def altered(region: Region, **fields: Any) -> Region:
    """A copy on the same roads, which keeps their finished searches."""
    changed = replace(region, **fields)
    vars(changed)["travel"] = region.travel
    return changed


def with_stations(region: Region, stations: Sequence[Station]) -> Region:
    """It keeps the stored drive times that still apply."""
    changed = altered(region, stations=tuple(stations), anchor_minutes=None)
    if region.anchor_minutes is None:
        return changed
    known = {station: index for index, station in enumerate(region.stations)}
    zones = len(region.stations) + np.arange(len(region.zones))
    old = np.concatenate([[known.get(station, -1) for station in stations], zones])
    minutes, new = region.anchor_minutes[np.ix_(old, old)], np.flatnonzero(old < 0)
    if places := [changed.anchors[index] for index in new]:
        minutes[new] = region.travel.table(places, changed.anchors)
        minutes[:, new] = region.travel.table(changed.anchors, places)
    return altered(changed, anchor_minutes=minutes)


def sites(region: Region) -> list[Station | Hospital]:
    return [*region.stations, *region.hospitals]


def unused_ids(taken: Iterable[Station | Hospital]) -> Iterator[str]:
    """P1, P2 and so on."""
    ids = {site.id for site in taken}
    return (f"P{n}" for n in count(1) if f"P{n}" not in ids)


def station_name(region: Region, station_id: str) -> str:
    return region.stations[region.station_index[station_id]].name or station_id
