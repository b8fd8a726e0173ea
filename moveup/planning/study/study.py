"""The terms on which a planning question is answered."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...importing.places.nearest import nearest_points
from ...importing.times.zones import local_seconds
from ...policies import load_policy
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...simulation.calibration.stored import field_conditions, typical_calls
from ...simulation.conditions import Conditions
from ...simulation.outcome import joined_logs
from ...simulation.synthetic import STAGES, for_span, synthetic_calls
from ...simulation.world.jobs import inside
from ...simulation.world.stages import completed

Progress = Callable[[str, int, int], None]
"""Told the name of the stage, its steps done and their total."""

_BLOCK_CALLS = 1500
_LONGEST_BLOCK_WEEKS = 8  # from early January, so that no clock changes
_FEWEST_CALLS_A_WEEK = 5
_DAY_SECONDS = 86_400
_ALIKE_SHARE = 1 / 12  # of a log, to either side by time of day
_TYPICAL_CALLS = 3000


def _silent(stage: str, done: int, total: int) -> None:
    pass


class Purpose(IntEnum):
    """Each has calls of its own, so that no plan is judged on the calls that chose it."""

    SEARCH = 0
    ESTIMATE = 1
    ADJUST = 2
    CONFIRM = 3


@dataclass(frozen=True, eq=False)
class Study:
    """Calls are drawn from the region's demand in blocks of whole weeks, and played under field conditions.

    `like` lends them priorities, stage times and places within each zone. `effort` scales how many are played.
    """

    region: Region
    policy: str = "static"
    like: CallLog | None = None
    span: tuple[dt.date, dt.date] | None = None
    seed: int = 0
    effort: float = 1.0
    workers: int | None = None
    progress: Progress = _silent

    def __post_init__(self) -> None:
        load_policy(self.policy, self.region)
        vars(self)["region"] = for_span(self.region, self.span)
        if self.like is not None and not inside(self.region, self.like).any():
            raise InputError("all of these calls lie outside the region. Check the region and the file.")
        if self.calls_per_week < _FEWEST_CALLS_A_WEEK:
            raise InputError(
                f"the region expects {self.calls_per_week:.1f} calls a week, and planning needs "
                f"{_FEWEST_CALLS_A_WEEK} or more. Build it with your calls, or with each zone's demand."
            )

    @cached_property
    def calls_per_week(self) -> float:
        return float(self.region.demand.week_rates.sum())

    @cached_property
    def block_weeks(self) -> int:
        return int(np.clip(round(_BLOCK_CALLS * min(self.effort, 1) / self.calls_per_week), 1, _LONGEST_BLOCK_WEEKS))

    @cached_property
    def start(self) -> dt.datetime:
        """Every block begins on this Monday."""
        return dt.datetime(2026, 1, 5, tzinfo=self.region.timezone)

    @cached_property
    def examples(self) -> CallLog | None:
        """`like`, or else calls like those of the region's calibration, with all their stage times."""
        if self.like is not None:
            calls = self.like.select(inside(self.region, self.like))
        elif (typical := typical_calls(self.region)) is not None:
            calls = synthetic_calls(self.region, HOURS_A_WEEK * _TYPICAL_CALLS / self.calls_per_week, like=typical)
        else:
            return None
        return completed(self.region, calls, np.random.default_rng(0))

    @cached_property
    def sample(self) -> CallLog:
        """A few thousand of the search's calls, which show where calls are."""
        blocks = min(math.ceil(_TYPICAL_CALLS / (self.block_weeks * self.calls_per_week)), 8)
        return joined_logs([self.calls(Purpose.SEARCH, block) for block in range(blocks)])

    def blocks_for(self, calls: float, least: int = 1) -> int:
        """How many blocks hold about so many calls, at this effort."""
        return max(least, round(self.effort * calls / (self.block_weeks * self.calls_per_week)))

    def conditions(self, purpose: Purpose, block: int) -> Conditions:
        return replace(self.field, seed=self._seed(purpose, block))

    def calls(self, purpose: Purpose, block: int, load: float = 1.0) -> CallLog:
        """One block, with all its stage times."""
        seed = self._seed(purpose, block)
        rng = np.random.default_rng([seed, 21])
        calls = synthetic_calls(self.region, HOURS_A_WEEK * self.block_weeks, seed, self.start, load=load)
        if self.examples is not None:
            calls = self._with_real_stages(calls, self.examples, rng)
            if self.like is not None:
                calls = self._at_real_places(calls, self.examples, rng)
        return completed(self.region, calls, rng)

    def hours(self, calls: CallLog) -> Ints:
        """Whole hours since the block began."""
        return ((calls.epoch_seconds - self.start.timestamp()) // 3600).astype(np.int64)

    def zones(self, calls: CallLog) -> Ints:
        zones = self.region.zones
        return nearest_points(calls.lat, calls.lon, [zone.lat for zone in zones], [zone.lon for zone in zones])[0]

    @cached_property
    def field(self) -> Conditions:
        return field_conditions(self.region, self.seed)

    def _seed(self, purpose: Purpose, block: int) -> int:
        return (self.seed * len(Purpose) + purpose) * 1_000_000 + block + 1

    def _day_seconds(self, calls: CallLog) -> Floats:
        return local_seconds(calls.epoch_seconds, self.region.timezone) % _DAY_SECONDS

    @cached_property
    def _like_by_time(self) -> tuple[Ints, Floats]:
        assert self.examples is not None
        seconds = self._day_seconds(self.examples)
        return np.argsort(seconds), np.sort(seconds)

    @cached_property
    def _like_by_zone(self) -> tuple[Ints, Ints]:
        assert self.examples is not None
        zones = self.zones(self.examples)
        return np.argsort(zones, kind="stable"), np.bincount(zones, minlength=len(self.region.zones))

    def _with_real_stages(self, calls: CallLog, like: CallLog, rng: np.random.Generator) -> CallLog:
        """Each copies a real call from about its time of day, because a roster turns on how long the jobs are then."""
        order, seconds = self._like_by_time
        spread = max(10, int(len(like) * _ALIKE_SHARE))
        ranks = np.searchsorted(seconds, self._day_seconds(calls)) + rng.integers(-spread, spread + 1, len(calls))
        models = like.select(order[ranks % len(like)])
        copied = {name: getattr(models, name) for name in ("priority", "call_type", "needs", *STAGES)}
        if models.pickup_seconds is not None:
            copied["pickup_seconds"] = calls.epoch_seconds + models.pickup_seconds - models.epoch_seconds
        return replace(calls, **copied)

    def _at_real_places(self, calls: CallLog, like: CallLog, rng: np.random.Generator) -> CallLog:
        """In a zone with n real calls, n of every n + 2 drawn ones move to the place of one of them."""
        order, counts = self._like_by_zone
        zones = self.zones(calls)
        pick = rng.integers(counts[zones] + 2)
        real = pick < counts[zones]
        models = order[np.where(real, (np.cumsum(counts) - counts)[zones] + pick, 0)]
        lat, lon = np.where(real, [like.lat[models], like.lon[models]], [calls.lat, calls.lon])
        return replace(calls, lat=lat, lon=lon)
