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
_NAMED_KMH = {"walk": 7.0, "none": 130.0, "urban": 50.0, "rural": 80.0, "motorway": 120.0, "living_street": 10.0}


@lru_cache(1024)
def limit_kmh(text: str, kmh_per_unit: float = 1.0) -> float:
    """Read `50`, `30 mph`, `DE:urban` or `FR:zone30`; of several, the lowest. NaN if it names no speed."""
    text = text.lower()
    if numbers := [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]:
        speed = min(numbers) * (KM_PER_MILE if "mph" in text else 1.0 if "km" in text else kmh_per_unit)
        return speed if 0 < speed <= 200 else math.nan
    return _NAMED_KMH.get(text.rpartition(":")[2], math.nan)
