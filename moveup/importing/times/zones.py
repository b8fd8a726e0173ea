"""The clock that a column's times are on: by the mapping, the cells, the heading or the region."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ...arrays import Floats
from ...sheets.text import fold
from ...sheets.vocabulary import UTC_OFFSET, ZONE_NAME, words
from ..tables.stamps import Stamps
from ..tables.table import Table
from .daily_pattern import fits_better_shifted, hour_counts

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
    own |= {name[:2]: seconds for name, seconds in own.items() if re.fullmatch("[ecmp][sd]t", name)}  # Intergraph's
    return own | {"z": 0, "utc": 0, "gmt": 0}


def neighbours(zone: ZoneInfo) -> dict[str, float]:
    """The abbreviations that have one meaning to a reader in North America. Elsewhere CST is China's, too."""
    hours = {"e": -5, "c": -6, "m": -7, "p": -8} if zone.key.startswith(("America/", "US/", "Canada/")) else {}
    return {f"{coast}{season}t": (h + (season == "d")) * 3600.0 for coast, h in hours.items() for season in "sd"}


def column_offsets(table: Table) -> Floats | None:
    """Each row's UTC offset in seconds, if the column of zones holds offsets such as `-05:00`."""
    if "timezone" not in table:
        return None
    cells = table.texts("timezone")
    found = {cell: _offset(re.sub(r"^(?=\d)", "+", cell), "UTC") for cell in set(cells) - {""}}
    if not found or None in found.values():
        return None
    return np.array([found.get(cell, np.nan) for cell in cells])


def _offset(text: str, prefix: str = "") -> float | None:
    found = UTC_OFFSET.search(prefix + text)
    if not found or int(found[2]) > 14 or int(found[3] or 0) % 15:
        return None
    return (1 if found[1] == "+" else -1) * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def headed_zone(table: Table, names: Sequence[str], written: Floats, clocks: Clocks) -> ZoneInfo | None:
    """The zone of times that have no offset, if the mapping, a heading of `names` or a column of zones gives it."""
    if clocks.stated:
        return clocks.stated
    for name in names:
        if zone := _zone_in(table, table.headings[name], written, clocks.region):
            return zone
    if "timezone" in table and column_offsets(table) is None and (cells := set(table.texts("timezone")) - {""}):
        zones = {_named(table, table.headings["timezone"], cell, clocks.region) for cell in cells}
        if len(zones) > 1:
            raise table.file_error(
                f"{table.headings['timezone']!r} has several zones. Write each time's offset in its cell."
            )
        return zones.pop()
    return None


def _zone_in(table: Table, heading: str, written: Floats, region: ZoneInfo) -> ZoneInfo | None:
    said = words(heading)
    if named := ZONE_NAME.search(heading):
        return _named(table, heading, named[0], region)
    if (seconds := _offset(heading)) is not None:
        return _at_offset(table, heading, seconds, written, region)
    if "utc" in said or said[-1:] == ("?z",):
        return _UTC
    if "local" in said:
        return region
    # At the start of a heading, EST is more often 'estimated', and Central a place.
    first = [word for word in said[:1] if word[1:] not in ("est", "ist", *_NAMED)]
    last = [word for word in said[1:] if word not in ("time", "?standard", "?daylight")][-2:]
    short = next((word[1:] for word in (*last, *first) if word[0] == "?" and word[1:] in _ABBREVIATIONS), None)
    return _named(table, heading, short, region) if short else None


def _at_offset(table: Table, heading: str, seconds: float, written: Floats, region: ZoneInfo) -> ZoneInfo:
    """Windows labels New York's clock UTC-05:00 all year, so in summer that heading has two readings."""
    if (local_seconds(written - seconds, region) == written).all():
        return region
    fixed = f"Etc/GMT{-seconds / 3600:+.0f}" if seconds else "UTC"
    own = {offset_seconds(dt.datetime(2024, month, 1, tzinfo=region)) for month in (1, 7)}
    if seconds % 3600 or seconds < -12 * 3600:
        choices = '"its IANA name"'
    elif seconds in own:
        choices = f'"{region.key}" (or "{fixed}" if the clock never changes)'
    else:
        return ZoneInfo(fixed)
    raise table.file_error(
        f"{heading!r} gives an offset that {region.key} does not have on some of its dates. "
        f"To say which clock it is, {table.setting(f'timezone = {choices}')}."
    )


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


def _words_after(table: Table, name: str) -> set[str]:
    return set(re.findall("[a-z]{3,}", " ".join(table.cells[name][:200].tolist()).lower()))


def _warn_of_one_offset(table: Table, name: str, offsets: Floats, written: Floats, zone: ZoneInfo) -> None:
    """Some exports put EST or -05:00 after every local time, in summer too."""
    if not offsets[0] or np.ptp(offsets) or offsets[0] not in abbreviations(zone).values():
        return
    if any(word in neighbours(zone).keys() - abbreviations(zone) for word in _words_after(table, name)):
        return  # CDT is as far from UTC as EST, but names a clock of its own.
    if (wrong := local_seconds(written - offsets, zone) != written).mean() > 0.05:
        fix = table.setting('utc_offsets = "ignore" (or else "as-written")')
        table.warn(
            "doubtful-offset",
            f"{table.headings[name]!r} has one UTC offset throughout, which {zone.key} does not have at "
            f"{wrong.mean():.0%} of its times. The offset was heeded. If the times are local, {fix}.",
        )


def offsets_are_false(table: Table, name: str, stamps: Stamps, written: Floats, clocks: Clocks) -> bool:
    """Whether times marked as UTC are really local, as portals and ArcGIS often mark them.

    `written` is what the cells' clocks read. Only a person's word, in the mapping or the heading, overrides an offset.
    """
    marked = ~np.isnan(stamps.offset_seconds) & ~np.isnan(written)
    if clocks.utc_offsets or not marked.any():
        return clocks.utc_offsets == "ignore"
    _warn_of_one_offset(table, name, stamps.offset_seconds[marked].astype(np.float64), written[marked], clocks.usual)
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
