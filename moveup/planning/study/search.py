"""The fast model with a stock of drawn calls, and what it says a waiting unit is worth at each station and hour."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import Floats, Ints
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...simulation.fast import Played, Trial
from ...simulation.rosters.roster import Roster, RosterLine
from ...simulation.runs import cores
from .duty import hours
from .playing import fast_model, is_fast, slowness
from .study import Purpose, Study

T = TypeVar("T")
R = TypeVar("R")
_STOCK_BLOCKS = 160
_STOCK_CALLS = 800_000
_SURVEY_CALLS = 40_000
_SURVEY_BLOCKS = 6


class Block(NamedTuple):
    trial: Trial
    hour: Ints
    """Of the week, by call."""
    zone: Ints


@dataclass(frozen=True, eq=False)
class Survey:
    """Late calls a week that a unit would save if it were always free. That overstates a real one, but ranks well."""

    roster: Roster
    gain: Floats
    """Hours of the week by stations: for one more unit."""
    own: Floats
    """Lines by stations: the further gain on the calls that a line answered, were it not there to answer them."""

    def of_new(self, line: RosterLine) -> Floats:
        """By station, for one more line with these hours."""
        return np.asarray(hours(line) @ self.gain)

    def of_row(self, row: int) -> Floats:
        """By station, for a line of the roster if it waited there."""
        return np.asarray(self.of_new(self.roster[row]) + self.own[row])


class Search:
    """`capacity` says which of the region's stations are open, and for how many units. It may be changed."""

    def __init__(self, study: Study, region: Region, capacity: Ints) -> None:
        self.study, self.region, self.capacity = study, region, capacity
        self.policy = study.policy if is_fast(study.policy) else "static"
        """The study's own, if the fast model plays it."""
        self.random = np.random.default_rng([study.seed, 22])
        self._model = fast_model(study, region)
        self._stock = min(study.blocks_for(_STOCK_CALLS, 4), max(8, round(_STOCK_BLOCKS * study.effort)))
        self._blocks: dict[int, Block] = {}
        self._turns = count()

    def next_blocks(self, number: int) -> list[Block]:
        """The stock is taken in turn."""
        study, numbers = self.study, [next(self._turns) % self._stock for _ in range(min(number, self._stock))]
        for n in numbers:
            if n not in self._blocks:
                trial = self._model.trial(study.calls(Purpose.SEARCH, n), study.conditions(Purpose.SEARCH, n))
                self._blocks[n] = Block(trial, study.hours(trial.log) % HOURS_A_WEEK, study.zones(trial.log))
        return [self._blocks[n] for n in numbers]

    def blocks_for(self, calls: float, policy: str = "static", least: int = 1) -> list[Block]:
        """Fewer for a policy that is slow to play."""
        return self.next_blocks(self.study.blocks_for(calls / slowness(policy) ** 0.75, least))

    def player(self, policy: str = "static", capacity: Ints | None = None) -> Callable[[Block, Roster], Played]:
        prepared = self._model.policy(policy, capacity=self.capacity if capacity is None else capacity)
        return lambda block, roster: self._model.play(block.trial, roster, prepared)

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """On all the cores: the fast model lets go of Python's lock."""
        if (workers := self.study.workers or cores()) == 1:
            return list(map(work, items))
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(work, items))

    def late_per_week(
        self, roster: Roster, blocks: Sequence[Block], policy: str = "static", capacity: Ints | None = None
    ) -> Floats:
        """By block."""
        play = self.player(policy, capacity)
        return np.array(self.each(lambda block: play(block, roster).late_chance.sum() / self.study.block_weeks, blocks))

    def least_late_share(self) -> float:
        """If a unit were always free at every open station."""
        trials = [block.trial for block in self.blocks_for(_SURVEY_CALLS / 4)]
        return float(
            np.mean([t.late_chance(t.station_minutes()[:, self.capacity > 0].min(axis=1)).mean() for t in trials])
        )

    def survey(self, roster: Roster, policy: str = "static") -> Survey:
        play = self.player(policy)

        def values(block: Block) -> tuple[Floats, Floats]:
            played = play(block, roster)
            from_station = block.trial.late_chance(block.trial.station_minutes())
            gain = np.maximum(played.late_chance[:, None] - from_station, 0)
            own = np.maximum(block.trial.late_chance(played.backup_minutes)[:, None] - from_station, 0) - gain
            reached = played.line >= 0
            return _sums(block.hour, gain, HOURS_A_WEEK), _sums(played.line[reached], own[reached], len(roster))

        blocks = self.blocks_for(_SURVEY_CALLS, policy, _SURVEY_BLOCKS)
        gain, own = (
            np.mean(parts, axis=0) / self.study.block_weeks for parts in zip(*self.each(values, blocks), strict=True)
        )
        return Survey(roster, gain, own)


def _sums(groups: Ints, rows: Floats, size: int) -> Floats:
    from scipy.sparse import csr_array

    return np.asarray(csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (size, len(groups))) @ rows)
