"""The benchmark's services: each a region and a fleet, with calls to fit on and later calls to score."""

import csv
import datetime as dt
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from moveup.importing.build.builder import Sources, build_region
from moveup.importing.calls.log import read_call_log
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.scoring.comparison import on_days
from testbed import san_francisco_region
from testbed.loads import at_load
from testbed.reference import reference_folder

HEADLINE = ("sf24", "sf30", "edmonton", "manhattan")
SMALL = "small"
WORK = Path(__file__).resolve().parents[2] / "build" / "benchmarks"
"""Regions, tunings and results are kept here between runs."""
_FLEETS = {
    "sf24": ("san_francisco", 24),
    "sf30": ("san_francisco", 30),
    "edmonton": ("edmonton", 16),
    "manhattan": ("manhattan", 12),
    SMALL: ("edmonton", 6),
}
SMALL_LOAD = 0.1
_JEMSS_FITTED_DAYS = (dt.date(2026, 1, 5), dt.date(2026, 2, 1))
_JEMSS_SCORED_DAYS = (dt.date(2026, 2, 2), dt.date(2026, 3, 1))


@dataclass(frozen=True)
class Service:
    name: str
    city: str
    region: Region
    units: int
    fitted_calls: CallLog
    scored_calls: CallLog
    """Nothing is fitted or chosen on these."""
    published_homes: tuple[str, ...] = ()


def service(name: str, work: Path) -> Service:
    """One of `HEADLINE`, or `SMALL`. Its region is built under `work`, or read from there if it has been."""
    place, units = _FLEETS[name]
    region, fitted, scored = city(place, work)
    if name == SMALL:
        return Service(name, place, at_load(region, SMALL_LOAD), units, fitted, scored)
    return Service(name, place, region, units, fitted, scored, _published_homes(place))


def city_of(name: str) -> str:
    return _FLEETS[name][0]


def tuning_file(name: str, work: Path) -> Path:
    return work / f"{name}-tuning.json"


def tuning(name: str, work: Path) -> dict[str, Any]:
    """What `tune_rivals` found for a service."""
    if not tuning_file(name, work).exists():
        raise SystemExit(f"{tuning_file(name, work)} is missing: run `make bench-tune-rivals` first")
    return dict(json.loads(tuning_file(name, work).read_text()))


def tuned_homes(name: str, work: Path) -> list[str]:
    (homes,) = tuning(name, work)["homes"].values()
    return list(homes)


@cache
def city(name: str, work: Path) -> tuple[Region, CallLog, CallLog]:
    """Its region, its calls to fit on, and its calls to score."""
    data = reference_folder() / name
    if name == "san_francisco":
        sources, periods = (
            san_francisco_region.sources(),
            (san_francisco_region.FITTED_DAYS, san_francisco_region.SCORED_DAYS),
        )
    else:
        periods = _JEMSS_FITTED_DAYS, _JEMSS_SCORED_DAYS
        sources = Sources(
            name=name,
            timezone="UTC",
            stations=data / "stations.csv",
            hospitals=data / "hospitals.csv",
            calls=data / "calls.csv.gz",
            roads=data / "roads",
            mapping=data / "mapping.toml",
            first_day=_JEMSS_FITTED_DAYS[0],
            last_day=_JEMSS_FITTED_DAYS[1],
        )
    if not (work / name).exists():
        work.mkdir(parents=True, exist_ok=True)
        build_region(work / name, sources)
    region = Region.load(work / name)
    assert sources.calls is not None
    calls = read_call_log(sources.calls, region)
    fitted, scored = (on_days(calls, region, *days) for days in periods)
    return region, fitted, scored


def _published_homes(city: str) -> tuple[str, ...]:
    path = reference_folder() / city / "homes.csv"
    if not path.exists():
        return ()
    with path.open() as file:
        return tuple(row["station"] for row in csv.DictReader(file) for _ in range(int(row["units"])))
