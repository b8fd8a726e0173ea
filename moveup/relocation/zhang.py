"""Policy `zhang`: the move-up model of Zhang's thesis (University of Auckland)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, field_validator
from scipy.optimize import linear_sum_assignment

from ..arrays import Floats, Ints
from ..errors import InputError
from ..region.policy_parameters import parameters
from ..region.region import Region
from ..region.settings import Section
from .priority_list import station_order
from .situation import NO_POST, Situation

_BARRED = 1e6
_LEAST_STAY_SHARE = 0.25  # of `hospital_minutes`: a unit that has overstayed is still expected to need this long


class ZhangParameters(Section):
    benefits: dict[str, tuple[NonNegativeFloat, ...]] = Field(
        default={}, description="By station id: the benefit of its first unit, its second, and so on."
    )
    drive_price: NonNegativeFloat = Field(default=0.08, description="The benefit given up for each minute driven.")
    turn_discount: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The share off that price for a driving unit that wastes none of its drive.",
    )
    hospital_minutes: NonNegativeFloat = Field(
        default=20.0, description="The expected stay at a hospital. With 0, units there are not matched."
    )

    @field_validator("benefits")
    @classmethod
    def _benefits_fall(cls, benefits: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        for station, values in benefits.items():
            if list(values) != sorted(values, reverse=True):
                raise ValueError(f"the benefits of {station!r} must not rise")
        return benefits


class Zhang:
    """Matches every free unit to a slot at a station, for the most benefit less a price for each minute driven."""

    acts_on = frozenset({"unit_taken", "unit_freed", "order_withdrawn", "roads_changed", "sites_changed"})

    def __init__(self, region: Region) -> None:
        self._region = region
        self._parameters = parameters(region, "zhang", ZhangParameters, region.tuning.get("zhang"))
        self._stations, self._benefits = slots(region, self._parameters)

    def plan(self, situation: Situation) -> Mapping[int, int]:
        """A unit with a post may also keep it and fill no slot. Units at a hospital are matched, but get no order."""
        free, stations = len(situation.units), self._stations
        if not free:
            return {}
        minutes = np.array([*(self._priced_minutes(situation, k) for k in range(free)), *self._clearing(situation)])
        costs = self._parameters.drive_price * minutes[:, stations] - self._benefits
        costs[:free][~situation.allowed[:, stations]] = _BARRED
        no_slot = np.full((len(costs), len(costs)), _BARRED)
        np.fill_diagonal(no_slot, 0.0)
        no_slot[situation.freed, situation.freed] = _BARRED / 2
        pairs = zip(*linear_sum_assignment(np.hstack([costs, no_slot])), strict=True)
        return {int(k): int(stations[slot]) for k, slot in pairs if k < free and slot < len(stations)}

    def _priced_minutes(self, situation: Situation, k: int) -> Floats:
        """By station."""
        unit, post, minutes = situation.units[k], situation.posts[k], situation.drive_from(k)
        driven = (situation.time - unit.since).total_seconds() / 60
        if post == NO_POST or unit.status != "relocating" or driven <= 0:
            return minutes
        # The state does not say where the drive began: take the station that best fits the time driven.
        between = situation.drive_times.station_moves
        origin = (np.abs(between[:, post] - minutes[post] - driven) + np.abs(minutes - driven)).argmin()
        saved = between[origin] - minutes
        saved[post] = driven
        return np.asarray(turning_minutes(minutes, saved, driven, self._parameters.turn_discount))

    def _clearing(self, situation: Situation) -> list[Floats]:
        """For each unit at a hospital, by station: the minutes until it could be there."""
        stay = self._parameters.hospital_minutes
        return [
            clearing_minutes(stay, (situation.time - unit.since).total_seconds() / 60)
            + situation.drive_times.moves([self._region.nearest_anchor(unit.lat, unit.lon)])[0]
            for unit in situation.state.units.values()
            if stay and unit.status == "at_hospital"
        ]


def turning_minutes(minutes: Any, saved_minutes: Any, driven_minutes: float, discount: float) -> Any:
    """A drive, discounted by how much of the drive so far has shortened it. For one station, or an array of them."""
    return minutes * (1 - discount * np.minimum(np.maximum(saved_minutes / driven_minutes, 0.0), 1.0))


def clearing_minutes(usual_minutes: float, stayed_minutes: float) -> float:
    """Until a unit at a hospital is expected to come free."""
    return max(usual_minutes - stayed_minutes, _LEAST_STAY_SHARE * usual_minutes)


def slots(region: Region, chosen: ZhangParameters) -> tuple[Ints, Floats]:
    """Each slot's station and benefit. With none given, entry n of the priority list's N is worth ln((N + 1) / n)."""
    index = region.station_index
    by_hand = region.settings.policies.get("zhang", {}).get("benefits", {})
    if unknown := [station for station in by_hand if station not in index]:
        raise InputError(f"region.toml, [policies.zhang]: {unknown[0]!r} is not a station of this region")
    given = [
        (index[station], benefit)
        for station, benefits in chosen.benefits.items()
        if station in index
        for benefit in benefits[: region.capacities[index[station]]]
    ]
    if given:
        return np.array([station for station, _ in given]), np.array([benefit for _, benefit in given])
    order = station_order(region)
    return order, np.log((len(order) + 1) / np.arange(1, len(order) + 1))
