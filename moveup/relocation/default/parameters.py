"""The parameters of policy `default`. The values here were fitted across cities of several shapes and loads."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ...region.policy_parameters import parameters
from ...region.region import Region
from ...region.settings import Section


class DefaultParameters(Section):
    move_budget: NonNegativeFloat = Field(
        default=3.0, description="Moves of waiting units allowed per unit per 12 hours, over the fleet's last day."
    )
    move_price: NonNegativeFloat = Field(
        default=0.04, description="The late calls an hour that a move must save, while the budget is ample."
    )
    busy_share: float = Field(
        default=0.19, gt=0, lt=1, description="The chance that a unit is gone when needed, where demand is typical."
    )
    crowding: float = Field(
        default=1.2, ge=0, le=3, description="How steeply the odds of that rise with the demand around a zone."
    )
    reach_share: float = Field(
        default=0.98, gt=0, le=2, description="The drive that is in time for half a zone's calls, over the target."
    )
    blur_share: float = Field(
        default=0.08, ge=0.01, le=1, description="How widely drives into one zone differ, over the target."
    )
    pull: float = Field(
        default=0.18, ge=0, le=1, description="The harm of waiting near calls that would take a unit yet be late."
    )
    horizon_minutes: float = Field(
        default=25.0, ge=2, le=600, description="How long a move pays for, before other calls change the picture."
    )
    clearing_rate: NonNegativeFloat = Field(
        default=0.7, description="How many times an hour a unit long at a hospital is counted on to come free."
    )
    delay_price: NonNegativeFloat = Field(
        default=0.13, description="The late calls an hour that a slower unit must save, for each minute that it adds."
    )
    hand_over_minutes: PositiveFloat = Field(
        default=1.0, description="How much sooner a unit must arrive to take over a call, unless it saves the target."
    )


def default_parameters(region: Region) -> DefaultParameters:
    return parameters(region, "default", DefaultParameters, region.tuning.get("default"))
