"""The mapping file: what a person states about their files, and how the region is to be fitted."""

import datetime as dt
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError, field_validator

from ..errors import InputError, describe
from ..messages.fields import Priority
from ..region.settings import Settings
from ..sheets.text import read_text
from .tables.import_log import ImportLog
from .tables.options import TableOptions
from .tables.table import Table

TimeUnit = Literal["seconds", "minutes", "hours"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class CallOptions(TableOptions):
    priorities: dict[str, Priority] = Field(default_factory=dict)
    """The log's codes, to moveup's. `*` stands for every other code."""
    reached_only: bool = False
    """Whether to leave out the calls at which no unit arrived."""
    time_unit: TimeUnit | None = None
    timezone: str | None = None
    """That of times written with no offset, where it is not the region's."""
    utc_offsets: Literal["ignore", "as-written"] | None = None
    """`ignore` is for local times that an export has falsely marked as UTC."""

    @field_validator("timezone")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            return Settings(name="-", timezone=name).timezone
        except ValidationError:
            raise ValueError("not a time zone; use an IANA name such as UTC") from None


class ZoneOptions(TableOptions):
    demand_per: Literal["hour", "day", "week", "year"] | None = None


class EdgeOptions(TableOptions):
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    speed_unit: Literal["km/h", "mph"] | None = None
    time_unit: TimeUnit | None = None
    two_way: bool | None = None
    oneway_values: dict[str, Literal["forward", "backward", "both", "closed"]] = Field(default_factory=dict)
    """What each value of the one-way column means, where it is not a usual one."""
    join_m: Annotated[float, Field(ge=0, le=50)] = 1.0
    """In a layer of lines, an end this near to another line is joined to it."""
    join_crossings: bool | None = None
    """In a layer of lines, whether lines that cross with no shared point meet. By default, judged from the layer."""


class MatrixOptions(TableOptions):
    time_unit: TimeUnit | None = None


class RoadOptions(_Strict):
    speeds_kmh: dict[str, Annotated[float, Field(ge=0, le=200)]] = Field(default_factory=dict)
    """By road class, for roads with no speed limit. 0 shuts a class out."""
    margin_km: PositiveFloat = 10.0
    """How far beyond the stations, hospitals and zones an OpenStreetMap file is read."""
    vehicle_height_m: PositiveFloat = 2.8
    vehicle_width_m: PositiveFloat = 2.2
    vehicle_weight_t: PositiveFloat = 4.5
    """With the height and the width: the ambulance, which is kept off roads that it does not fit."""
    gate_minutes: Annotated[float, Field(ge=0, le=60)] = 1.0
    """To open a locked or private gate, or lower a bollard."""
    open_seasonal: bool | list[int | str] = False
    """Whether to drive the roads that are open only in a season, or the ids of those to drive."""

    def opens_seasonal(self, road_id: str) -> bool:
        return self.open_seasonal if isinstance(self.open_seasonal, bool) else road_id in map(str, self.open_seasonal)


class FitOptions(_Strict):
    first_day: dt.date | None = Field(default=None, alias="from")
    last_day: dt.date | None = Field(default=None, alias="to")
    speeds: bool = True
    holidays: str | None = None
    period_start_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] = Field(default=(0, 6, 12, 18), min_length=1)
    h3_resolution: int | None = Field(default=None, ge=4, le=11)

    @field_validator("period_start_hours")
    @classmethod
    def _in_order(cls, hours: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(hours)))


class FileMapping(_Strict):
    """Every part is optional."""

    format_version: Literal[1] = 1
    calls: CallOptions = CallOptions()
    stations: TableOptions = TableOptions()
    hospitals: TableOptions = TableOptions()
    zones: ZoneOptions = ZoneOptions()
    nodes: TableOptions = TableOptions()
    edges: EdgeOptions = EdgeOptions()
    travel_times: MatrixOptions = MatrixOptions()
    roads: RoadOptions = RoadOptions()
    fit: FitOptions = FitOptions()
    settings: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Tables of `region.toml`. They win over what is fitted."""


def read_mapping(path: Path, import_log: ImportLog | None = None) -> FileMapping:
    """Read a mapping, refusing any key that it does not know."""
    text = read_text(path, note=Table(path, import_log=import_log or ImportLog()).note)
    try:
        mapping = FileMapping.model_validate(tomllib.loads(re.sub("(?m)^```.*", "", text.replace("\xa0", " "))))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. Correct that line.") from None
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}. Correct or remove that key.") from None
    try:
        Settings.model_validate({"name": "-", "timezone": "UTC"} | mapping.settings)
    except ValidationError as error:
        raise InputError(f"{path}: settings.{describe(error)}. Correct or remove that key.") from None
    return mapping
