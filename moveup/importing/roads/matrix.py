"""An agency's own travel times: rows of `from,to,minutes`, or a square with ids down the side and along the top."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ...geometry import distances_km
from ...region.sites import Hospital, Station, Zone
from ...region.travel.direct import TravelMatrix
from ...sheets.text import code
from ..mapping import MatrixOptions
from ..tables.headings import Column
from ..tables.import_log import ImportLog
from ..tables.reader import read_table
from ..tables.table import Table
from ..times.durations import minutes_per_unit, read_minutes

_COLUMNS = (
    Column("from", ("origin", "from id", "origin id", "source", "start", "input id", "station", "station id"), False),
    Column(
        "to", ("destination", "to id", "destination id", "dest", "target", "end", "target id", "zone", "zone id"), False
    ),
    Column(
        "minutes",
        ("seconds", "hours", "min", "travel time", "drive time", "travel minutes", "drive minutes", "time", "duration"),
        required=False,
    ),
)
_KMH = (4.0, 150.0)
"""The straight-line speeds that a drive can have."""
Sites = Mapping[str, Sequence[Station | Hospital | Zone]]


def read_matrix(path: Path, options: MatrixOptions, sites: Sites, import_log: ImportLog) -> TravelMatrix:
    """Read times among `sites` (by kind: stations, zones, hospitals), and estimate the pairs that are not given."""
    table = read_table(
        path, _COLUMNS, other_columns=True, options=options, section="travel_times", import_log=import_log
    )
    points: dict[tuple[float, float], int] = {}
    kinds = {
        kind: {site.id: points.setdefault((site.lat, site.lon), len(points)) for site in listed}
        for kind, listed in sites.items()
    }
    lat, lon = np.array(list(points)).T
    listed = all(column.name in table for column in _COLUMNS)
    start, end, given = (_listed if listed else _square)(table, options, kinds, lat, lon)
    used, position = np.unique(np.concatenate([start, end]), return_inverse=True)
    start, end, lat, lon = position[: len(start)], position[len(start) :], lat[used], lon[used]
    km = distances_km(lat[:, None], lon[:, None], lat, lon)
    timed = (given > 0) & (km[start, end] > 0)
    if not timed.any():
        raise table.file_error("has no time between two different places. Fill in its minutes.")
    minutes = np.full(km.shape, np.nan, dtype=np.float32)
    np.fmin.at(minutes, (start, end), given)
    np.fill_diagonal(minutes, 0)
    table.tally("pairs given one way take as long the other way", np.isnan(minutes) & ~np.isnan(minutes.T))
    minutes = np.where(np.isnan(minutes), minutes.T, minutes)
    if (absent := np.isnan(minutes)).any():
        pace = float(np.median(given[timed] / km[start, end][timed]))
        table.note(
            f"pairs with no time were estimated at {60 / pace:.0f} km/h in a straight line, the median of the rest: "
            f"{absent.sum():,} of {absent.size - len(used):,}"
        )
        minutes[absent] = km[absent] * pace
    for kind, ids in kinds.items():
        if unlisted := int((~np.isin(list(ids.values()), used)).sum()):
            table.note(
                f"{kind} that it does not name are reached by way of the nearest place that it does: {unlisted:,}"
            )
    return TravelMatrix(lat, lon, minutes)


def _usual_minutes(start: Ints, end: Ints, lat: Floats, lon: Floats) -> tuple[float, float]:
    km = distances_km(lat[start], lon[start], lat[end], lon[end])
    typical = float(np.median(km[km > 0])) if km.any() else 0.0
    return typical * 60 / _KMH[1], typical * 60 / _KMH[0]


def _listed(
    table: Table, options: MatrixOptions, kinds: dict[str, dict[str, int]], lat: Floats, lon: Floats
) -> tuple[Ints, Ints, Floats]:
    start, end = (
        _locate(table, table.ids(name), kinds, usual) for name, usual in (("from", "stations"), ("to", "zones"))
    )
    minutes = read_minutes(table, "minutes", options.time_unit, _usual_minutes(start, end, lat, lon))
    table.refuse(~(minutes >= 0) & ~table.blank("minutes"), "minutes", "Write a time of at least 0, or leave it empty.")
    return start, end, minutes


def _square(
    table: Table, options: MatrixOptions, kinds: dict[str, dict[str, int]], lat: Floats, lon: Floats
) -> tuple[Ints, Ints, Floats]:
    known = {id_.casefold(): id_ for ids in kinds.values() for id_ in ids}
    tops = [name for name in table.headings if code(name).casefold() in known]
    others = [name for name in table.headings if name not in tops]
    side = next((name for name in others if code(table.cells[name][0]).casefold() in known), None)
    if side is None or not tops:
        raise table.file_error(
            f"its headings are {table.shown_headings()}. Head three columns from, to and minutes, or give a square "
            "with the ids of stations and zones down the first column and along the top."
        )
    if ignored := [table.headings[name] for name in others if name != side]:
        table.note(f"columns that are not headed by an id were ignored: {', '.join(map(repr, ignored[:8]))}")
    starts = _locate(table, table.ids(side), kinds, "stations")
    ends = _locate(table, [code(name) for name in tops], kinds, "zones")
    start, end = np.tile(starts, len(ends)), np.repeat(ends, len(starts))
    values = np.concatenate([table.numbers(name, default=np.nan, minimum=0) for name in tops])
    unit = minutes_per_unit(table, "the square", values, options.time_unit, _usual_minutes(start, end, lat, lon))
    return start, end, values * unit


def _locate(table: Table, ids: list[str], kinds: dict[str, dict[str, int]], usual: str) -> Ints:
    """Find each id's place. Stations and zones often share ids, and then a side must be all of one kind."""
    spelt = {spell(id_): id_ for spell in (str.casefold, str) for known in kinds.values() for id_ in known}
    meant = {id_: spelt.get(id_) or spelt.get(id_.casefold(), id_) for id_ in set(ids)}
    ids = [meant[id_] for id_ in ids]
    distinct = set(ids)
    places = {id_: {known[id_] for known in kinds.values() if id_ in known} for id_ in distinct}
    unknown = next((i for i, id_ in enumerate(ids) if not places[id_]), None) if not all(places.values()) else None
    if unknown is not None:
        raise table.error(
            unknown, f"{ids[unknown][:40]!r} is not the id of a station, zone or hospital. Use the ids of those files."
        )
    if all(len(found) == 1 for found in places.values()):
        return np.array([next(iter(places[id_])) for id_ in ids])
    whole = [kind for kind, known in kinds.items() if distinct <= known.keys()]
    if not whole:
        shared = min(id_ for id_, found in places.items() if len(found) > 1)
        raise table.file_error(f"{shared!r} is the id of two places. Give stations, zones and hospitals different ids.")
    kind = usual if usual in whole else whole[0]
    table.note(
        f"its {'origins' if usual == 'stations' else 'destinations'} are {kind}, though other places share their ids"
    )
    return np.array([kinds[kind][id_] for id_ in ids])
