"""Calls that never happened: drawn from a region's demand, or set by hand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, replace
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from ..geometry import KM_PER_DEGREE
from ..messages.needs import Need
from ..region.call_log import CallLog
from ..region.region import Region
from ..region.sites import Zone

PRIORITY_SHARES = (0.5, 0.35, 0.15)
STAGES = (
    "scene_minutes",
    "transported",
    "transport_minutes",
    "hospital_minutes",
    "second_unit_minutes",
    "stay_minutes",
)
_MOST_CALLS = 5_000_000


def make_log(
    epoch_seconds: ArrayLike,
    lat: ArrayLike,
    lon: ArrayLike,
    needs: Sequence[Sequence[Need]] | None = None,
    **columns: ArrayLike,
) -> CallLog:
    """A log from columns or single values, named as in `CallLog`. Stage times left out are drawn when it is played."""
    times = np.atleast_1d(np.asarray(epoch_seconds, dtype=float))
    given = {"epoch_seconds": times, "lat": lat, "lon": lon, "priority": 1, "units_needed": 1} | columns
    given.setdefault("ids", [f"C{number}" for number in range(1, len(times) + 1)])
    kinds = {"ids": object, "call_type": object, "priority": np.int64, "units_needed": np.int64}
    required = {column.name for column in fields(CallLog) if column.default is MISSING}
    whole: dict[str, Any] = {
        name: np.broadcast_to(np.asarray(given.get(name, np.nan), dtype=kinds.get(name, float)), times.shape)
        for name in required | given.keys()
    }
    if needs is not None:
        whole["needs"] = np.fromiter(map(tuple, needs), dtype=object, count=len(times))
    return CallLog(**whole).select(np.argsort(times, kind="stable"))


def blank_column(name: str, length: int) -> Any:
    """An optional column of `CallLog`, for calls that state nothing in it."""
    blank = {"call_type": "", "needs": ()}.get(name, np.nan)
    return np.fromiter([blank] * length, dtype=float if isinstance(blank, float) else object, count=length)


def for_span(region: Region, span: tuple[date, date] | None = None) -> Region:
    """The region with every week alike: the mean week of these days, or else an ordinary one at the end of its log."""
    if span and span[0] > span[1]:
        raise InputError(f"the span to plan for runs backwards: {span[0]} is after {span[1]}")
    if region.demand.calendar is None or region.demand.calendar.factors is None:
        return region
    steady = replace(region, demand=region.demand.steady(span))
    vars(steady)["travel"] = region.travel  # keeps its finished searches
    return steady


def synthetic_calls(
    region: Region,
    hours: float = 168,
    seed: int = 0,
    start: datetime | None = None,
    like: CallLog | None = None,
    load: float = 1.0,
) -> CallLog:
    """Poisson calls at `load` times the region's rates, anywhere in their zones, from `start` or from a Monday.

    Only calls from a `start` follow the region's trend and season. Each takes its priority, needs and stage times
    from a random call of `like`. Each seed gives its own ids.
    """
    if not (hours > 0 and load > 0 and hours * max(1.0, load * region.demand.mean_rates.sum()) <= _MOST_CALLS):
        raise InputError(f"synthetic calls need hours and a load above 0, that give at most {_MOST_CALLS:,} calls")
    rng = np.random.default_rng([seed, 1])
    first = (start or datetime(2026, 1, 5, tzinfo=region.timezone)).timestamp()
    into_hour = datetime.fromtimestamp(first, region.timezone)
    opening = first - (into_hour.minute * 60 + into_hour.second + into_hour.microsecond / 1e6)
    demand = region.demand if start else region.demand.steady()
    times, kinds = [], []
    for hour in range(math.ceil(hours + (first - opening) / 3600)):
        begins = opening + 3600 * hour
        rates = load * np.concatenate(demand.rates(datetime.fromtimestamp(begins, region.timezone)))
        count = rng.poisson(rates.sum())
        times.append(begins + 3600 * np.sort(rng.random(count)))
        kinds.append(np.searchsorted(np.cumsum(rates), rates.sum() * rng.random(count)).clip(max=len(rates) - 1))
    time = np.concatenate(times).round(3)
    within = (time >= first) & (time < first + 3600 * hours)
    time, (further_units, zone) = time[within], np.divmod(np.concatenate(kinds)[within], len(region.zones))

    lat, lon = np.empty(len(time)), np.empty(len(time))
    for index, count in zip(*np.unique(zone, return_counts=True), strict=True):
        site = region.zones[index]
        lon[zone == index], lat[zone == index] = _places_in(site, region.zone_shapes.get(site.id), count, rng).T
    prefix = f"C{seed}-" if seed else "C"
    ids = [f"{prefix}{number}" for number in range(1, len(time) + 1)]
    priority = 1 + rng.choice(len(PRIORITY_SHARES), len(time), p=PRIORITY_SHARES)
    log = make_log(time, lat.round(6), lon.round(6), ids=ids, priority=priority, units_needed=1 + further_units)
    if like is None or not len(like):
        return log
    models = rng.integers(len(like), size=len(time))
    names = [name for name in ("priority", "call_type", "needs", *STAGES) if getattr(like, name) is not None]
    if like.pickup_seconds is not None:
        log = replace(log, pickup_seconds=log.epoch_seconds + (like.pickup_seconds - like.epoch_seconds)[models])
    return replace(log, **{name: getattr(like, name)[models] for name in names})


def _places_in(zone: Zone, shape: Mapping[str, Any] | None, count: int, rng: np.random.Generator) -> Floats:
    """Longitudes and latitudes, evenly over a zone's shape, or else over a disc of its area."""
    if shape is not None and shape.get("type") in ("Polygon", "MultiPolygon"):
        polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        rings = [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]
        corners = np.concatenate(rings)
        found = np.empty((0, 2))
        for _ in range(30):
            tries = rng.uniform(corners.min(axis=0), corners.max(axis=0), (2 * count + 8, 2))
            found = np.concatenate([found, tries[_inside(tries, rings)]])
            if len(found) >= count:
                return found[:count]
    km = np.sqrt(zone.area_km2 / np.pi * rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    east = km.real / math.cos(math.radians(zone.lat))
    return np.column_stack([zone.lon + east / KM_PER_DEGREE, zone.lat + km.imag / KM_PER_DEGREE])


def _inside(points: Floats, rings: list[Floats]) -> Any:
    (x1, y1), (x2, y2) = np.concatenate(rings).T, np.concatenate([np.roll(ring, -1, axis=0) for ring in rings]).T
    slope = (x2 - x1) / np.where(y1 == y2, 1, y2 - y1)
    parts = np.array_split(points, 1 + len(points) * len(x1) // 1_000_000)
    crossings = [(((y1 > p[:, 1:]) != (y2 > p[:, 1:])) & (p[:, :1] < x1 + (p[:, 1:] - y1) * slope)) for p in parts]
    return np.concatenate([crossed.sum(axis=1) % 2 == 1 for crossed in crossings])
