"""The parameters of policy `default`. `make bench-tune-default` makes the values here again."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ...region.policy_parameters import parameters
from ...region.region import Region
from ...region.settings import Section


class DefaultParameters(Section):
    """The three prices of relocation are late calls an hour where each unit has a call every two hours.

    They are scaled to the calls for each unit, so a small service pays less.
    """

    move_budget: NonNegativeFloat = Field(
        default=3.0, description="Moves of waiting units allowed per unit per 12 hours, over the fleet's last day."
    )
    move_price: NonNegativeFloat = Field(default=0.037, description="What a move must save, while the budget is ample.")
    drive_price: NonNegativeFloat = Field(default=0.0013, description="What each minute's drive to a post must save.")
    homeward_price: NonNegativeFloat = Field(
        default=0.017, description="For each minute between a unit's post and its home, as its shift ends."
    )
    break_share: NonNegativeFloat = Field(
        default=0.63, description="A break is advised when it costs under this share of an average free unit's cover."
    )
    busy_share: float = Field(
        default=0.18, gt=0, lt=1, description="The chance that a unit is gone when needed, at typical demand and load."
    )
    crowding: float = Field(
        default=1.5, ge=0, le=3, description="How steeply the odds of that rise with the demand around a zone."
    )
    reach_share: float = Field(
        default=0.96, gt=0, le=2, description="The drive that is in time for half a zone's calls, over the target."
    )
    blur_share: float = Field(
        default=0.062, ge=0.01, le=1, description="How widely drives into one zone differ, over the target."
    )
    drive_spread: float = Field(
        default=0.32, ge=0.1, le=1, description="The log of how much a slow or quick drive differs from the usual one."
    )
    pull: float = Field(
        default=0.061, ge=0, le=1, description="The harm of waiting near calls that would take a unit yet be late."
    )
    horizon_minutes: float = Field(
        default=20.0,
        ge=2,
        le=600,
        description="How long a move pays for at full load, before calls change the picture.",
    )
    clearing_rate: NonNegativeFloat = Field(
        default=0.86, description="How many times an hour a unit long at a hospital is counted on to come free."
    )
    delay_price: NonNegativeFloat = Field(
        default=0.2, description="The late calls an hour that a slower unit must save, for each minute that it adds."
    )
    hand_over_minutes: PositiveFloat = Field(
        default=1.0, description="How much sooner a unit must arrive to take over a call, unless it saves the target."
    )


def default_parameters(region: Region) -> DefaultParameters:
    return parameters(region, "default", DefaultParameters, region.tuning.get("default"))
