"""Positions as Traccar forwards them: `{"position": {...}, "device": {...}}`."""

from collections.abc import Mapping
from typing import Any

from ...region.region import Region
from .refusal import Refusal

_KMH_A_KNOT = 1.852


def is_position(message: Mapping[str, Any]) -> bool:
    return "unit_id" not in message and all(isinstance(message.get(key), Mapping) for key in ("position", "device"))


def as_gps(message: Mapping[str, Any], regions: Mapping[str, Region]) -> dict[str, Any]:
    position, device = message["position"], message["device"]
    unique_id = device.get("uniqueId")
    if not isinstance(unique_id, str | int):
        raise Refusal("invalid", "device.uniqueId: a Traccar position needs it, to name the unit")
    region, unit_id = _owner(str(unique_id), device.get("attributes"), regions)
    knots = position.get("speed")
    return {
        "type": "gps",
        "region": region,
        "time": position.get("fixTime"),
        "unit_id": unit_id,
        "lat": position.get("latitude"),
        "lon": position.get("longitude"),
        "speed_kmh": knots * _KMH_A_KNOT if isinstance(knots, int | float) and 0 <= knots < 1e6 else None,
        "heading": position.get("course"),
        "valid": position.get("valid", True),
    }


def _owner(unique_id: str, attributes: object, regions: Mapping[str, Region]) -> tuple[object, str]:
    """Traccar knows nothing of regions: the device is listed in one, or names one, or there is only one."""
    for name, region in regions.items():
        if unit_id := region.settings.feed.traccar_devices.get(unique_id):
            return name, unit_id
    if isinstance(attributes, Mapping) and "region" in attributes:
        return attributes["region"], unique_id
    if len(regions) == 1:
        return next(iter(regions)), unique_id
    raise Refusal(
        "unknown_region", "list this device in a region's [feed.traccar_devices], or give it a region attribute"
    )
