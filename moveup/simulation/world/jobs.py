"""Calls as the simulated CAD knows them: with all that will happen at each, settled before any unit is chosen."""

import math
import random
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Bools, Floats
from ...region.call_log import CallLog
from ...region.region import Region
from ..conditions import Conditions
from ..rosters.roster import RosterLine
from .plans import CallPlan, Plans
from .vehicle import Vehicle

OUTSIDE_KM = 10.0
DEFAULT_MINUTES = {"scene_minutes": 15.0, "hospital_minutes": 20.0, "second_unit_minutes": 15.0}
_DEFAULT_VARIATION = 0.5
_FEWEST_TO_FIT = 20
_SHORTEST_TRANSPORT_STAGES_MINUTES = 10.0


@dataclass(slots=True, eq=False)
class Job:
    """Times are epoch seconds. `transport_minutes` is NaN where the drive decides it."""

    call_id: str
    opened: float
    lat: float
    lon: float
    priority: int
    scene_minutes: float
    transported: float
    transport_minutes: float
    hospital_minutes: float
    second_unit_minutes: float
    response_noise: float
    """Multiplies the drive of whichever unit comes."""
    transport_noise: float
    mistaken_status: bool
    loses_crew: bool
    pickup: float
    """NaN unless it is booked."""
    call_type: str
    plan: CallPlan
    coming: list[Vehicle] = field(default_factory=list)
    arrived: dict[str, RosterLine] = field(default_factory=dict)
    """What each unit that has arrived could do. A crew that is lost is struck off."""
    engaged: list[Vehicle] = field(default_factory=list)
    """The units that have arrived and are not yet free."""
    carer: Vehicle | None = None
    first_sent: float = math.nan
    last_sent: float = -math.inf
    first_reached: float = math.nan
    suitably_reached: float = math.nan
    answer_draws: random.Random | None = None

    @property
    def clock_start(self) -> float:
        """When the response time starts. A booking never delays a priority 1 call."""
        return self.pickup if self.pickup > self.opened and self.priority > 1 else self.opened

    @property
    def short(self) -> bool:
        """It has a need for which no unit has been sent."""
        return self.plan.lacking(self._sent()) > 0

    def gains_by(self, unit: Vehicle, without: Collection[str] = ()) -> bool:
        """Whether the unit would meet a need that is otherwise unmet, if those in `without` turned back."""
        sent = self._sent(without)
        return unit.unit_id not in self.arrived and self.plan.lacking([*sent, unit.line]) < self.plan.lacking(sent)

    def _sent(self, without: Collection[str] = ()) -> list[RosterLine]:
        return [*self.arrived.values(), *(unit.line for unit in self.coming if unit.unit_id not in without)]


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
    return _within_stays(region, calls, replace(calls, transported=transported, stay_minutes=None, **filled))


def _within_stays(region: Region, logged: CallLog, filled: CallLog) -> CallLog:
    """Where a log says when the unit came free, the stages that were guessed share what is left of its stay.

    A transport that was only drawn is dropped if the stay is too short for it.
    """
    if logged.stay_minutes is None:
        return filled
    stay, transported, drawn = logged.stay_minutes, filled.transported.copy(), np.isnan(logged.transported)
    guessed = np.array([~(logged.scene_minutes < stay), np.isnan(logged.hospital_minutes)])
    rows = np.flatnonzero((transported == 1) & (stay >= 0) & guessed.any(axis=0))
    stages, drive = np.array([filled.scene_minutes, filled.hospital_minutes]), logged.transport_minutes[rows]
    if region.hospitals and len(undriven := rows[np.isnan(drive)]):
        scenes = list(map(region.place, logged.lat[undriven].tolist(), logged.lon[undriven].tolist()))
        hospitals = [region.place(site.lat, site.lon) for site in region.hospitals]
        drive[np.isnan(drive)] = region.drive_times().table(scenes, hospitals).min(axis=1)
    spare = stay[rows] - np.nan_to_num(drive) - (stages * ~guessed)[:, rows].sum(axis=0)
    guesses = guessed[:, rows] * np.array([[DEFAULT_MINUTES["scene_minutes"]], [DEFAULT_MINUTES["hospital_minutes"]]])
    stages[:, rows] = np.where(guesses, guesses * np.maximum(spare, 0) / guesses.sum(axis=0), stages[:, rows])
    transported[rows[drawn[rows] & (spare < _SHORTEST_TRANSPORT_STAGES_MINUTES)]] = 0
    stages[0] = np.where(drawn & (transported == 0) & (stay >= 0), stay, stages[0])
    return replace(filled, transported=transported, scene_minutes=stages[0], hospital_minutes=stages[1])


def noise_sigma(variation: float) -> float:
    """The sigma of a lognormal whose standard deviation is this share of its mean."""
    return math.sqrt(math.log1p(variation**2))


def noise_factors(variation: float, count: int, rng: np.random.Generator) -> Floats:
    """Lognormal factors with a mean of 1 and this standard deviation."""
    sigma = noise_sigma(variation)
    return rng.lognormal(-(sigma**2) / 2, sigma, count)


def make_jobs(calls: CallLog, plans: Plans, conditions: Conditions, rng: np.random.Generator) -> list[Job]:
    """From a completed log."""
    count, noise = len(calls), conditions.travel_noise
    mishaps = np.random.default_rng([conditions.seed, 5, count, int(calls.epoch_seconds[:1].sum()) % 2**32])
    types = [""] * count if calls.call_type is None else calls.call_type.tolist()
    needs = [()] * count if calls.needs is None else calls.needs.tolist()
    ambulance = (calls.transported != 0) | (not conditions.tell_transport)
    columns = (
        calls.ids,
        calls.epoch_seconds.round(3),
        calls.lat,
        calls.lon,
        calls.priority,
        calls.scene_minutes,
        calls.transported,
        calls.transport_minutes,
        calls.hospital_minutes,
        calls.second_unit_minutes,
        noise_factors(noise, count, rng),
        noise_factors(noise, count, rng),
        mishaps.random(count) < conditions.mistaken_status_share,
        mishaps.random(count) < conditions.lost_crew_share,
        np.full(count, np.nan) if calls.pickup_seconds is None else calls.pickup_seconds.round(3),
    )
    planned = map(
        plans.for_call, calls.priority.tolist(), calls.units_needed.tolist(), needs, types, ambulance.tolist()
    )
    return [Job(*row) for row in zip(*(column.tolist() for column in columns), types, planned, strict=True)]
