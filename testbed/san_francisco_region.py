"""The San Francisco benchmark's region and calls."""

import atexit
import datetime as dt
import shutil
import tempfile
from functools import cache
from pathlib import Path

from moveup.importing.build.builder import Sources, build_region
from moveup.importing.calls.log import read_call_log
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from testbed.reference import reference_folder

MAPPING = Path(__file__).resolve().parents[1] / "examples" / "san_francisco" / "mapping.toml"
FITTED_DAYS = (dt.date(2020, 4, 7), dt.date(2020, 4, 13))
SCORED_DAYS = (dt.date(2020, 4, 14), dt.date(2020, 4, 20))


def calls_file() -> Path:
    return reference_folder() / "san_francisco" / "calls.csv"


def sources(neighborhoods: bool = False) -> Sources:
    data = reference_folder() / "san_francisco"
    return Sources(
        name="sf",
        timezone="America/Los_Angeles",
        stations=data / "stations.geojson",
        hospitals=data / "hospitals.csv",
        calls=calls_file(),
        zones=data / "neighborhoods.geojson" if neighborhoods else None,
        roads=data / "roads",
        mapping=MAPPING,
    )


def build_san_francisco(folder: Path, neighborhoods: bool = False) -> Region:
    """Build the region in a folder of the caller's, who may then change it."""
    build_region(folder, sources(neighborhoods))
    return Region.load(folder)


@cache
def san_francisco_region() -> Region:
    """The region, built once for this process. Its `folder` goes at exit, and is shared: do not write in it."""
    folder = Path(tempfile.mkdtemp(prefix="moveup-sf-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return build_san_francisco(folder)


@cache
def san_francisco_calls(days: tuple[dt.date, dt.date]) -> CallLog:
    """The calls that count, from the first to the last of two local days."""
    region = san_francisco_region()
    log = read_call_log(calls_file(), region)
    start, end = (dt.datetime.combine(day, dt.time(), region.timezone) for day in days)
    return log.select((log.epoch_seconds >= start.timestamp()) & (log.epoch_seconds < end.timestamp() + 86_400))
