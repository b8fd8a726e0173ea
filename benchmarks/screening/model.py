"""Builds the C model, and hands it a region's tables and calls."""

import ctypes
import math
import os
import subprocess
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from moveup.arrays import Floats, Ints
from moveup.geometry import PointIndex
from moveup.region.call_log import CallLog
from moveup.region.demand import HOURS_A_WEEK
from moveup.region.region import Region
from moveup.simulation.world.stages import completed

POLICIES = ("static", "dmexclp", "priority_list", "zhang", "compliance", "hajiali", "default")
_CALL_SITES = 900  # calls are moved to the nearest of this many real call locations
_LEAST_SIGMA = 0.03  # with exact drives, lateness still gets a soft edge, which steadies a comparison
_LIMITS = {"stations": 64, "zones": 640, "fleet": 64}  # the sizes of the arrays in fleet.h


class World(NamedTuple):
    travel_noise: float
    delay: float
    rejection: float
    shifts: bool
    break_minutes: float
    waits_for_advice: bool = False


FIELD = World(0.25, 1.0, 0.2, True, 30.0)


class Played(NamedTuple):
    """Moves, breaks and minutes of overtime are per unit per 12 hours."""

    late_share: float
    mean_minutes: float
    moves: float
    breaks: float
    overtime: float
    late: Floats
    """By call, as is the next."""
    response_minutes: Floats


@cache
def _library(work: Path) -> ctypes.CDLL:
    sources = sorted(Path(__file__).parent.glob("*.[ch]"))
    built = work / f"screening-{zlib.crc32(b''.join(source.read_bytes() for source in sources)):08x}.so"
    if not built.exists():
        flags = ["-O3", "-march=native", "-ffast-math", "-shared", "-fPIC", "-flto", "-fvisibility=protected"]
        draft = built.with_suffix(f".{os.getpid()}.so")  # another benchmark must not load it half written
        subprocess.run(["cc", *flags, *(s for s in sources if s.suffix == ".c"), "-o", draft, "-lm"], check=True)
        draft.replace(built)
    return ctypes.CDLL(str(built))


class Model:
    """One region, with drive times between its stations, zones, hospitals and a sample of `calls`."""

    def __init__(self, region: Region, calls: CallLog, work: Path) -> None:
        self.region, self._work = region, work
        rows = np.random.default_rng(0).permutation(len(calls))[:_CALL_SITES]
        spots = [(site.lat, site.lon) for site in region.hospitals] + list(
            zip(calls.lat[rows], calls.lon[rows], strict=True)
        )
        places = [*region.anchors, *(region.place(lat, lon) for lat, lon in spots)]
        kept = work / f"{region.name}-seconds.npy"
        if not kept.exists():
            np.save(kept, np.minimum(60 * region.travel.table(places, places), 15_000).round().astype(np.int16))
        self._seconds = np.load(kept)
        np.fill_diagonal(self._seconds, 0)
        self._first_site = len(region.anchors) + len(region.hospitals)
        self._sites = PointIndex(calls.lat[rows].tolist(), calls.lon[rows].tolist())
        travel = region.settings.travel
        self._quiet_factor = travel.time_factor * travel.no_siren_factor
        self._inputs = {
            "stations": len(region.stations),
            "zones": len(region.zones),
            "points": len(places),
            "seconds_from": self._seconds,
            "seconds_to": np.ascontiguousarray(self._seconds.T),
            "anchor_of": np.array([region.nearest_anchor(place.lat, place.lon) for place in places], dtype=np.int32),
            "capacity": region.capacities,
            "turnout": travel.turnout_minutes,
            "siren_factor": travel.time_factor,
            "quiet_factor": self._quiet_factor,
            "within_r1": region.drive_times().station_r1,
            "zone_shares": region.demand.shares,
            "period_of_hour": np.array([region.demand.period(hour % 24) for hour in range(HOURS_A_WEEK)]),
        }

    def trial(self, calls: CallLog, seed: int) -> "Trial":
        region, rng = self.region, np.random.default_rng(seed)
        calls = completed(region, calls, rng)
        site = self._first_site + np.array([self._sites.nearest(*at) for at in zip(calls.lat, calls.lon, strict=True)])
        to_hospitals = self._seconds[site, len(region.anchors) : self._first_site]
        drive = region.settings.travel.turnout_minutes + self._quiet_factor * to_hospitals.min(axis=1) / 60
        columns = (
            (calls.epoch_seconds - _monday(region, float(calls.epoch_seconds[0]))) / 60,
            site,
            calls.priority,
            [region.target_minutes(priority) for priority in calls.priority.tolist()],
            calls.scene_minutes,
            np.where(calls.transported == 1, len(region.anchors) + to_hospitals.argmin(axis=1), -1),
            np.fmax(calls.transport_minutes, drive),
            calls.hospital_minutes,
            rng.normal(size=len(calls)),
        )
        return Trial(np.column_stack(columns), seed)

    def play(self, trial: "Trial", homes: Ints, policy: str, inputs: Mapping[str, Any], world: World) -> Played:
        """The late share is the one expected from each call's wait and drive, which varies less than a count."""
        sigma, calls = math.sqrt(math.log1p(world.travel_noise**2)), trial.calls.copy()
        calls[:, -1] = np.exp(sigma * calls[:, -1] - sigma**2 / 2)
        given = self._inputs | world._asdict() | dict(inputs)
        given |= {"homes": homes, "fleet": len(homes), "policy": POLICIES.index(policy), "seed": trial.seed}
        given |= {"sigma": sigma, "call_count": len(calls)}
        if any(given[name] > most for name, most in _LIMITS.items()):
            raise ValueError(f"the screening model takes at most {_LIMITS}")
        library, arrays = (
            _library(self._work),
            {name: _for_c(value) for name, value in given.items()} | {"calls": calls},
        )
        for name, values in arrays.items():
            library.give(name.encode(), ctypes.c_void_p(values.ctypes.data))
        sent, drive, totals = np.zeros(len(calls)), np.zeros(len(calls)), np.zeros(3)
        library.play(*(ctypes.c_void_p(values.ctypes.data) for values in (sent, drive, totals)))
        wait, sigma = sent - calls[:, 0], max(sigma, _LEAST_SIGMA)
        late = ndtr(np.log((drive + 1e-9) / np.maximum(calls[:, 3] - wait, 1e-12)) / sigma - sigma / 2)
        unit_shifts = len(homes) * calls[-1, 0] / 720
        moves, breaks, overtime = (totals / unit_shifts).tolist()
        response = wait + drive * calls[:, -1]
        return Played(float(late.mean()), float((wait + drive).mean()), moves, breaks, overtime, late, response)


@dataclass(frozen=True)
class Trial:
    calls: Floats
    """A row for each call, laid out as `Call` in fleet.c."""
    seed: int


def _monday(region: Region, epoch_seconds: float) -> float:
    local = datetime.fromtimestamp(epoch_seconds, region.timezone)
    return (local.replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=local.weekday())).timestamp()


def _for_c(value: Any) -> Any:
    """A single number as a double, and an array as floats or as ints. Seconds are already short ints."""
    if not isinstance(value, np.ndarray):
        return np.array([value], dtype=float)
    kind = np.int16 if value.dtype == np.int16 else np.int32 if value.dtype.kind == "i" else np.float32
    return np.ascontiguousarray(value, dtype=kind)
