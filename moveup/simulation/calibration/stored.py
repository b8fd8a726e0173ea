"""`calibration.toml` in a region's folder. Only simulations read it, so no live decision depends on it."""

import datetime as dt
import hashlib
import tomllib
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ...errors import InputError, describe
from ...region.call_log import CallLog
from ...region.region import Region
from ...reports import whole_file
from ..conditions import Conditions
from ..scoring.verdict import label
from ..synthetic import STAGES, make_log
from ..timings import PARTS, Part, PartName, Timings

FILE = "calibration.toml"
FORMAT_VERSION = 1
_PROBES = 5
_SAME_DRIVES_SHARE = 0.01
_TYPICAL_CALLS = 1000
_HEADER = """\
# Written by `moveup calibrate`. You may edit a table under [timings]: it is then kept, and the others are fitted to it.
# Lists by priority start at 1. `spread` is the standard deviation over the mean. `hour_factors` start at 00:00.
"""
_OUTCOMES = {
    "matches": "it matches the record",
    "partly": "it matches the record overall, though not in every district or hour",
    "unclear": "there were too few calls to tell whether it matches the record",
    "differs": "it does not match the record, so use its response times only to compare options",
}


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Basis(_Strict):
    """A few drives as the region timed them. The fitted factors multiply such times, and hold only while they do."""

    places: list[tuple[float, float]]
    minutes: list[float]

    @classmethod
    def of(cls, region: Region, places: list[tuple[float, float]] | None = None) -> "Basis":
        sites = [(place.lat, place.lon) for place in region.anchors]
        places = places or sites[:: max(1, len(sites) // _PROBES)][:_PROBES]
        ends = [region.place(*place) for place in places]
        times = [region.drive_times(dt.datetime(2026, 1, 5, hour, tzinfo=region.timezone)) for hour in (3, 9, 15, 21)]
        turnout = region.settings.travel.turnout_minutes
        totals = [(at.table(ends, ends, priority) - turnout).sum() for at in times for priority in (1, None)]
        return cls(places=places, minutes=np.round(totals, 3).tolist())

    def holds_for(self, region: Region) -> bool:
        now = self.of(region, self.places).minutes
        return len(now) == len(self.minutes) and np.allclose(now, self.minutes, _SAME_DRIVES_SHARE, 0.01)


class Calibration(_Strict):
    format_version: Literal[1] = 1
    policy: str
    """The policy that stood in for the service's practice."""
    first_day: dt.date
    last_day: dt.date
    calls: int
    """Those fitted on."""
    starts_known: bool
    match: Literal["matches", "partly", "unclear", "differs"]
    """On the held-out days."""
    timings: Timings
    fitted: dict[PartName, str]
    """A digest of each part as it was fitted, by which an edit is known."""
    live_times: dict[str, float | tuple[float, ...]] = {}
    """What `--live-times` wrote under `[travel]`, which is therefore no edit of the user's."""
    basis: Basis
    typical_calls: dict[str, list[float]] = Field(min_length=1)
    """A sample of the log's priorities and stage times, with no place or time of day."""

    @model_validator(mode="after")
    def _sample_is_whole(self) -> "Calibration":
        sample = self.typical_calls
        if not {"priority"} <= sample.keys() <= {"priority", *STAGES} or len(set(map(len, sample.values()))) > 1:
            raise ValueError("typical_calls has the wrong columns, or they differ in length")
        return self

    @property
    def edits(self) -> dict[PartName, Part]:
        parts = {name: self.timings.part(name) for name in PARTS}
        return {name: part for name, part in parts.items() if digest(part) != self.fitted.get(name)}


def digest(part: Part) -> str:
    return hashlib.sha256(repr((part.mean, part.spread, part.hour_factors)).encode()).hexdigest()[:12]


def sample_of(calls: CallLog) -> dict[str, list[float]]:
    rows = np.random.default_rng(0).permutation(len(calls))[:_TYPICAL_CALLS]
    columns = {name: getattr(calls, name) for name in ("priority", *STAGES)}
    return {name: column[rows].round(1).tolist() for name, column in columns.items() if column is not None}


def is_stored(region: Region) -> bool:
    return region.folder is not None and (region.folder / FILE).is_file()


def read_calibration(region: Region) -> Calibration | None:
    """What the folder holds, even if it is out of date."""
    if region.folder is None or not is_stored(region):
        return None
    path = region.folder / FILE
    cure = "Correct it, or delete the file and run `moveup calibrate` again."
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if isinstance(version := values.get("format_version"), int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: format_version {version} is from a newer moveup. Upgrade moveup.")
        return Calibration.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}. {cure}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. {cure}") from None


def load_calibration(region: Region) -> Calibration | None:
    """None if the region has none, or if its drive times have changed since."""
    calibration = read_calibration(region)
    return calibration if calibration and calibration.basis.holds_for(region) else None


def save_calibration(calibration: Calibration, folder: Path) -> None:
    import tomlkit

    with whole_file(folder / FILE) as scratch:
        scratch.write_text(_HEADER + tomlkit.dumps(calibration.model_dump()), encoding="utf-8")


def field_conditions(region: Region, seed: int = 0, **changes: Any) -> Conditions:
    """`Conditions.field`, in the region's calibrated world if it has one."""
    calibration = load_calibration(region)
    return Conditions.field(seed, **{"calibration": calibration and calibration.timings} | changes)


def typical_calls(region: Region) -> CallLog | None:
    """For the `like` of `synthetic_calls`: the priorities and stage times of the log that was fitted on."""
    if (calibration := load_calibration(region)) is None:
        return None
    sample: dict[str, Any] = calibration.typical_calls
    return make_log(np.zeros(len(sample["priority"])), 0.0, 0.0, **sample)


def calibration_sentence(region: Region) -> str:
    """For the head of any result that rests on `field_conditions`."""
    stored = read_calibration(region)
    caution = "so its response times compare options with each other, and are not what the service would record."
    if stored is None:
        return f"This region is not calibrated, {caution} `moveup calibrate` fits it to your call log."
    if not stored.basis.holds_for(region):
        return (
            f"This region is not calibrated any more, because its roads or speeds have changed, {caution} "
            "Run `moveup calibrate` again."
        )
    sentence = (
        f"This region is calibrated to {stored.calls:,} calls of {stored.first_day} to {stored.last_day}, under "
        f"{label(stored.policy)}. On days that were not fitted, {_OUTCOMES[stored.match]}."
    )
    return sentence + " It includes times set by hand." * bool(stored.edits)
