"""How many more ambulances a service would need to do as well by returning to home stations."""

from collections.abc import Callable

import numpy as np

from ...region.region import Region
from ...relocation.expected_cover import ExpectedCover
from ...relocation.static.homes import tuned_homes
from ..outcome import Outcome
from ..rosters.roster import Roster, RosterLine, as_roster, by_unit, on_duty
from .scores import ExtraUnits

_LEAST_LIMIT = 4


def extra_units(
    region: Region,
    roster: Roster,
    policy: str,
    to_match: Outcome,
    static: Outcome,
    play: Callable[[Roster], Outcome],
) -> ExtraUnits:
    """The number is doubled until it is enough, up to the fleet's own size, and then bisected."""
    busy_share = sum(work.call_minutes for work in static.work) / 60 / (12 * static.unit_shifts)
    shares = {0: static.late_share}

    def is_enough(more: int) -> bool:
        shares[more] = play(enlarged(region, roster, more, busy_share)).late_share
        return shares[more] <= to_match.late_share

    limit = max(_LEAST_LIMIT, int(on_duty(roster).max()))
    too_few, enough = 0, None
    while enough is None and too_few < limit:
        more = min(limit, max(1, 2 * too_few))
        too_few, enough = (too_few, more) if is_enough(more) else (more, None)
    while enough is not None and enough - too_few > 1:
        more = (too_few + enough) // 2
        too_few, enough = (too_few, more) if is_enough(more) else (more, enough)
    return ExtraUnits(policy=policy, units=enough, late_share_by_extra_units=dict(sorted(shares.items())))


def enlarged(region: Region, roster: Roster, more: int, busy_share: float) -> Roster:
    """With more ambulances, each as able as the fleet's ablest, on duty round the clock where it adds most cover.

    A fleet that stands at its tuned homes moves to those tuned for the larger fleet, if there are any.
    """
    own, larger = tuned_homes(region, len(roster)), tuned_homes(region, len(roster) + more)
    if own and larger and tuple(roster) == as_roster(region, own):
        return as_roster(region, larger)
    staffed = np.zeros(len(region.stations))
    for line in roster:
        staffed[region.station_index[line.home]] += line.transports * on_duty([line]).mean()
    skills = (line.capabilities for line in roster if line.transports)
    ablest = max(skills, key=lambda capabilities: len(region.ladder.with_included(capabilities, True)))
    drive_times, demand = region.drive_times(), region.demand.mean_rates
    # The root, as for the home stations: units are busiest when and where calls come.
    cover = ExpectedCover(
        drive_times, demand, float(np.clip(np.sqrt(busy_share), 0.3, 0.8)), np.zeros(len(staffed), int)
    )
    cover.counts = staffed @ drive_times.station_r1
    names = (name for n in range(1, len(roster) + more + 1) if (name := f"extra-{n}") not in by_unit(roster))
    added = []
    for _ in range(more):
        full = staffed >= region.capacities
        best = int(np.where(full & ~full.all(), -1, cover.gains(None)).argmax())
        cover.move(None, best)
        staffed[best] += 1
        added.append(RosterLine(next(names), region.stations[best].id, ablest))
    return [*roster, *added]
