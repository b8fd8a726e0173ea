"""Warnings for a log that was read without error but looks like no ambulance service's."""

from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats
from ...region.call_log import CallLog
from ..tables.table import Table
from ..times.daily_pattern import describe_day, fits_better_shifted, hour_counts, peaks_at_night
from ..times.zones import UtcBy, local_seconds, mean_offset_hours

_FEWEST = 10
_LONGEST_USUAL_MINUTES = {"response": 120, "drive": 60, "scene": 120, "transport": 120, "hospital": 180}
_MANY_HOURS = 4
_LAST_DUMMY_DAY = 11_323  # 1 January 2001
_SAME_POINT_DECIMALS = 4  # about 10 m


def check_hours(table: Table, instants: Floats, zone: ZoneInfo, taken_as_utc: UtcBy | None) -> None:
    local = local_seconds(instants, zone)
    counts, offset = hour_counts(local), mean_offset_hours(zone, instants)
    midnight = int((local % 86_400 == 0).sum())
    if midnight >= _FEWEST and midnight > 0.08 * len(local):
        text = (
            f"{midnight / len(local):.0%} of the calls are at midnight exactly, so they have probably lost their time."
        )
        table.warn("calls-at-midnight", f"{text} Export the times whole.")
    elif len(days := np.unique(local // 86_400)) == 1 and days[0] <= _LAST_DUMMY_DAY:
        fix = table.setting('date = "its heading"', "columns")
        day = np.datetime64(int(days[0]), "D")
        table.warn("dummy-date", f"every call is on {day}, which may be a dummy. If a column has the dates, {fix}.")
    elif np.ptp(local) < 23 * 3600:
        return
    elif len(local) >= 5 * _FEWEST and not counts[13:].any() and counts[1:13].all():
        table.warn(
            "night-peak",
            "no call comes after 12:59, so the times have probably lost their AM and PM. Export them whole.",
        )
    elif taken_as_utc and fits_better_shifted(counts, -offset):
        fix = table.setting('utc_offsets = "ignore"' if taken_as_utc == "cells" else f'timezone = "{zone.key}"')
        said = "are marked as UTC (Z, +0000 or Unix times)" if taken_as_utc == "cells" else "are said to be UTC"
        text = f"{describe_day(counts)}. The times {said}, but look local. If they are, {fix}."
        table.warn("night-peak", text)
    elif not taken_as_utc and fits_better_shifted(counts, offset):
        fix = table.setting('timezone = "UTC"')
        table.warn(
            "night-peak", f"{describe_day(counts)}. The times would look right if they were UTC. If they are, {fix}."
        )
    elif peaks_at_night(counts):
        fix = table.setting("the log's own `timezone`")
        table.warn("night-peak", f"{describe_day(counts)}. Check --timezone and the column of times, or {fix}.")


def check_places(table: Table, log: CallLog, by_zone: Bools, station_km: Floats) -> None:
    """`by_zone` marks the calls that were placed by their zone, which share points as a matter of course."""
    points, counts = np.unique((log.lat + 1j * log.lon)[~by_zone].round(_SAME_POINT_DECIMALS), return_counts=True)
    most, total = np.r_[np.sort(counts)[::-1], 0, 0], int(counts.sum())
    piled = 0
    if most[0] >= _FEWEST and (
        most[0] > 0.2 * total or (most[0] > 0.03 * total and most[0] > 5 * max(most[1], _FEWEST))
    ):
        piled = 1
    if total >= 3 * _FEWEST and most[:5].sum() > 0.6 * total and most[0] < 0.6 * total:
        piled = min(5, len(counts))
    elif total >= 20 * _FEWEST and not piled and len(counts) <= 20:
        piled = len(counts)
    if piled:
        top = points[counts.argmax()]
        where = "one point," if piled == 1 else f"{piled} points, the busiest"
        table.warn(
            "calls-piled",
            f"{most[:piled].sum() / total:.0%} of the calls are piled on {where} at {top.real:.3f}, {top.imag:.3f}. "
            "That may be a hospital or a station, the middle of a district, or where addresses that were not found "
            "are put. Check the columns of the place.",
        )
    if (km := float(np.median(station_km))) > 30:
        text = f"half of the calls are over {km:.0f} km from every station. Check the coordinates and their `crs`."
        table.warn("calls-far-from-stations", text)


def check_stages(table: Table, minutes: dict[str, Floats]) -> None:
    """Look at each stage's length before the impossible ones are set aside."""
    for stage, longest in _LONGEST_USUAL_MINUTES.items():
        known = minutes[stage][~np.isnan(minutes[stage])]
        long, backwards = (int(marks.sum()) for marks in (known > 60 * _MANY_HOURS, known < 0))
        if len(known) and np.median(known) > longest:
            cause = f"usually lasts {np.median(known) / 60:.1f} hours"
        elif long >= 3 and long > 0.1 * len(known):
            cause = f"lasts over {_MANY_HOURS} hours in {long / len(known):.0%} of the rows"
        elif backwards >= 3 and backwards > 0.1 * len(known):
            cause = f"ends before it begins in {backwards / len(known):.0%} of the rows"
        else:
            continue
        fix = table.setting("the right headings", "columns")
        table.warn("long-stages", f"the {stage} stage {cause}. Check its columns' units and time zones, or {fix}.")
