"""Calls that give only a zone or a postcode, placed at that zone's point."""

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import distances_km
from ..places.zone_codes import ZoneCodes
from ..tables.fields import Field
from ..tables.headings import Survey
from ..tables.table import Table

ZONE_WORDS = {"zip", "zone", "district", "area"}


def find_zone(survey: Survey, zones: ZoneCodes | None) -> None:
    """Take the column whose values are the zones' codes. Small numbers fit by chance, so those need a heading too."""
    if zones is None or not survey.wants("zone"):
        return

    def fits(field: Field) -> bool:
        said = field.words & (ZONE_WORDS | zones.id_words) or not field.mostly(lambda c: len(c) < 4 or c.isdecimal())
        return bool(said) and not field.words & {"hospital", "station", "unit"} and field.mostly(zones.find)

    def rank(field: Field) -> tuple[bool, ...]:
        whose = field.words & {"incident", "scene", "pickup", "call"}
        address = "address" in field.words and not field.words & ZONE_WORDS
        return not field.words & zones.id_words, "patient" in field.words, address, not whose, "zone" not in field.words

    found = sorted(filter(fits, survey.free), key=rank)
    rivals = [
        f
        for f in found[1:]
        if rank(f) == rank(found[0]) and [*map(zones.find, f.cells)] != [*map(zones.find, found[0].cells)]
    ]
    placed = any(survey.taken[name].filled for name in survey.taken.keys() & {"lat", "point"})
    if rivals and not placed:
        choices = [repr(field.heading) for field in (found[0], rivals[0])]
        raise survey.doubt("the call's zone", choices, f'zone = "{found[0].heading}"')
    if not rivals:
        survey.take("zone", *found[:1], told=not placed)


def fill_from_zones(table: Table, zones: ZoneCodes, lat: Floats, lon: Floats) -> Bools:
    """Place the rows that have no coordinates, if the rows that have both bear the zones out. Marks those placed."""
    north, east = np.array([(z.lat, z.lon) if z else (np.nan, np.nan) for z in table.each("zone", zones.find)]).T
    both = np.flatnonzero(~np.isnan(lat + north))
    filled: Bools = np.isnan(lat) & ~np.isnan(north)
    if len(both) and "zone" not in table.options.columns:
        shuffled = np.random.default_rng(0).permutation(both)
        own, any_ = (np.mean(distances_km(lat[both], lon[both], north[rows], east[rows])) for rows in (both, shuffled))
        if own > max(2.0, 0.7 * any_):
            filled[:] = False
    lat[filled], lon[filled] = north[filled], east[filled]
    table.tally(f"rows with no coordinates are at the point of their {table.headings['zone']!r}", filled)
    return filled
