"""Response plans and settings that nothing could meet, as far as the region's folder can tell."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from ....region.region import Region
from ....wording import counted
from .finding import Finding
from .hospital_findings import hospital_findings


def setting_findings(region: Region) -> Iterator[Finding]:
    yield from _plans(region)
    yield from _targets(region)
    yield from hospital_findings(region)
    if region.settings.crew.enforced:
        yield from _crew_rules(region)
    relocation, zones = region.settings.relocation, len(region.zones)
    if min(relocation.uncovered_zones_r1, relocation.uncovered_zones_r2) > zones and relocation.uncovered_share >= 1:
        text = "No loss of cover can start a plan of moves. Lower uncovered_share, or uncovered_zones_r1 and _r2."
        yield Finding("warning", "setting-cannot-be-met", text)
    if not region.hospitals and any(region.settings.dispatch.transport_shares):
        text = "Calls end in hospital, by transport_shares, but there is no hospital. Add one to hospitals.csv."
        yield Finding("problem", "setting-cannot-be-met", text)


def _plans(region: Region) -> Iterator[Finding]:
    """The folder has no fleet, but no fleet outgrows its stations, and the ladder names its levels of care."""
    ladder, room = region.settings.dispatch.capability_ladder, int(region.capacities.sum())
    off_ladder: dict[str, list[str]] = {}
    for name, plan in region.settings.response_plans.items():
        if (units := sum(need.count for need in plan)) > room:
            text = (
                f"The response plan {name!r} needs {counted(units, 'unit')}, and the stations hold {room} in all. "
                "Lower its counts, or raise the stations' capacities."
            )
            yield Finding("problem", "plan-cannot-be-met", text)
        for capability in dict.fromkeys(c for need in plan for c in need.capabilities if c not in ladder):
            off_ladder.setdefault(capability, []).append(name)
    for capability, names in off_ladder.items():
        meant = [level for level in ladder if sorted(level) == sorted(capability)]
        meant = meant or get_close_matches(capability, ladder, 1, cutoff=0.75)
        text = (
            f"{capability}, in the response {'plans' if len(names) > 1 else 'plan'} {', '.join(map(repr, names[:5]))}, "
            f"is not on capability_ladder, so only a unit that reports exactly {capability} will be sent."
        )
        hint = f" Is it a slip for {meant[0]}?" if meant else ""
        yield Finding("warning" if meant else "note", "capability-off-ladder", text + hint)


def _targets(region: Region) -> Iterator[Finding]:
    coverage, turnout = region.settings.coverage, region.settings.travel.turnout_minutes
    for key, minutes in (("target_minutes", coverage.target_minutes), ("radii_minutes", coverage.radii_minutes)):
        if min(minutes) <= turnout:
            text = f"{key} has {min(minutes):g}, but getting rolling alone takes {turnout:g}. Both are in minutes."
            yield Finding("problem", "setting-cannot-be-met", text)
    if list(coverage.target_minutes) != sorted(coverage.target_minutes):
        text = "target_minutes gives a more urgent call longer than a less urgent one. It starts with priority 1."
        yield Finding("warning", "targets-out-of-order", text)


def _crew_rules(region: Region) -> Iterator[Finding]:
    crew, shift_minutes = region.settings.crew, region.settings.crew.shift_hours * 60
    if len(region.stations) < 2:
        return
    drives = region.drive_times().station_moves + np.diag(np.full(len(region.stations), np.inf))
    causes = {
        f"longest_drive_minutes is {crew.longest_drive_minutes:g}, and the closest two stations are "
        f"{drives.min():.0f} minutes apart": drives.min() > crew.longest_drive_minutes,
        "cooldown_minutes is as long as a shift": crew.cooldown_minutes >= shift_minutes,
        "homeward_minutes is as long as a shift": crew.homeward_minutes >= shift_minutes,
        "workload_hours is less than the shortest move": crew.workload_hours * 60 < drives.min() < np.inf,
        "min_gain is all the cover there is": crew.min_gain >= 1,
    }
    for cause in (cause for cause, holds in causes.items() if holds):
        text = f"No unit can be moved between stations to give cover: {cause}. Change it under [crew] in region.toml."
        yield Finding("warning", "setting-cannot-be-met", text)
