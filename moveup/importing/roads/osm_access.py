"""What OpenStreetMap's tags mean for an ambulance: which ways and barriers it can pass, which way, and how fast.

This follows the wiki's pages for `access`, `emergency`, `oneway`, `maxspeed` and the barriers.
"""

import math
import re
from collections.abc import Mapping

from ...region.travel.network import RoadKind
from ..mapping import RoadOptions
from .speeds import CLASS_SPEEDS_KMH, PATH_CLASSES, PATH_KMH, implied_kmh, limit_kmh

Tags = Mapping[str, str]
NODE_KEYS = ("barrier", "access", "vehicle", "motor_vehicle", "motorcar", "maxheight", "maxwidth")
"""A node with none of these is no obstacle."""
OPEN_SEASONAL = "to use them, put open_seasonal = true, or a list of their ids, under [roads] in a mapping"

_SEASON_KEYS = ("seasonal", "ice_road", "winter_road")
_SEASON = re.compile(
    r"(?i)\b(winter|summer|spring|autumn|(wet|dry)_season|snow|ice"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b"
)
_ONE_DAY = re.compile(r"(?i)\d{4}|\d:\d|^\W*[a-z]{3} \d\d?\W*$")
"""A condition with a year, an hour or a single date is for road works or an event, and not for a season."""
_EMERGENCY_KEYS = ("ambulance", "emergency", "access:emergency", "emergency_vehicle")
_MOTOR_KEYS = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*_EMERGENCY_KEYS, *_MOTOR_KEYS, "access")
_OPEN = {"yes", "designated", "official", "permissive", "destination", "emergency"}
_RESTRICTED = {"private", "permit", "customers", "delivery", "agricultural", "forestry", "military", "psv", "bus"}
_MINOR_SERVICE = {"parking_aisle", "driveway", "drive-through"}
_OPENINGS = {"no", "entrance", "cattle_grid", "toll_booth", "border_control", "sally_port", "arch", "coupure"}
_OPENINGS |= {"chicane", "checkpoint"}
_FOR_WALKERS = {"stile", "horse_stile", "kissing_gate", "turnstile", "full-height_turnstile", "cycle_barrier"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate", "bump_gate"}
_IMPLIED_LIMIT_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "'": 0.3048, "in": 0.0254, '"': 0.0254, "''": 0.0254}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lb": 0.000453592, "lbs": 0.000453592}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?) *([a-z]*|''|['\"])(?= |\d|$)")


class Ambulance:
    def __init__(self, options: RoadOptions) -> None:
        self._options = options
        self._class_kmh = CLASS_SPEEDS_KMH | options.speeds_kmh
        self.classes = {kind for kind in (*self._class_kmh, *PATH_CLASSES) if self._class_kmh.get(kind) != 0}
        """The values of `highway` that it may be able to drive."""

    def speeds_kmh(self, tags: Tags) -> tuple[float, float]:
        """Forward and backward: 0 where it cannot go that way, and the negative of a speed taken from the class."""
        kind, tags = tags.get("highway", ""), _in_an_emergency(tags)
        if kind not in self.classes or tags.get("area") == "yes" or not self.fits(tags):
            return 0, 0
        if tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
            return 0, 0
        if tags.get("service") in _MINOR_SERVICE and not _for_emergencies(tags):
            return 0, 0
        implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
        keys = (*(f"oneway:{vehicle}" for vehicle in ("emergency", *_MOTOR_KEYS)), "oneway")
        oneway = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
        if oneway == "reversible":  # Which way it runs depends on the hour.
            return 0, 0
        return (
            self._kmh(tags, ":forward", oneway in ("-1", "reverse")),
            self._kmh(tags, ":backward", oneway in ("yes", "true", "1")),
        )

    def _kmh(self, tags: Tags, way: str, against_the_flow: bool) -> float:
        kind = tags["highway"]
        let_in = any(tags.get(key + way) in _OPEN for key in (*_EMERGENCY_KEYS, *_MOTOR_KEYS))
        if (against_the_flow and not let_in and tags.get(f"access{way}") != "emergency") or not self.fits(tags, way):
            return 0
        key, value = _access(tags, way)
        for_buses = tags.get("psv", tags.get("bus")) in ("yes", "designated") or kind == "busway"
        exempt = for_buses or tags.get("service") == "emergency_access"
        if value == "no" and (key in _EMERGENCY_KEYS or not exempt):
            return 0
        limit = limit_kmh(_first(tags, "maxspeed:emergency", f"maxspeed{way}", "maxspeed", "maxspeed:lanes") or "")
        if kind not in self._class_kmh:  # A path: `access=yes` on one speaks only of those who may use paths.
            for_vehicles = key in _MOTOR_KEYS and (value in _OPEN or value == "delivery")
            return -(limit if limit < PATH_KMH else PATH_KMH) if for_vehicles or _for_emergencies(tags, way) else 0
        limits = (limit, *(implied_kmh(tags[name]) for name in _IMPLIED_LIMIT_KEYS if name in tags))
        return next((kmh for kmh in limits if kmh > 0), -self._class_kmh[kind])

    def is_shut_out(self, tags: Tags) -> bool:
        """Whether a road's access tags or its size keep it out, whatever the road's class and direction."""
        plain = {key: value for key, value in tags.items() if key != "oneway"} | {"highway": "road"}
        return "road" in self.classes and not any(self.speeds_kmh(plain))

    def is_too_small(self, tags: Tags) -> bool:
        """Whether a way is a road that it does not fit."""
        return tags.get("highway") in self._class_kmh and not self.fits(tags)

    def fits(self, tags: Tags, way: str = "") -> bool:
        """Emergency access lifts a legal limit of width or weight, but none of height, and nothing physical."""
        options, exempt = self._options, _for_emergencies(tags)
        height = _headroom_m(tags, way)
        opening = "barrier" not in tags or tags["barrier"] in _GATES  # A bollard's `width` is its own.
        width = _measure(tags.get("maxwidth:physical", tags.get("width") if opening else None), _METRES)
        if not exempt and tags.get("maxwidth:emergency") != "none":
            width = min(width, _measure(_first(tags, f"maxwidth{way}", "maxwidth"), _METRES))
        # Off bridges, a weight limit is there to keep lorries out, and does not bind an ambulance.
        weak = tags.get("bridge", "no") != "no" and not exempt
        weight = _measure(
            _first(tags, "maxweight:emergency", "maxweight", "maxweightrating") if weak else None, _TONNES
        )
        return (
            height >= options.vehicle_height_m
            and width >= options.vehicle_width_m
            and weight >= options.vehicle_weight_t
        )

    def delay_minutes(self, tags: Tags) -> float:
        """To pass a node; infinite if it cannot. As the wiki says, a barrier not known to be passable is not."""
        if ";" in tags.get("barrier", ""):
            return max(self.delay_minutes({**tags, "barrier": each.strip()}) for each in tags["barrier"].split(";"))
        if "barrier" not in tags and "crossing" in (tags.get("highway"), tags.get("railway")):
            return 0 if self.fits(tags) else math.inf  # Its access tags are for those who cross.
        tags = _in_an_emergency(tags)
        barrier, bollard, (key, value) = tags.get("barrier", "no"), tags.get("bollard"), _access(tags)
        locked, opening = tags.get("locked") == "yes", self._options.gate_minutes
        if not self.fits(tags):
            return math.inf
        if _for_emergencies(tags):
            return opening if locked or barrier == "chain" or bollard in ("removable", "foldable") else 0
        for_buses = tags.get("psv", tags.get("bus")) in ("yes", "designated") and key not in _EMERGENCY_KEYS
        if locked or (value == "no" and not for_buses) or (barrier in _FOR_WALKERS and key not in _MOTOR_KEYS):
            return math.inf
        if barrier in _GATES:
            return opening if value in _RESTRICTED or value == "no" else 0
        if bollard == "rising":
            return opening
        if barrier == "height_restrictor":
            return 0 if _headroom_m(tags) < math.inf else math.inf
        low = bollard in ("flexible", "low") or (barrier == "kerb" and tags.get("kerb") != "raised")
        return 0 if barrier in _OPENINGS or low or value in _OPEN else math.inf


def road_kind(tags: Tags) -> RoadKind:
    if tags.get("tunnel", "no") not in ("no", "building_passage", "culvert"):
        return RoadKind.TUNNEL
    if tags["highway"].startswith("motorway") or tags.get("motorroad") == "yes":
        return RoadKind.MOTORWAY
    return RoadKind.STREET if tags.get("bridge", "no") == "no" else RoadKind.BRIDGE


def is_seasonal(tags: Tags) -> bool:
    """Whether a road is there, or is open, for only part of the year."""
    if tags.get("surface") in ("ice", "snow") or any(tags.get(key, "no") != "no" for key in _SEASON_KEYS):
        return True
    if _for_emergencies(_in_an_emergency(tags)):
        return False
    conditions = (part.partition("@") for key in _ACCESS_KEYS for part in tags.get(f"{key}:conditional", "").split(";"))
    return any(
        value.strip() == "no" and _SEASON.search(when) and not _ONE_DAY.search(when) for value, _, when in conditions
    )


def _first(tags: Tags, *keys: str) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _in_an_emergency(tags: Tags) -> Tags:
    """Apply conditions such as `access:conditional=yes @ emergency`."""
    changed = {}
    for key, text in tags.items():
        if key.endswith(":conditional") and (found := re.search(r"(\w+) *@ *\(?emergency\)? *(;|$)", text)):
            plain = key.removesuffix(":conditional")
            changed["emergency" if plain in _ACCESS_KEYS else f"{plain}:emergency"] = found[1]
    return {**changed, **tags} if changed else tags


def _headroom_m(tags: Tags, way: str = "") -> float:
    """Where each lane has its own, that of the highest."""
    keys = ("maxheight:physical", "maxheight:emergency", f"maxheight{way}", "maxheight", "maxheight:legal")
    text = _first(tags, *keys, "maxheight:lanes")
    return max(_measure(lane, _METRES) for lane in text.split("|")) if text else math.inf


def _access(tags: Tags, way: str = "") -> tuple[str, str]:
    """The most specific access key that has a known value, and that value. `emergency=fire_hydrant` is none."""
    for key in _ACCESS_KEYS:
        if text := tags.get(key + way) or tags.get(key):
            values = [value.strip() for value in text.split(";")]
            for known in ({"emergency"}, _OPEN, _RESTRICTED, {"no"}):
                if value := next((value for value in values if value in known), None):
                    return key, value
    return "", ""


def _for_emergencies(tags: Tags, way: str = "") -> bool:
    key, value = _access(tags, way)
    return (
        value != "no" if key in _EMERGENCY_KEYS else value == "emergency" or tags.get("service") == "emergency_access"
    )


def _measure(text: str | None, units: Mapping[str, float]) -> float:
    """Read `3.2`, `3,2 m` or `10'6"`; of several, the least. Infinite for `none`, `default` and anything unknown."""
    if not text:
        return math.inf
    text = text.lower().translate(str.maketrans("’′”″", "''\"\""))
    sizes = [
        sum(float(number.replace(",", ".")) * units.get(unit, math.inf) for number, unit in _in_inches(part))
        for part in text.split(";")
    ]
    return min((size for size in sizes if size > 0), default=math.inf)


def _in_inches(text: str) -> list[tuple[str, str]]:
    """Numbers with their units. A bare one after feet is inches."""
    parts = _MEASURE.findall(text.strip())
    return [parts[0], (parts[1][0], "in")] if len(parts) == 2 and parts[0][1] in ("'", "ft") else parts[:1]
