"""Speed limits as OpenStreetMap writes them, and speeds for roads that have none."""

import math
import re
from functools import lru_cache

KM_PER_MILE = 1.609344
CLASS_SPEEDS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 40.0,
    "road": 30.0,
    "residential": 30.0,
    "busway": 30.0,
    "service": 15.0,
    "living_street": 10.0,
}
PATH_CLASSES = frozenset({"pedestrian", "track", "cycleway", "footway", "path", "bridleway"})
"""Driven only where they are marked as open to vehicles, and then at `PATH_KMH`."""
PATH_KMH = 15.0

_USUAL_KMH = {
    "walk": 7.0,
    "living_street": 10.0,
    "pedestrian_zone": 20.0,
    "bicycle_road": 30.0,
    "cyclestreet": 30.0,
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 100.0,
    "motorroad": 100.0,
    "expressway": 110.0,
    "motorway": 120.0,
    "none": 130.0,
}
_LEGAL_KMH = {
    "living_street": {7: "at de", 15: "nl", 20: "be by ch cz es fi fr lv pl ru sk ua"},
    "urban": {30: "be-bru", 40: "ar ph", 60: "by kz ru za"},
    "rural": {
        70: "be-vlg se tw",
        90: "be be-wal bg by cz ee es gr hr hu it lt lu lv pl pt ro rs ru si sk tr ua",
        100: "at de za",
        110: "ar",
    },
    "trunk": {90: "es", 110: "cz fr hr hu it si ua", 120: "pl"},
    "expressway": {120: "pl"},
    "motorway": {
        100: "ph",
        110: "by no ru se",
        130: "at cz de dk fr gr hr hu it lt lu nl ro rs si sk ua",
        140: "bg pl",
    },
}
_BY_COUNTRY_KMH = {
    (country, zone): float(kmh)
    for zone, limits in _LEGAL_KMH.items()
    for kmh, countries in limits.items()
    for country in countries.split()
}
_BRITISH_MPH = {"nsl_restricted": 30, "urban": 30, "nsl_single": 60, "rural": 60, "nsl_dual": 70, "motorway": 70}
_IN_MPH = {"gb", "uk", "us"}
_ZONE = re.compile(r"([a-z]{2})(-[a-z]{2,3})?:(?:(?:zone)?:?(\d+)( ?mph)?|([a-z_]+))")
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?) *(mph|km|kph|knots)?")
_KMH_PER_UNIT = {"mph": KM_PER_MILE, "km": 1.0, "kph": 1.0, "knots": 1.852}


@lru_cache(1024)
def limit_kmh(text: str, kmh_per_unit: float = 1.0) -> float:
    """Read `50`, `30 mph`, `DE:urban` or `GB:zone20`; of several, the lowest. NaN if it names no speed."""
    text = text.lower()
    unit = KM_PER_MILE if "mph" in text else kmh_per_unit
    speeds = []
    for part in map(str.strip, re.split(r"[;|]|,(?!\d\b)", text)):
        if (kmh := implied_kmh(part)) > 0 or (kmh := _USUAL_KMH.get(part, 0)):
            speeds.append(kmh)
        else:
            speeds += [float(n.replace(",", ".")) * _KMH_PER_UNIT.get(u, unit) for n, u in _NUMBER.findall(part)]
    return min((kmh for kmh in speeds if 0 < kmh <= 200), default=math.nan)


@lru_cache(1024)
def implied_kmh(text: str) -> float:
    """The limit that a country's law sets for a kind of road, such as `RU:urban`. NaN for any other text."""
    if not (match := _ZONE.fullmatch(text.lower())):
        return math.nan
    country, part, number, mph, zone = match.groups("")
    if number:
        return float(number) * (KM_PER_MILE if mph or country in _IN_MPH else 1)
    if country in ("gb", "uk") and zone in _BRITISH_MPH:
        return (20 if part == "-wls" and _BRITISH_MPH[zone] == 30 else _BRITISH_MPH[zone]) * KM_PER_MILE
    known = _BY_COUNTRY_KMH.get((country + part, zone)) or _BY_COUNTRY_KMH.get((country, zone))
    return known or _USUAL_KMH.get(zone, math.nan)
