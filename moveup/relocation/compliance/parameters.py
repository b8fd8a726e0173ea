"""What can be chosen about a compliance table, for the live policy and for `plan compliance` alike."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveFloat

from ...region.policy_parameters import parameters
from ...region.region import Region
from ...region.settings import Section

_OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else (value,))


class ComplianceParameters(Section):
    table: str | None = Field(default=None, min_length=1, description="Your own table: a file in the region's folder.")
    radius_minutes: PositiveFloat | None = Field(default=None, description="r. The priority 1 target unless given.")
    service_minutes: PositiveFloat = Field(default=60.0, description="How long a call keeps a unit, on average.")
    vacated: Annotated[tuple[NonNegativeInt, ...], _OneOrMore] = Field(
        default=(1,), min_length=1, description="alpha: how many posts may be given up as one more unit comes free."
    )
    share_stations: bool = Field(default=False, description="Use the capacities even if each unit can have a station.")
    area_correction: float = Field(default=0.18, ge=0, le=1, description="Drezner's c. With 0 a zone is a point.")
    matching: Literal["total", "longest"] = Field(default="total", description="Which drive is made least.")


def compliance_parameters(region: Region) -> ComplianceParameters:
    return parameters(region, "compliance", ComplianceParameters, region.tuning.get("compliance"))
