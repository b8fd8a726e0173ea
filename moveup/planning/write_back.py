"""A chosen plan as a region's stations."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..region.folder import BASE_MAP_FILE, MAPPING_FILE, REPORT_FILE, save_region
from ..region.region import Region
from ..region.swap import current
from ..reports import write_csv
from .columns import LatLon
from .study.stations import altered


def require_free(folder: Path) -> None:
    """A plan never replaces a region, whose other stations could not be got back."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists. Name a new or empty folder for the planned region.")


def write_stations(path: Path, capacities: Mapping[str, int], places: Mapping[str, LatLon]) -> None:
    """The table that `region build` reads."""
    write_csv(path, ("id", "lat", "lon", "capacity"), ((id_, *places[id_], n) for id_, n in capacities.items() if n))


def planned_region(region: Region, capacities: Mapping[str, int], homes: Sequence[str]) -> Region:
    """`region` with only the stations in `capacities`, and with `homes` (one a unit) for a fleet of that size.

    Other tuning was fitted to the old stations, so it is left behind.
    """
    kept = [j for j, station in enumerate(region.stations) if capacities.get(station.id)]
    anchors = [*kept, *range(len(region.stations), len(region.stations) + len(region.zones))]
    return altered(
        region,
        stations=tuple(replace(region.stations[j], capacity=capacities[region.stations[j].id]) for j in kept),
        anchor_minutes=None if region.anchor_minutes is None else region.anchor_minutes[np.ix_(anchors, anchors)],
        tuning={"homes": {str(len(homes)): list(homes)}} if homes else {},
    )


def write_region(region: Region, capacities: Mapping[str, int], homes: Sequence[str], folder: Path) -> None:
    require_free(folder)

    def copy_records(staged: Path) -> None:
        for name in (MAPPING_FILE, REPORT_FILE, BASE_MAP_FILE):
            if region.folder and (source := current(region.folder) / name).is_file():
                shutil.copyfile(source, staged / name)

    save_region(planned_region(region, capacities, homes), folder, copy_records)
