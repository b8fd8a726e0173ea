"""An invented mixed service for a generated city: paramedic and basic ambulances, cars, call types and addresses."""

import zlib
from dataclasses import replace

import numpy as np

from ...geometry import KM_PER_DEGREE
from ...region.call_log import CallLog
from ...region.region import Region
from ...region.settings import for_priority
from ...region.sites import Hospital
from ..rosters.roster import RosterLine, as_roster

_ALS, _BLS = {"capabilities": ["ALS"]}, {"capabilities": ["BLS"]}
_PLANS = {
    "cardiac arrest": [_ALS, {"transports": False}],
    "road collision": [_ALS, _BLS],
    "chest pain": [_ALS],
    "breathing problem": [_ALS],
    "seizure": [_BLS],
    "bleeding": [_BLS],
    "fall": [_BLS],
    "abdominal pain": [_BLS],
    "sick person": [_BLS],
    "transfer": [_BLS],
}
_SHARES_BY_PRIORITY = (
    {"cardiac arrest": 0.06, "road collision": 0.06, "chest pain": 0.25, "breathing problem": 0.23}
    | {"seizure": 0.2, "bleeding": 0.2},
    {"fall": 0.45, "abdominal pain": 0.3, "sick person": 0.25},
    {"sick person": 0.45, "fall": 0.3, "transfer": 0.25},
)
_BOOKED_AHEAD_MINUTES = (30, 120)
_UNITS_PER_CAR = 10
_BLOCK_KM = 0.3
_TREES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Juniper", "Larch", "Maple", "Olive", "Poplar", "Rowan", "Willow")
_WAYS = ("Street", "Avenue", "Road", "Lane", "Terrace")


def mixed_region(region: Region) -> Region:
    """With a response plan for each call type of `with_call_types`, and with addresses passed on."""
    return region.with_settings(response_plans=_PLANS, feed={"keep_call_text": True})


def with_hospital_advice(region: Region) -> Region:
    """Every third hospital has PCI and every fourth takes trauma. The first is short of places, so a queue forms."""

    def equipped(number: int, site: Hospital) -> Hospital:
        specialties = ("PCI",) * (number % 3 == 1) + ("TRAUMA",) * (number % 4 == 2)
        return replace(site, specialties=specialties, hand_over_places=3 if number else 1)

    needs = {"cardiac arrest": ["PCI"], "chest pain": ["PCI"], "road collision": ["TRAUMA"]}
    advising = region.with_settings(hospitals={"advise": True, "specialties": needs, "usual_minutes": 20})
    return replace(advising, hospitals=tuple(equipped(*each) for each in enumerate(region.hospitals)))


def mixed_fleet(region: Region, ambulances: int) -> list[RosterLine]:
    """Every other ambulance is ALS (M1, M3...), and the rest BLS (B2, B4...). Each ten have an ALS car (R1...) too."""
    fleet = [
        replace(line, capabilities=("ALS",)) if n % 2 else replace(line, unit_id=f"B{n}", capabilities=("BLS",))
        for n, line in enumerate(as_roster(region, ambulances), start=1)
    ]
    cars = as_roster(region, max(1, ambulances // _UNITS_PER_CAR))
    return fleet + [RosterLine(f"R{n}", car.home, ("ALS",), transports=False) for n, car in enumerate(cars, start=1)]


def with_call_types(calls: CallLog, seed: int = 0) -> CallLog:
    """Each call gets a type that fits its priority. Transfers are booked ahead."""
    rng = np.random.default_rng([seed, 4])
    shares = (for_priority(_SHARES_BY_PRIORITY, priority) for priority in calls.priority.tolist())
    types = np.array([str(rng.choice(list(share), p=list(share.values()))) for share in shares], dtype=object)
    pickups = calls.epoch_seconds + 60 * rng.uniform(*_BOOKED_AHEAD_MINUTES, len(calls))
    booked = types == "transfer"
    return replace(
        calls,
        call_type=types,
        pickup_seconds=np.where(booked, pickups // 300 * 300, np.nan),
        transported=np.where(booked, 1.0, calls.transported),
    )


def invented_address(lat: float, lon: float) -> str:
    """The same for the same place. Streets run east to west, so neighbours share one."""
    street = zlib.crc32(str(int(lat * KM_PER_DEGREE // _BLOCK_KM)).encode())
    number = int(lon * KM_PER_DEGREE * 40) % 900 + 1
    return f"{number} {_TREES[street % len(_TREES)]} {_WAYS[street // len(_TREES) % len(_WAYS)]}"
