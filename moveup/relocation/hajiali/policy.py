"""Policy `hajiali`: the online relocation model of Hajiali, Teimoury and Rasouli."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...arrays import Bools, Floats, Ints
from ...crew.workload import spare_minutes
from ...messages.triggers import RelocationReason
from ...region.policy_parameters import parameters
from ...region.region import Region
from ...region.settings import Section
from ..situation import Situation
from .problem import HajialiProblem
from .program import best_plan
from .scaling import closed_form_bounds, exact_bounds, prices

PUBLISHED_TRIGGERS: tuple[RelocationReason, ...] = ("zones_uncovered", "interval")
_FURTHER_TRIGGERS: tuple[RelocationReason, ...] = (
    "demand_uncovered",
    "unit_freed",
    "period_changed",
    "roads_changed",
    "sites_changed",
    "order_withdrawn",
)
_MOST_UNITS_SOLVED_EXACTLY = 100
_TOLERANCE = 0.001


class HajialiParameters(Section):
    cover_weight: NonNegativeFloat = Field(default=0.6, description="Of f1, the demand covered within r1.")
    drive_weight: NonNegativeFloat = Field(default=0.2, description="Of f2, the minutes driven.")
    fallback_weight: NonNegativeFloat = Field(default=0.2, description="Of f3, the zones that rely on r2 or r3.")
    r2_cost: NonNegativeFloat = Field(default=1.0, description="What a zone that relies on r2 adds to f3.")
    r3_cost: NonNegativeFloat = Field(default=1.0, description="What a zone that relies on r3 adds to f3.")
    beyond_r3_penalty: float = Field(default=10.0, ge=0, le=1000, description="For each zone with no unit within r3.")
    bounds: Literal["closed_form", "exact"] = Field(default="closed_form", description="How objectives are scaled.")
    radius_minutes: PositiveFloat | None = Field(default=None, description="In place of the region's r1.")
    triggers: tuple[RelocationReason, ...] = Field(
        default=PUBLISHED_TRIGGERS + _FURTHER_TRIGGERS, description="The reasons for which it plans."
    )

    @property
    def weights(self) -> tuple[float, float, float]:
        return self.cover_weight, self.drive_weight, self.fallback_weight

    @model_validator(mode="after")
    def _something_counts(self) -> Self:
        if not any(self.weights):
            raise ValueError("give at least one weight above 0")
        return self


class Hajiali:
    """Moves any number of free units at once, trading cover against driving."""

    def __init__(self, region: Region) -> None:
        self._parameters = parameters(region, "hajiali", HajialiParameters, region.tuning.get("hajiali"))
        self._seconds = region.settings.relocation.solve_seconds
        self.acts_on = frozenset(self._parameters.triggers)

    def plan(self, situation: Situation) -> dict[int, int]:
        if not situation.units:
            return {}
        problem = self.problem(situation)
        tolerance = _TOLERANCE if len(situation.units) > _MOST_UNITS_SOLVED_EXACTLY else 0.0
        stations = best_plan(problem, self.prices(problem), self._seconds, tolerance=tolerance)
        return {k: j for k, j in enumerate(stations.tolist()) if j != situation.posts[k]}

    def problem(self, situation: Situation) -> HajialiProblem:
        """The model's data. Each unit counts at its post, and a freed one at its nearest station with room."""
        region, time = situation.region, situation.time
        one_unit, two_unit = region.demand.rates(time.astimezone(region.timezone))
        if not one_unit.any() and not two_unit.any():
            one_unit = situation.demand_shares
        # The allowance is part of the model, so it holds for freed units too, and when the crew rules are off.
        spare = np.array([spare_minutes(region, unit, time) for unit in situation.units])
        return HajialiProblem(
            covers=self._covers(situation),
            one_unit=one_unit,
            two_unit=two_unit,
            capacity=situation.capacity,
            posts=_first_posts(situation),
            drive_minutes=situation.drive_minutes,
            allowed=situation.allowed & (situation.drive_minutes <= spare[:, None]),
            r2_cost=self._parameters.r2_cost,
            r3_cost=self._parameters.r3_cost,
        )

    def prices(self, problem: HajialiProblem) -> Floats:
        exact = self._parameters.bounds == "exact"
        bounds = exact_bounds(problem, self._seconds) if exact else closed_form_bounds(problem)
        return prices(bounds, self._parameters.weights, self._parameters.beyond_r3_penalty)

    def _covers(self, situation: Situation) -> Bools:
        covers = situation.drive_times.station_covers
        if self._parameters.radius_minutes is None:
            return covers
        within_r1 = situation.drive_times.station_reach <= self._parameters.radius_minutes + 1e-6
        return np.stack([within_r1, covers[1] | within_r1, covers[2] | within_r1])


def _first_posts(situation: Situation) -> Ints:
    posts, room = situation.posts.copy(), situation.capacity - situation.occupancy
    for k in sorted(situation.freed, key=lambda k: situation.drive_from(k).min()):
        allowed = situation.allowed_for(k)
        choices = next(choices for choices in (allowed & (room > 0), allowed) if choices.any())
        posts[k] = np.where(choices, situation.drive_from(k), np.inf).argmin()
        room[posts[k]] -= 1
    return posts
