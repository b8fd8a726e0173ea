"""The scenario file: a TOML table for each what-if."""

import re
import tomllib
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ...errors import InputError, describe
from ...relocation.static.homes import MOST_UNITS
from ...sheets.text import read_text
from ...simulation.rosters.cells import read_minute, read_weekdays, words

T = TypeVar("T")
MOST_SCENARIOS = 30
_MOST_BYTES = 1_000_000


def _text(parse: Callable[[str], T]) -> BeforeValidator:
    """Read as a roster's cell would be, whether TOML has it as text, a number, a time or a list."""
    return BeforeValidator(lambda value: parse(" ".join(map(str, value)) if isinstance(value, list) else str(value)))


def _whole_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_whole_as_text), Field(min_length=1, max_length=128)]
Names = Annotated[list[Name], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Minutes = Annotated[float, Field(ge=-600, le=600)]


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                alike = get_close_matches(key.lower(), cls.model_fields, 1)
                cure = f"Did you mean {alike[0]}?" if alike else f"The keys are {', '.join(cls.model_fields)}."
                raise ValueError(f"{key!r} is not a key here. {cure}")
        return values


class NewUnit(_Keys):
    """With no hours, it is on duty round the clock."""

    home: Name
    days: Annotated[tuple[int, ...], _text(read_weekdays)] | None = None
    start: Annotated[int, _text(read_minute)] | None = None
    end: Annotated[int, _text(read_minute)] | None = None
    capabilities: Annotated[tuple[str, ...], _text(words)] | None = None
    transports: bool = True
    count: int = Field(default=1, ge=1, le=MOST_UNITS, strict=True)

    @model_validator(mode="after")
    def _whole_shift(self) -> Self:
        if (self.start is None) != (self.end is None) or (self.days and self.start is None):
            raise ValueError('a shift needs both a start and an end, such as "07:00" and "19:00"')
        return self


class NewStation(_Keys):
    id: Name
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    name: str = ""
    capacity: int | None = Field(default=None, ge=1, le=999)


class Scenario(_Keys):
    load: float = Field(default=1.0, ge=0.1, le=5)
    add_hospital_minutes: Minutes | dict[str, Minutes] = 0.0
    roster: str | None = None
    units: int | None = Field(default=None, ge=1, le=MOST_UNITS, strict=True)
    remove_units: Names = []
    add_units: list[NewUnit] = []
    close: Names = []
    add_stations: list[NewStation] = []
    policy: str | None = None
    settings: dict[str, dict[str, Any]] = {}

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("it changes nothing. Give it a key, such as load = 1.1")
        if self.roster is not None and self.units is not None:
            raise ValueError("give either roster or units")
        return self


class _File(_Keys):
    format_version: Literal[1] = 1
    scenarios: dict[str, Scenario] = {}


def read_scenarios(path: Path) -> dict[str, Scenario]:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: is too large for a scenario file, which is a few lines of TOML.")
    try:
        scenarios = _File.model_validate(
            tomllib.loads(re.sub("(?m)^```.*", "", read_text(path).replace("\xa0", " ")))
        ).scenarios
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Correct that line: text goes in straight quotes, and 1.1 has a point."
        ) from None
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    if not 1 <= len(scenarios) <= MOST_SCENARIOS:
        raise InputError(f"{path}: needs from 1 to {MOST_SCENARIOS} tables, each headed like [scenarios.growth].")
    return scenarios
