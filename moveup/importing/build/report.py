"""The record of a build, as `build.json` keeps it."""

import datetime as dt
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from ...errors import InputError, describe
from ...region.folder import REPORT_FILE
from ...region.swap import current
from ..tables.import_log import Doubt


class Forecast(BaseModel):
    name: str
    deviance_per_call: float
    """Poisson deviance over every zone and hour. Lower is better."""
    hourly_error_calls: float
    """The mean absolute error of the whole region's calls in an hour."""


class DemandScore(BaseModel):
    first_day: dt.date
    last_day: dt.date
    calls: int
    forecasts: list[Forecast]


class SpeedFit(BaseModel):
    """Factors on bare drive times, and median absolute errors on drives held out of the fit."""

    drives: int
    held_out_drives: int
    starts_known: bool
    time_factor: float | None
    """None if nothing in the log tells how far units drove."""
    hour_factors: list[float]
    no_siren_factor: float
    fixed_minutes: float
    """What every drive takes however short it is: pulling out, parking."""
    error_minutes: float
    unfitted_error_minutes: float
    constant_error_minutes: float
    """The error of giving every drive the median time."""


class RowsLeftOut(BaseModel):
    file: str
    reason: str
    rows: int


class BuildReport(BaseModel):
    format_version: Literal[1] = 1
    name: str
    stations: int
    hospitals: int
    zones: int
    travel: Literal["roads", "matrix", "straight-line"]
    road_nodes: int
    calls: int
    """Those that the region is fitted on."""
    first_day: dt.date | None
    last_day: dt.date | None
    calls_by_day: dict[dt.date, int] = {}
    """By local day, for the days that had any. Empty in the record of a build that did not yet count them."""
    calls_an_hour: float
    demand_score: DemandScore | None
    speed_fit: SpeedFit | None
    assumptions: list[str]
    left_out: list[RowsLeftOut]
    warnings: list[Doubt] | None = None
    """None in the record of a build that did not yet look for them."""
    zone_names: dict[str, str] = {}
    """By id, for reading later logs that name each call's zone."""
    zone_id_heading: str = ""
    built_settings: dict[str, Any]
    """The settings before a person's edits, by which the next build tells what was edited."""


def read_report(folder: Path) -> BuildReport | None:
    """None for a region that `moveup region build` did not make."""
    path = current(folder) / REPORT_FILE
    try:
        return BuildReport.model_validate_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValidationError as error:
        raise InputError(f"{path}: is damaged or from a newer moveup ({describe(error)}). Delete it.") from None
