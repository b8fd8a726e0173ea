"""Gives chosen shifts their levels of care, homes and vehicles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ...arrays import Bools, Floats
from ...region.region import Region
from ...relocation.expected_cover import added_cover
from ...simulation.rosters.roster import Roster, RosterLine, by_unit
from ..study.duty import SLOT_MINUTES, Room, gives_cover, hours, slots, unit_hours, units_by_hour
from .limits import Limits

_TURNAROUND_SLOTS = 60 // SLOT_MINUTES


def staffed(
    region: Region, shifts: Sequence[RosterLine], limits: Limits, load: Floats, like: Roster = ()
) -> Roster | None:
    """The fixed lines and then these, or None if the stations or the vehicles run out.

    Homes follow those of `like` as far as they can, and otherwise add the most expected cover.
    """
    shifts = sorted(_with_levels(region, shifts, limits), key=lambda line: (-len(line.weekdays), line.start_minute))
    homed = _with_homes(region, shifts, limits, load, like)
    if homed is None:
        return None
    return _with_vehicles(homed, limits, turnaround=True) or _with_vehicles(homed, limits, turnaround=False)


def _with_vehicles(lines: Sequence[RosterLine], limits: Limits, turnaround: bool) -> Roster | None:
    """If shifts must run back to back, any spare vehicles then part as many of them as they can."""
    roster = list(limits.fixed)
    for line in lines:
        if (unit := vehicle_for(line, roster, limits.vehicles, turnaround)) is None:
            return None
        roster.append(replace(line, unit_id=unit))
    for row in range(len(limits.fixed), 0 if turnaround else len(roster)):
        if unit := vehicle_for(roster[row], roster[:row] + roster[row + 1 :], limits.vehicles):
            roster[row] = replace(roster[row], unit_id=unit)
    return tuple(roster)


def vehicle_for(line: RosterLine, others: Roster, most: int | None, turnaround: bool = True) -> str | None:
    """An ambulance that is free then, from the same home if possible, or else a further one if the limit allows.

    With `turnaround` it must have an hour between shifts, so that a late call does not hold up the next crew.
    """
    wanted: Bools = slots(line)
    if turnaround:
        wanted = wanted | np.roll(wanted, _TURNAROUND_SLOTS) | np.roll(wanted, -_TURNAROUND_SLOTS)
    units = by_unit(others)
    free = [
        unit
        for unit, own in units.items()
        if all(gives_cover(other) and not (slots(other) & wanted).any() for other in own)
    ]
    if free:
        return max(
            free, key=lambda unit: (any(other.home == line.home for other in units[unit]), -_idle(wanted, units[unit]))
        )
    if most is not None and len(units) >= most:
        return None
    return next(name for n in count(1) if (name := f"M{n}") not in units)


def _idle(wanted: Bools, own: Roster) -> int:
    """For how many slots a vehicle would have stood before the first of these shifts."""
    begins = int((wanted & ~np.roll(wanted, 1)).argmax())
    return int(np.roll(np.any([slots(line) for line in own], axis=0), -begins)[::-1].argmax())


def levels(region: Region) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The capabilities of a BLS and of an ALS crew."""
    ladder = region.settings.dispatch.capability_ladder
    return tuple(ladder[:1]), tuple(ladder[-1:])


def is_als(region: Region, line: RosterLine) -> bool:
    return gives_cover(line) and set(levels(region)[1]) <= set(line.capabilities)


def _with_levels(region: Region, shifts: Sequence[RosterLine], limits: Limits) -> list[RosterLine]:
    """ALS goes first to hours without any, and then keeps every hour near the share."""
    if limits.als_share is None:
        return list(shifts)
    basic, advanced = levels(region)
    everyone = [line for line in (*limits.fixed, *shifts) if gives_cover(line)]
    have = units_by_hour([line for line in limits.fixed if is_als(region, line)])
    wanted, left = limits.als_share * units_by_hour(everyone), limits.als_share * unit_hours(everyone) - have.sum()
    duty, chosen = np.array([hours(line) for line in shifts]), np.zeros(len(shifts), dtype=bool)
    while len(shifts) and (open_to := ~chosen & (duty.sum(axis=1) <= 2 * left)).any():
        shortage = (wanted - have) / np.sqrt(wanted + 1) + 10 * (have < 1)
        best = int(np.where(open_to, duty @ shortage / duty.sum(axis=1), -np.inf).argmax())
        chosen[best], have, left = True, have + duty[best], left - duty[best].sum()
    return [replace(line, capabilities=advanced if als else basic) for line, als in zip(shifts, chosen, strict=True)]


def _with_homes(
    region: Region, shifts: Sequence[RosterLine], limits: Limits, load: Floats, like: Roster
) -> list[RosterLine] | None:
    times, room = region.drive_times(), Room(region, limits.capacity(region), limits.fixed)
    covers = times.station_r1 + 1e-3 / (1 + times.station_reach)
    on_duty = units_by_hour([*limits.fixed, *shifts])
    posted, unmatched = np.zeros((2, len(load), len(region.stations)))
    for lines, table in ((limits.fixed, posted), (like, unmatched)):
        for line in lines:
            table[:, region.station_index[line.home]] += hours(line)
    unmatched -= posted
    homed = list(shifts)
    for row in _spread_out(shifts):
        duty = hours(shifts[row]) / hours(shifts[row]).sum()
        busy = float(np.clip(np.sqrt(duty @ load / (duty @ on_duty)), 0.3, 0.8))
        gains = added_cover(covers, region.demand.mean_rates, busy, duty @ posted @ times.station_r1)
        matches = duty @ np.clip(unmatched, 0, 1)
        ranks = np.where(matches > 0.4, 1 + matches, 0) + 0.1 * gains / (gains.max() + 1e-12)
        if not (free := room.spare_for(shifts[row]) > 0).any():
            return None
        home = int(np.where(free, ranks, -1).argmax())
        homed[row] = replace(shifts[row], home=region.stations[home].id)
        room.take(homed[row])
        posted[:, home] += hours(shifts[row])
        unmatched[:, home] -= hours(shifts[row])
    return homed


def _spread_out(shifts: Sequence[RosterLine]) -> list[int]:
    """Rows in turn from each start time, so that no part of the day gets the last pick of the stations."""
    starts = np.array([line.start_minute for line in shifts])
    turns = [(starts[:row] == start).sum() / (starts == start).sum() for row, start in enumerate(starts)]
    return list(np.argsort(turns, kind="stable").tolist())
