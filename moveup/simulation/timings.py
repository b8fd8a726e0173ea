"""How long each part of a response takes in a calibrated world. Policies never see these figures."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..arrays import Floats, Ints

PartName = Literal["delay", "turnout", "fixed", "drive"]
PARTS: tuple[PartName, ...] = get_args(PartName)
_RAREST_DEVIATIONS = 3.0
_Amount = Annotated[float, Field(ge=0, le=240)]


class Part(BaseModel):
    """A lognormal amount. Lists by priority start at 1, and their last entry serves for all the rest."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    mean: tuple[_Amount, ...] = Field(default=(0.0,), min_length=1)
    spread: tuple[Annotated[float, Field(ge=0, le=10)], ...] = Field(default=(0.0,), min_length=1)
    """The standard deviation, as a share of the mean."""
    hour_factors: tuple[Annotated[float, Field(gt=0, le=50)], ...] = Field(
        default=(1.0,) * 24, min_length=24, max_length=24
    )
    """They multiply the mean, by the local hour of the call."""

    def amounts(self, priority: Ints, hour: Ints, deviations: Floats) -> Floats:
        """For calls with these standard normal draws."""
        mean, spread = (np.take(values, priority - 1, mode="clip") for values in (self.mean, self.spread))
        return lognormal(mean * np.take(self.hour_factors, hour), spread, deviations)


class Timings(BaseModel):
    """A response takes delay + any wait for a free unit + turnout + fixed + drive * the region's own road minutes."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    delay: Part = Part()
    """Minutes from the call until a unit can be chosen."""
    turnout: Part = Part()
    """Minutes from the dispatch until the crew is rolling."""
    fixed: Part = Part()
    """Minutes that any drive takes however short, as in parking and finding the door."""
    drive: Part = Part(mean=(1.0,))
    """Multiplies the minutes on the road that the region's settings give."""
    distance_factors: tuple[Annotated[float, Field(ge=0.1, le=10)], ...] = Field(default=(1.0,), min_length=1)
    """By priority, they multiply `drive` again: recorded units start so many times as far off as simulated ones."""

    @model_validator(mode="after")
    def _drives_take_time(self) -> Self:
        if min(self.drive.mean) <= 0:
            raise ValueError("drive.mean must be above 0")
        return self

    def part(self, name: PartName) -> Part:
        part: Part = getattr(self, name)
        return part


def lognormal(mean: Floats, spread: Floats, deviations: Floats) -> Floats:
    """The rarest draws are cut off, or a wide spread would now and then keep a crew standing for hours."""
    sigma = np.sqrt(np.log1p(spread**2))
    return np.asarray(mean * np.exp(sigma * deviations.clip(max=_RAREST_DEVIATIONS) - sigma**2 / 2))
