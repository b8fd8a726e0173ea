"""Opens the best candidates one at a time, and finds the present stations that could best be spared."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...simulation.rosters.roster import Roster
from ..study.duty import Room, hours, is_special, unit_hours
from ..study.playing import slowness
from ..study.race import improve
from ..study.search import Search, Survey

_SHORTLIST = 8
_HEAT_CALLS = 40_000
_REHOMING_SHARE = 0.15
_MOST_OVERLAP = 0.35


def open_posts(search: Search, roster: Roster, posts: int) -> Iterator[tuple[int, Roster]]:
    """Each post's place among the region's stations, with the roster once its homes have been tuned to the post.

    The candidates are the stations that are not open yet. A survey makes a shortlist, which then races in heats.
    """
    room = search.region.capacities
    for number in range(1, posts + 1):
        survey, entrants = search.survey(roster, search.policy), []
        worth = np.where(search.capacity == 0, survey.gain.sum(axis=0), -1)
        for place in np.argsort(-worth, kind="stable")[: min(_shortlist(search), (worth >= 0).sum())].tolist():
            capacity = search.capacity.copy()
            capacity[place] = room[place]
            entrants.append((place, capacity, _staffed_from(search, survey, place)))
        totals = np.zeros(len(entrants))
        while len(entrants) > 1:
            search.study.progress(f"Choosing post {number}", _shortlist(search) - len(entrants), _shortlist(search))
            blocks = search.blocks_for(_HEAT_CALLS * _SHORTLIST / len(entrants), search.policy, 2)
            totals += [search.late_per_week(lines, blocks, search.policy, room_).sum() for _, room_, lines in entrants]
            best = np.argsort(totals, kind="stable")[: len(entrants) // 2]
            entrants, totals = [entrants[n] for n in best], totals[best]
        place, search.capacity, roster = entrants[0]
        roster = improve(search, roster, f"Homes with post {number}", share=_REHOMING_SHARE)
        yield place, roster


def _shortlist(search: Search) -> int:
    return _SHORTLIST if slowness(search.policy) < 5 else _SHORTLIST // 2


def _staffed_from(search: Search, survey: Survey, place: int) -> Roster:
    """With the line that gains most moved to the post, and others that gain at hours when it would be empty."""
    roster, index = list(survey.roster), search.region.station_index
    gains = np.array(
        [survey.of_row(row)[place] - survey.of_row(row)[index[line.home]] for row, line in enumerate(roster)]
    )
    room, filled = Room(search.region, search.region.capacities), np.zeros(len(hours(roster[0])))
    for row in np.argsort(-gains, kind="stable").tolist():
        duty = hours(roster[row])
        if filled.any() and (gains[row] <= 0 or duty @ filled > _MOST_OVERLAP * duty.sum()):
            continue
        if room.spare_for(roster[row])[place] > 0 and not is_special(roster[row]):
            roster[row], filled = replace(roster[row], home=search.region.stations[place].id), filled + duty
            room.take(roster[row])
    return tuple(roster)


def least_needed(search: Search, roster: Roster, number: int) -> Iterator[tuple[int, Roster]]:
    """Open stations that promise to be missed least, each with the roster once its units have gone elsewhere.

    Those that are home to the fewest unit-hours come first, and then those that alone reach the fewest calls in time.
    """
    region, survey = search.region, search.survey(roster)
    open_ones = np.flatnonzero(search.capacity)
    if len(open_ones) < 2:
        return
    covers = region.drive_times().station_r1[open_ones]
    own_share = covers @ (region.demand.mean_rates / np.maximum(covers.sum(axis=0), 1) ** 2)
    homed = [unit_hours([line for line in roster if line.home == region.stations[s].id]) for s in open_ones]
    for place in open_ones[np.lexsort((own_share, homed))][:number].tolist():
        capacity = search.capacity.copy()
        capacity[place] = 0
        lines, room = list(roster), Room(region, capacity, roster)
        for row, line in enumerate(roster):
            if line.home == region.stations[place].id:
                best = np.lexsort((-survey.of_row(row), room.spare_for(line) <= 0, capacity == 0))[0]
                lines[row] = replace(line, home=region.stations[best].id)
                room.take(lines[row])
        yield place, tuple(lines)
