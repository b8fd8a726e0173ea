"""Field types that the messages share."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StringConstraints,
)

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
LATEST = datetime(9000, 1, 1, tzinfo=UTC)


def _in_utc(time: datetime) -> datetime:
    """Placeholder dates such as year 1 or 9999 are drawn in, so that arithmetic on them cannot overflow."""
    if not 1900 < time.year < 9000:
        return min(max(time, EARLIEST), LATEST).astimezone(UTC)
    return time.astimezone(UTC)


def is_number(time: object) -> bool:
    """Pydantic would read it as seconds or milliseconds since 1970, whatever the sender meant."""
    return isinstance(time, int | float) or (isinstance(time, str) and time.replace(".", "").isdigit())


def _spelt_flag(value: object) -> object:
    return {"true": True, "false": False}.get(value.strip().lower(), value) if isinstance(value, str) else value


Flag = Annotated[bool, Strict(), BeforeValidator(_spelt_flag)]
"""True or false, and never a number: a CAD's `transports: 0` may well be a count."""
Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Id = Annotated[str, StringConstraints(min_length=1, max_length=128, strip_whitespace=True)]
Capability = Annotated[
    str,
    StringConstraints(min_length=1, max_length=32),
    BeforeValidator(lambda name: name.strip().upper() if isinstance(name, str) else name),  # upper case can be longer
]
Capabilities = Annotated[tuple[Capability, ...], Field(max_length=16)]
Latitude = Annotated[float, Field(ge=-90, le=90, allow_inf_nan=False)]
Longitude = Annotated[float, Field(ge=-180, le=180, allow_inf_nan=False)]
Priority = Annotated[int, Field(ge=1, le=9)]


class Point(BaseModel):
    """A place that has no id."""

    model_config = ConfigDict(frozen=True)

    lat: Latitude
    lon: Longitude
