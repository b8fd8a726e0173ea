"""Improves a roster by testing many small changes at once.

One change to one shift moves a week's late calls by about a tenth of the noise, so testing changes singly is too slow.
Here each block of calls is played twice: with half of the changes, and with the other half. The difference,
counted only in the hours and zones that a change can affect, is then evidence on every one of them. A change is
adopted or dropped as soon as its evidence is enough, as in Wald's sequential test, and another takes its place.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, cycle, zip_longest

import numpy as np
from scipy.linalg import hadamard

from ...arrays import Floats
from ...region.demand import HOURS_A_WEEK
from ...simulation.fast import Played
from ...simulation.rosters.roster import Roster, RosterLine
from .duty import Room, gives_cover, hours, is_special, pattern, slots, units_by_hour
from .search import Block, Search, Survey

Edit = Mapping[int, RosterLine]
"""New lines, by their rows in the roster."""
Proposer = Callable[[Survey], Iterable[Edit]]
"""Gives the most promising first."""

_ROUND_BLOCKS = 32
_ROUNDS_A_SURVEY = 3
_ROUNDS_TO_RETRY = 40
_ADOPT, _DROP, _DROP_DRIFT, _ADOPT_AT_END = -16.0, 3.0, 0.03, -8.0
"""Bounds on the sum of the differences, in standard deviations of one."""
_LINES_A_TEST = 3
_SPILL_HOURS = 2
_NEIGHBOURING_UNITS = 30
_SURVEY_WEIGHT, _DISTANCE_WEIGHT = 4.0, 1.5
_CALLS = 6_500_000
_USUAL_BLOCK_CALLS = 1_850


@dataclass(eq=False)
class _Test:
    edit: Edit
    units: set[str]
    hours: Floats
    zones: Floats
    """These two are 1 where the edit can make a difference."""
    blocks: int = 0
    total: float = 0.0
    """The late calls that it added over those blocks."""
    variance: float = 0.0
    """Of that total."""

    @property
    def evidence(self) -> float:
        """Below 0 is in its favour."""
        return float(self.total / np.sqrt(self.variance / self.blocks + 1e-12))


def improve(
    search: Search, roster: Roster, stage: str, fixed: int = 0, proposers: Sequence[Proposer] = (), share: float = 1.0
) -> Roster:
    """Moves homes, and tries whatever `proposers` suggest. The first `fixed` lines stay as they are.

    It plays `static`, under which homes matter most. `share` is the part of a whole search to spend.
    """
    study = search.study
    size = max(1.0, study.calls_per_week / _USUAL_BLOCK_CALLS)
    blocks = min(study.blocks_for(_CALLS * share * size**0.35), study.effort * share * _CALLS / _USUAL_BLOCK_CALLS)
    rounds = max(1, round(blocks / _ROUND_BLOCKS))
    proposers = [partial(_new_homes, search), *proposers]
    tests: list[_Test] = []
    tried: dict[Hashable, int] = {}
    for done in range(rounds):
        study.progress(stage, done, rounds)
        if done % _ROUNDS_A_SURVEY == 0 or not tests:
            survey = search.survey(roster)
        room = Room(search.region, search.capacity, roster)
        turns = (proposers[n](survey) for n in search.random.permutation(len(proposers)))
        for edit in filter(None, chain.from_iterable(zip_longest(*turns))):
            if len(tests) >= max(2, (len(roster) - fixed) // _LINES_A_TEST):
                break
            key = tuple((_kind(roster[row]), _kind(line)) for row, line in edit.items())
            current = min(edit) >= fixed and all(survey.roster[row] == roster[row] for row in edit)
            due = done >= tried.get(key, 0)
            if due and current and not _clashes(roster, edit, tests) and _fits(search, room, roster, edit):
                tried[key] = done + _ROUNDS_TO_RETRY
                tests.append(_test(search, roster, edit))
        if not tests:
            if survey.roster == roster:
                break
            continue
        _play_round(search, roster, tests)
        enough = _ADOPT_AT_END if done == rounds - 1 else _ADOPT
        for test in sorted(tests, key=lambda test: test.evidence):
            if test.evidence < enough and _fits(search, room, roster, test.edit):
                roster = _edited(roster, [test.edit])
                room = Room(search.region, search.capacity, roster)
        tests = [test for test in tests if enough <= test.evidence < _DROP - _DROP_DRIFT * test.blocks]
    return roster


def _play_round(search: Search, roster: Roster, tests: Sequence[_Test]) -> None:
    """The halves follow columns of a Hadamard matrix, so that neighbouring edits cancel out of each other's sums.

    Edits that are far apart may share a column. What the unused columns pick up measures the noise.
    """
    by_hour, by_zone = np.array([test.hours for test in tests]), np.array([test.zones for test in tests])
    overlap, columns = (by_hour @ by_hour.T) * (by_zone @ by_zone.T), np.zeros((len(tests), _ROUND_BLOCKS))
    for n in range(len(tests)):
        columns[n, np.argmin(overlap[n] @ columns + search.random.random(_ROUND_BLOCKS) / 2)] = 1
    design, play, zones = hadamard(_ROUND_BLOCKS), search.player(), len(search.region.zones)

    def differences(job: tuple[Block, Floats]) -> Floats:
        block, signs = job
        halves = ([test.edit for test, sign in zip(tests, signs, strict=True) if sign == side] for side in (1, -1))
        one, other = (_cost(play(block, _edited(roster, edits))) for edits in halves)
        cells = np.bincount(block.hour * zones + block.zone, one - other, HOURS_A_WEEK * zones).reshape(-1, zones)
        return np.asarray(((by_hour @ cells) * by_zone).sum(axis=1))

    jobs = zip(cycle(search.next_blocks(_ROUND_BLOCKS)), design @ columns.T)
    sums = np.transpose(search.each(differences, jobs)) @ design
    for test, own, column, taken in zip(tests, sums, columns, overlap @ columns, strict=True):
        test.blocks += _ROUND_BLOCKS
        test.total += float(own @ column)
        test.variance += float(np.mean(own[taken <= np.median(taken)] ** 2))


def _cost(played: Played) -> Floats:
    """By call. One that a unit reaches in time still counts if the first that suits it is late."""
    unsuited = ~played.late & ~(played.suitable_minutes <= played.trial.target_minutes)
    return played.late_chance + unsuited


def _edited(roster: Roster, edits: Iterable[Edit]) -> Roster:
    changed = {row: line for edit in edits for row, line in edit.items()}
    return tuple(changed.get(row, line) for row, line in enumerate(roster))


def _kind(line: RosterLine) -> Hashable:
    return line.home, pattern(line), line.capabilities, gives_cover(line)


def _new_homes(search: Search, survey: Survey) -> Iterable[Edit]:
    """A unit seldom does better far from where it is, and the survey is rough, so nearness and chance also count."""
    stations, roster = search.region.stations, survey.roster
    rows, homes = np.arange(len(roster)), [search.region.station_index[line.home] for line in roster]
    values = np.array([survey.of_row(row) / hours(line).sum() for row, line in enumerate(roster)])
    gains = (values - values[rows, homes, None]) / (values[:, search.capacity > 0].std() + 1e-12)
    drives = np.where(search.capacity > 0, search.region.drive_times().station_moves[homes], np.inf)
    drives[rows, homes] = np.inf
    remoteness = np.log1p(drives.argsort(axis=1).argsort(axis=1))
    promise = _SURVEY_WEIGHT * gains - _DISTANCE_WEIGHT * remoteness + search.random.gumbel(size=gains.shape)
    rows, columns = np.nonzero(np.isfinite(drives) & [[not is_special(line)] for line in roster])
    for n in np.argsort(-promise[rows, columns])[: 24 * len(roster)].tolist():
        yield {int(rows[n]): replace(roster[rows[n]], home=stations[columns[n]].id)}


def _units(roster: Roster, edit: Edit) -> set[str]:
    """The vehicles whose hours it changes."""
    retimed = [(roster[row], line) for row, line in edit.items() if pattern(line) != pattern(roster[row])]
    return {line.unit_id for pair in retimed for line in pair}


def _clashes(roster: Roster, edit: Edit, tests: Sequence[_Test]) -> bool:
    """Two edits clash if they share a line or a vehicle's hours, or would fill the same gap."""
    units = _units(roster, edit)
    return any(
        edit.keys() & test.edit.keys()
        or units & test.units
        or any(a.home == b.home and (slots(a) & slots(b)).any() for a in edit.values() for b in test.edit.values())
        for test in tests
    )


def _fits(search: Search, room: Room, roster: Roster, edit: Edit) -> bool:
    """Each new line has room at its home and a vehicle to itself, and no hour is left without an ambulance."""
    for row in edit:
        room.take(roster[row], -1)
    fits = all(room.spare_for(line)[search.region.station_index[line.home]] > 0 for line in edit.values())
    for row in edit:
        room.take(roster[row])
    if not (fits and (retimed := _units(roster, edit))):
        return fits
    edited = _edited(roster, [edit])
    before, after = (np.any([slots(line) for line in one if gives_cover(line)], axis=0) for one in (roster, edited))
    at_once = (np.sum([slots(line) for line in edited if line.unit_id == unit], axis=0).max() for unit in retimed)
    return not (before & ~after).any() and max(at_once) <= 1


def _test(search: Search, roster: Roster, edit: Edit) -> _Test:
    """An edit reaches as far as the nearest thirty units' share of the calls, and lasts a little past its hours."""
    region, felt, near = search.region, np.zeros(HOURS_A_WEEK), np.zeros(len(search.region.zones))
    demand = region.demand.mean_rates / region.demand.mean_rates.sum()
    for row, new in edit.items():
        old = roster[row]
        same_but_for_hours = (old.home, old.capabilities) == (new.home, new.capabilities)
        felt += abs(hours(old) - hours(new)) if same_but_for_hours else hours(old) + hours(new)
        share = _NEIGHBOURING_UNITS / np.average(units_by_hour(roster), weights=hours(new))
        for line in (old, new):
            order = np.argsort(region.drive_times().station_reach[region.station_index[line.home]])
            near[order[np.cumsum(demand[order]) - demand[order] <= share]] = 1
    lasting = np.sum([np.roll(felt, later) for later in range(-1, _SPILL_HOURS + 1)], axis=0) > 0
    return _Test(edit, _units(roster, edit), lasting.astype(float), near)
