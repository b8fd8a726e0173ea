"""All that chance decides about a call, drawn once before any unit is chosen. Both simulators draw it here."""

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Floats, Ints
from ...importing.times.zones import local_seconds
from ...region.call_log import CallLog
from ...region.region import Region
from ..conditions import Conditions
from ..timings import PARTS, PartName
from .noise import noise_factors
from .stages import completed


@dataclass(frozen=True)
class Draws:
    """By call. Whichever unit is sent takes `fixed_minutes + response_factor * expected`, where turnout is expected."""

    delay_minutes: Floats
    """From the call until the dispatcher can choose a unit."""
    fixed_minutes: Floats
    """Spent standing. It is negative where crews are quicker to roll than expected; the sum never is."""
    response_factor: Floats
    transport_factor: Floats
    """Multiplies the expected drive to hospital."""


def settle(
    region: Region, calls: CallLog, conditions: Conditions, rng: np.random.Generator | None = None
) -> tuple[CallLog, Draws]:
    """The calls with all their stage times, and their draws. Pass `rng` only to go on from earlier calls."""
    rng = rng or stream(conditions)
    timed = calls.transport_minutes >= 0 if calls.stay_minutes is None else calls.stay_minutes >= 0
    calls, count = completed(region, calls, rng), len(calls)
    response, transport = (noise_factors(conditions.travel_noise, count, rng) for _ in range(2))
    draws = Draws(np.zeros(count), np.zeros(count), response, transport)
    if timings := conditions.calibration:
        hour, chance = local_hours(region, calls), deviations(calls, conditions.seed)
        delay, turnout, fixed, drive = (timings.part(p).amounts(calls.priority, hour, chance[p]) for p in PARTS)
        drive = drive * np.take(timings.distance_factors, calls.priority - 1, mode="clip")
        standing = turnout + fixed - drive * region.settings.travel.turnout_minutes
        draws = Draws(delay, standing, drive, transport * np.where(timed, 1.0, conditions.post_factor))
    if conditions.call_share == 1:
        return calls, draws
    kept = np.random.default_rng([conditions.seed, 7]).random(count) < conditions.call_share
    return calls.select(kept), Draws(*(getattr(draws, column.name)[kept] for column in fields(Draws)))


def stream(conditions: Conditions) -> np.random.Generator:
    return np.random.default_rng([conditions.seed, 2])


def deviations(calls: CallLog, seed: int) -> dict[PartName, Floats]:
    """A standard normal draw for each part of each call's response."""
    rng = np.random.default_rng([seed, 6, int(calls.epoch_seconds[:1].sum()) % 2**32])
    return dict(zip(PARTS, rng.standard_normal((len(calls), len(PARTS))).T, strict=True))


def local_hours(region: Region, calls: CallLog) -> Ints:
    return (local_seconds(calls.epoch_seconds, region.timezone) // 3600 % 24).astype(np.int64)
