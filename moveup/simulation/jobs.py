"""Calls as the simulated CAD knows them: with all that will happen at each, settled before any unit is chosen."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, Floats
from ..region.call_log import CallLog
from ..region.region import Region

OUTSIDE_KM = 10.0
DEFAULT_MINUTES = {"scene_minutes": 15.0, "hospital_minutes": 20.0, "second_unit_minutes": 15.0}
_DEFAULT_VARIATION = 0.5
_FEWEST_TO_FIT = 20


@dataclass(slots=True, eq=False)
class Job:
    """Times are epoch seconds. `transport_minutes` is NaN where the drive decides it."""

    call_id: str
    opened: float
    lat: float
    lon: float
    priority: int
    units_needed: int
    scene_minutes: float
    transported: float
    transport_minutes: float
    hospital_minutes: float
    second_unit_minutes: float
    response_noise: float
    """Multiplies the drive of whichever unit comes."""
    transport_noise: float
    coming: list[str] = field(default_factory=list)
    arrived: list[str] = field(default_factory=list)
    engaged: int = 0
    """The units that have arrived and are not yet free."""
    first_sent: float = math.nan
    first_reached: float = math.nan


def inside(region: Region, calls: CallLog) -> Bools:
    """The calls within `OUTSIDE_KM` of the box around the region's stations and zones."""
    places = zip(calls.lat.tolist(), calls.lon.tolist(), strict=True)
    return np.array([region.outside_km(lat, lon) <= OUTSIDE_KM for lat, lon in places], dtype=bool)


def completed(region: Region, calls: CallLog, rng: np.random.Generator) -> CallLog:
    """Fill the stage times that a log lacks: from its other calls if enough have them, or else from the defaults."""
    shares = np.array(region.settings.dispatch.transport_shares)
    drawn = rng.random(len(calls)) < shares[np.clip(calls.priority, 1, len(shares)) - 1]
    transported = np.where(np.isnan(calls.transported), drawn, calls.transported)
    filled = {}
    for name, usual in DEFAULT_MINUTES.items():
        minutes = np.array(getattr(calls, name), dtype=float)
        known = minutes >= 0
        guesses = usual * noise_factors(_DEFAULT_VARIATION, len(calls), rng)
        for carried in (0, 1):
            alike = transported == carried
            examples = minutes[known & alike] if (known & alike).sum() >= _FEWEST_TO_FIT else minutes[known]
            if len(examples) >= _FEWEST_TO_FIT:
                guesses[alike] = rng.choice(examples, alike.sum())
        filled[name] = np.where(known, minutes, guesses)
    return replace(calls, transported=transported, **filled)


def noise_sigma(variation: float) -> float:
    """The sigma of a lognormal whose standard deviation is this share of its mean."""
    return math.sqrt(math.log1p(variation**2))


def noise_factors(variation: float, count: int, rng: np.random.Generator) -> Floats:
    """Lognormal factors with a mean of 1 and this standard deviation."""
    sigma = noise_sigma(variation)
    return rng.lognormal(-(sigma**2) / 2, sigma, count)


def make_jobs(calls: CallLog, fleet_size: int, travel_noise: float, rng: np.random.Generator) -> list[Job]:
    """From a completed log. No call needs more units than there are."""
    columns = (
        calls.ids,
        calls.epoch_seconds.round(3),
        calls.lat,
        calls.lon,
        calls.priority,
        np.minimum(calls.units_needed, fleet_size),
        calls.scene_minutes,
        calls.transported,
        calls.transport_minutes,
        calls.hospital_minutes,
        calls.second_unit_minutes,
        noise_factors(travel_noise, len(calls), rng),
        noise_factors(travel_noise, len(calls), rng),
    )
    return [Job(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
