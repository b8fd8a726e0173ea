"""The region folder: plain files, whose format `region.toml` gives the version of."""

import csv
import hashlib
import json
import shutil
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .demand import Calendar, Demand
from .region import Region
from .settings import Settings
from .settings_file import read_settings, settings_text
from .site_files import read_sites, write_sites
from .sites import Hospital, Station, Zone
from .swap import read_whole, replacing
from .travel.direct import TravelMatrix
from .travel.network import RoadNetwork

MAPPING_FILE = "mapping.toml"
REPORT_FILE = "build.json"
LEFT_OUT_FILE = "left_out.csv"
BASE_MAP_FILE = "base_map.zip"
_RECORDS = (MAPPING_FILE, REPORT_FILE, LEFT_OUT_FILE, BASE_MAP_FILE)
"""How the region was built, and how it is drawn. No decision depends on them."""
_FILES = (
    "stations.csv",
    "hospitals.csv",
    "zones.csv",
    "zones.geojson",
    "demand.json",
    "calendar.json",
    "roads.npz",
    "travel_times.npz",
    "anchor_minutes.npz",
    "tuning.json",
    "region.toml",
)
ALL_FILES = (*_RECORDS, *_FILES)


def save_region(region: Region, folder: Path, write_records: Callable[[Path], None] | None = None) -> None:
    """Write a region so that no reader sees it half done. Comments in an existing `region.toml` are kept.

    `write_records` writes the records of a build into the folder that it is given. Without it, those there stay.
    """
    with replacing(folder, ALL_FILES) as staged:
        _write_region(region, staged)
        (staged / "region.toml").write_text(_settings_over(folder / "region.toml", region.settings), encoding="utf-8")
        if write_records:
            write_records(staged)
        else:
            for name in _RECORDS:
                if (folder / name).is_file():
                    shutil.copyfile(folder / name, staged / name)


def _write_region(region: Region, folder: Path) -> None:
    write_sites(folder / "stations.csv", Station, region.stations)
    write_sites(folder / "hospitals.csv", Hospital, region.hospitals)
    write_sites(folder / "zones.csv", Zone, region.zones)
    arrays = (column.name for column in fields(Demand) if column.name != "calendar")
    demand = {name: np.asarray(getattr(region.demand, name)).tolist() for name in arrays}
    (folder / "demand.json").write_text(json.dumps({"zone_ids": [zone.id for zone in region.zones], **demand}))
    if calendar := region.demand.calendar:
        (folder / "calendar.json").write_text(json.dumps(_calendar_values(calendar)))
    if region.zone_shapes:
        features = [
            {"type": "Feature", "properties": {"id": zone}, "geometry": shape}
            for zone, shape in region.zone_shapes.items()
        ]
        (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    if region.roads is not None:
        name = "roads.npz" if isinstance(region.roads, RoadNetwork) else "travel_times.npz"
        np.savez(folder / name, **{column.name: getattr(region.roads, column.name) for column in fields(region.roads)})
    if region.anchor_minutes is not None:
        basis = _anchor_basis(region.settings, region.stations, region.zones)
        np.savez(folder / "anchor_minutes.npz", minutes=region.anchor_minutes.astype(np.float32), basis=basis)
    if region.tuning:
        (folder / "tuning.json").write_text(json.dumps(region.tuning, indent=2))


def _settings_over(path: Path, settings: Settings) -> str:
    """The text of an existing settings file with only the values that differ rewritten."""
    import tomlkit

    def update(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
        for key in old.keys() - new.keys():
            del table[key]
        for key, value in new.items():
            if isinstance(value, dict) and isinstance(old.get(key), dict) and key in table:
                update(table[key], old[key], value)
            elif value != old.get(key):
                table[key] = value

    try:
        old, document = read_settings(path), tomlkit.parse(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return settings_text(settings)
    update(document, old.model_dump(mode="json"), settings.model_dump(mode="json"))
    return tomlkit.dumps(document)


def folder_digest(folder: Path) -> str:
    """A short hash of the files that a region is read from."""
    return read_whole(folder, _FILES, _digest)


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in _FILES:
        if (folder / name).is_file():
            digest.update(name.encode() + (folder / name).read_bytes())
    return digest.hexdigest()[:16]


def load_region(folder: Path) -> Region:
    """Read a region as it was before any rebuild that is under way, or as it will be after; never a mixture."""
    return replace(read_whole(folder, _FILES, _load), folder=folder)


def _load(folder: Path) -> Region:
    if not (folder / "region.toml").is_file():
        raise InputError(f"{folder}: no region.toml here. Make a region with `moveup region build`.")
    settings = read_settings(folder / "region.toml")
    try:
        stations, zones = read_sites(folder / "stations.csv", Station), read_sites(folder / "zones.csv", Zone)
        shapes = _optional_json(folder / "zones.geojson").get("features", [])
        return Region(
            settings=settings,
            stations=stations,
            hospitals=read_sites(folder / "hospitals.csv", Hospital),
            zones=zones,
            demand=_read_demand(folder / "demand.json", zones),
            roads=_read_roads(folder),
            anchor_minutes=_read_anchor_minutes(folder, _anchor_basis(settings, stations, zones)),
            zone_shapes={feature["properties"]["id"]: feature["geometry"] for feature in shapes},
            tuning=_optional_json(folder / "tuning.json"),
            digest=_digest(folder),
        )
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, csv.Error, zipfile.BadZipFile) as error:
        raise InputError(f"{folder}: a file is missing or damaged ({error}). Build the region again.") from None


def _read_demand(path: Path, zones: Sequence[Zone]) -> Demand:
    values = dict(json.loads(path.read_bytes()))
    ids = [zone.id for zone in zones]
    if values.pop("zone_ids", ids) != ids:
        raise InputError(f"{path}: is for other zones than those of zones.csv. Build the region again with --zones.")
    hours, calendar = tuple(values.pop("period_start_hours")), _read_calendar(path.with_name("calendar.json"))
    return Demand(hours, **{k: np.array(v, dtype=float) for k, v in values.items()}, calendar=calendar)


def _calendar_values(calendar: Calendar) -> dict[str, Any]:
    return {
        "format_version": 1,
        "first_day": calendar.first_day.isoformat(),
        "holidays": calendar.holidays,
        "recorded": [None if np.isnan(calls) else int(calls) for calls in calendar.recorded.tolist()],
        "factors": None if calendar.factors is None else calendar.factors.tolist(),
    }


def _read_calendar(path: Path) -> Calendar | None:
    if not (values := _optional_json(path)):
        return None
    if values["format_version"] != 1:
        raise InputError(f"{path}: format_version {values['format_version']} is from a newer moveup. Upgrade moveup.")
    factors = np.array(values["factors"], dtype=float) if values["factors"] else None
    recorded = np.array(values["recorded"], dtype=float)
    return Calendar(date.fromisoformat(values["first_day"]), recorded, factors, values["holidays"])


def _anchor_basis(settings: Settings, stations: Sequence[Station], zones: Sequence[Zone]) -> Floats:
    """All that stored drive times depend on and a person can edit."""
    sites: tuple[Station | Zone, ...] = (*stations, *zones)
    return np.array([settings.travel.off_road_minutes_per_km, *(d for site in sites for d in (site.lat, site.lon))])


def _read_anchor_minutes(folder: Path, basis: Floats) -> Floats | None:
    """Stored times that an edit has outdated are passed over, and the roads are searched instead."""
    if not (folder / "anchor_minutes.npz").exists():
        return None
    with np.load(folder / "anchor_minutes.npz") as arrays:
        return np.asarray(arrays["minutes"]) if np.array_equal(arrays["basis"], basis) else None


def _optional_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def _read_roads(folder: Path) -> RoadNetwork | TravelMatrix | None:
    if (folder / "roads.npz").exists():
        with np.load(folder / "roads.npz") as arrays:
            columns = dict(arrays)
        if (version := int(columns.pop("format_version", 1))) > RoadNetwork.format_version:
            raise InputError(f"{folder}: its roads were written by a later moveup. Upgrade, or build the region again.")
        return RoadNetwork(**columns, format_version=version)
    if (folder / "travel_times.npz").exists():
        with np.load(folder / "travel_times.npz") as arrays:
            return TravelMatrix(**arrays)
    return None
