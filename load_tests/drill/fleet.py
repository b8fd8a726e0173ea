"""The drill's mixed fleet, its calls, and settings to suit calls that take seconds."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from moveup.messages.needs import Need
from moveup.region.region import Region
from moveup.region.sites import Hospital
from testbed.square_city import SquareCity

BRISK: dict[str, dict[str, Any]] = {
    "dispatch": {"expiry_seconds": 5, "overdue_seconds": 10},
    "relocation": {"expiry_seconds": 8, "debounce_seconds": 2},
    "crew": {"cooldown_minutes": 0.2, "no_return_minutes": 0.5},
    "feed": {"fastest_kmh": 1e9},
}
"""Only settings that the release has too."""
_ARREST = [{"capabilities": ["ALS"], "transports": False}, {}]


def brisk_region(city: SquareCity) -> Region:
    """With three hospitals, and advice on which to go to. The last has PCI."""
    region = city.region(**BRISK, hospitals={"advise": True, "usual_minutes": 0.1, "max_extra_minutes": 5})
    west, middle, east = (region.zones[len(region.zones) * n // 4 + n] for n in (1, 2, 3))
    return replace(
        region,
        hospitals=(
            Hospital("H1", west.lat, west.lon),
            Hospital("H2", middle.lat, middle.lon),
            Hospital("H3", east.lat, east.lon, specialties=("PCI",)),
        ),
        settings=region.settings.changed(crew={"max_moves_per_shift": 10_000}, response_plans={"arrest": _ARREST}),
    )


def crew_of(number: int, mixed: bool) -> tuple[tuple[str, ...], bool]:
    """Its capabilities, and whether it transports. A fifth of a mixed fleet are paramedics' cars and fire engines."""
    advanced = number % 3 == 0
    if not mixed:
        return ("ALS",) * advanced, True
    return ("ALS",) if advanced or number % 10 == 1 else ("BLS",), number % 10 not in (1, 4)


def draw_call(chance: random.Random, now: datetime, mixed: bool) -> dict[str, Any]:
    kinds: list[dict[str, Any]] = [{}] * 8 + [{"units_needed": 2}, {"capabilities": ["ALS"]}, {"capabilities": ["ALS"]}]
    if mixed:
        kinds += [{"call_type": "arrest", "priority": 1}, {"needs": _ARREST}, {"transport_expected": False}]
        kinds += [{"specialties": ["PCI"]}]
        kinds += [{"priority": 3, "pickup_time": (now + timedelta(minutes=m)).isoformat()} for m in (3, 180)]
    return {"priority": chance.choice((1, 2, 2, 3, 3))} | chance.choice(kinds)


def plan_of(call: dict[str, Any]) -> tuple[Need, ...]:
    if "needs" in call or "call_type" in call:
        return tuple(map(Need.model_validate, _ARREST))
    transports, count = call.get("transport_expected", True), call.get("units_needed", 1)
    return (Need(capabilities=call.get("capabilities", ()), transports=transports, count=count),)
