"""The clock that a column's times are on: by the mapping, the cells, the heading or the region."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ...arrays import Floats
from .daily_pattern import fits_better_shifted, hour_counts
from .stamps import Stamps
from .table import Table
from .text import fold
from .vocabulary import words

UtcBy = Literal["cells", "heading"]
"""What said that the calls' times are UTC. The mapping counts as a heading."""
_UTC = ZoneInfo("UTC")
_NAMED = {
    "eastern": "est",
    "central": "cst",
    "mountain": "mst",
    "pacific": "pst",
    "et": "est",
    "ct": "cst",
    "mt": "mst",
}
_ABBREVIATIONS = {f"{coast}{season}t" for coast in ("e", "c", "m", "p", "ak", "ae", "aw", "nz") for season in "sd"}
_ABBREVIATIONS |= {"bst", "cet", "cest", "eet", "eest", "ist", "jst", "msk", *_NAMED}


@dataclass(frozen=True)
class Clocks:
    region: ZoneInfo
    stated: ZoneInfo | None = None
    """The mapping's `timezone`."""
    utc_offsets: str | None = None
    """The mapping's word on whether to heed the offsets in the cells."""

    @property
    def usual(self) -> ZoneInfo:
        return self.stated or self.region


def local_seconds(instants: Floats, zone: ZoneInfo) -> Floats:
    """Give what a local clock reads at each instant, as seconds since its own 1970."""
    return instants + offsets_at(instants, lambda second: dt.datetime.fromtimestamp(second, zone))


def offsets_at(seconds: Floats, moment: Callable[[float], dt.datetime]) -> Floats:
    """Give the UTC offset of each time's `moment`. It is looked up once a day, and finely on days when it changes."""

    def look_up(times: Floats) -> Floats:
        distinct, inverse = np.unique(times, return_inverse=True)
        return np.array([offset_seconds(moment(second)) for second in distinct.tolist()], dtype=np.float64)[inverse]

    days, day = np.unique(seconds // 86_400 * 86_400, return_inverse=True)
    at_start = look_up(days)
    offsets, changing = at_start[day], (at_start != look_up(days + 86_400))[day]
    offsets[changing] = look_up(seconds[changing] // 900 * 900)
    return np.asarray(offsets)


def offset_seconds(moment: dt.datetime) -> float:
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def mean_offset_hours(zone: ZoneInfo, instants: Floats) -> float:
    some = instants[:: len(instants) // 100 + 1]
    return float(np.mean(local_seconds(some, zone) - some)) / 3600


def abbreviations(zone: ZoneInfo) -> dict[str, float]:
    moments = [dt.datetime(2024, month, 1, tzinfo=zone) for month in (1, 7)]
    own = {(moment.tzname() or "").lower(): offset_seconds(moment) for moment in moments}
    return own | {"z": 0, "utc": 0, "gmt": 0}


def headed_zone(table: Table, name: str, clocks: Clocks) -> ZoneInfo | None:
    """The zone of a column's times that have no offset, if the mapping, its heading or a column of zones gives it."""
    heading = table.headings[name]
    said = words(heading)
    if clocks.stated:
        return clocks.stated
    if "utc" in said:
        return _UTC
    if "local" in said:
        return clocks.region
    if last := next((word for word in said[-2:] if word[1:] in _ABBREVIATIONS and word != said[0]), None):
        return _named(table, heading, last[1:], clocks.region)
    if "timezone" in table and (cells := set(table.texts("timezone")) - {""}):
        zones = {_named(table, table.headings["timezone"], cell, clocks.region) for cell in cells}
        if len(zones) > 1:
            raise table.file_error(
                f"{table.headings['timezone']!r} has several zones. Write each time's offset in its cell."
            )
        return zones.pop()
    return None


def _named(table: Table, heading: str, name: str, region: ZoneInfo) -> ZoneInfo:
    """People write EST all year for the local time of New York, so the region's own abbreviations mean its zone."""
    short = _NAMED.get(fold(name).removesuffix("time").removesuffix("standard"), fold(name))
    if short in ("utc", "gmt", "z"):
        return _UTC
    if short in abbreviations(region):
        return region
    try:
        if "/" in name:
            return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    fix = table.setting('timezone = "its IANA name"')
    raise table.file_error(
        f"{heading!r} says {name[:40].upper()}, which is not {region.key}. To say what it is, {fix}."
    )


def offsets_are_false(table: Table, name: str, stamps: Stamps, written: Floats, clocks: Clocks) -> bool:
    """Whether times marked as UTC are really local, as portals and ArcGIS often mark them.

    `written` is what the cells' clocks read. Only a person's word, in the mapping or the heading, overrides an offset.
    """
    marked = ~np.isnan(stamps.offset_seconds) & ~np.isnan(written)
    if clocks.utc_offsets or not marked.any():
        return clocks.utc_offsets == "ignore"
    offset = mean_offset_hours(clocks.usual, written[marked])
    headed = "local" in words(table.headings[name])
    if stamps.offset_seconds[marked].any() or not offset or not (clocks.stated or headed):
        return False
    as_marked = hour_counts(local_seconds(written[marked], clocks.usual))
    if fits_better_shifted(as_marked, -offset):
        return True
    fix = table.setting('utc_offsets = "ignore" (or "as-written")')
    if not fits_better_shifted(hour_counts(written[marked]), offset):
        doubt = (
            f"{table.headings[name]!r} is marked as UTC, but {'its heading' if headed else 'the mapping'} says local"
        )
        if headed:
            raise table.error(int(marked.argmax()), f"{doubt}. To say whether the mark is false, {fix}.")
        table.warn("doubtful-offset", f"{doubt}. The mark was heeded. If it is false, {fix}.")
    return False
