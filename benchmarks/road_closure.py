"""The CPU time to answer a call that comes just after a road closure, against the usual, on 200,000 road nodes.

The closure is of a street on the route that the call's unit would have taken.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.paired import print_markdown
from moveup import DispatchDecision, Engine, Region
from moveup.geometry import distances_km
from moveup.importing.build.road_source import anchor_minutes
from moveup.importing.tables.import_log import ImportLog
from moveup.messages.area import Circle
from moveup.region.demand import Demand
from moveup.region.folder import save_region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup.region.travel.network import RoadNetwork

SHAPES = {"streets": 7, "mesh": 1}
"""By name, the edges between two junctions. Real cities are like the first; the second is the worst case."""
_CORNER, _SIDE_DEGREES = np.array([48.3, 3.2]), 0.3
_STATIONS, _ZONES = 100, 1000
_RADIUS_M = 100


def street_grid(nodes: int, block: int) -> RoadNetwork:
    side = round((nodes / (2 * block - 1)) ** 0.5) * block + 1
    cells = np.arange(side * side).reshape(side, side)
    lines = np.concatenate([cells[::block], cells.T[::block]])
    used, ends = np.unique(np.stack([lines[:, :-1].ravel(), lines[:, 1:].ravel()]), return_inverse=True)
    lat, lon = _CORNER[:, None] + np.array(np.divmod(used, side)) / side * _SIDE_DEGREES
    tail, head = np.concatenate([ends, ends[::-1]], axis=1)
    road = np.tile(np.arange(ends.shape[1]) // block, 2)
    km = distances_km(lat[tail], lon[tail], lat[head], lon[head])
    kmh = np.random.default_rng(0).choice([20, 30, 30, 50, 70], road.max() + 1)[road]
    return RoadNetwork(lat, lon, tail, head, km, 60 * km / kmh, road, np.arange(road.max() + 1).astype(str))


def large_region(folder: Path, nodes: int, block: int) -> Region:
    if not folder.exists():
        points = (_CORNER + np.random.default_rng(1).random((_STATIONS + _ZONES, 2)) * _SIDE_DEGREES).tolist()
        region = Region(
            Settings(name="large", timezone="UTC"),
            tuple(Station(f"S{k}", lat, lon) for k, (lat, lon) in enumerate(points[:_STATIONS])),
            (Hospital("H", points[0][0], points[0][1]),),
            tuple(Zone(f"Z{k}", lat, lon) for k, (lat, lon) in enumerate(points[_STATIONS:])),
            Demand((0,), np.full((1, _ZONES), 0.03), np.zeros((1, _ZONES))),
            street_grid(nodes, block),
        )
        save_region(replace(region, anchor_minutes=anchor_minutes(region, ImportLog())), folder)
    return Region.load(folder)


class Trial:
    """An engine with a unit at four stations in five, which is told the time each second."""

    def __init__(self, region: Region) -> None:
        self._region, self._engine, self._now = region, Engine(region), datetime(2026, 1, 5, 8, tzinfo=UTC)
        self._copy, self._random, self._calls = replace(region), np.random.default_rng(2), 0
        self.tick_ms: list[float] = []
        for station in region.stations[: _STATIONS * 4 // 5]:
            self._send("unit-status", unit_id=station.id, status="available", station_id=station.id)

    def call_ms(self, priority: int, close: bool) -> tuple[float, float]:
        """For the closure, and for the call."""
        region, self._calls = self._region, self._calls + 1
        lat, lon = (_CORNER + self._random.random(2) * _SIDE_DEGREES).tolist()
        area = self._area_on_the_way(lat, lon) if close else None
        began = time.process_time()
        if area:
            self._send("road", status="closed", area=area.model_dump())
        closed = time.process_time()
        call = {"call_id": str(self._calls), "lat": lat, "lon": lon, "priority": priority}
        (order,) = [d for d in self._send("call", status="open", **call) if isinstance(d, DispatchDecision)]
        spent = 1000 * (closed - began), 1000 * (time.process_time() - closed)
        state = self._engine.state
        unit, times = state.units[order.unit_id], region.drive_times(self._now, state.closures)
        route = times.route(region.unit_place(unit), region.place(lat, lon), priority)
        through = area and area.contains(route.lat[1:-1], route.lon[1:-1]).any()
        if abs(order.eta_minutes - route.total_minutes) > 0.06 or (
            through and not times.no_road(region.place(lat, lon))
        ):
            raise SystemExit(f"Call {self._calls} was not answered by an open route.")
        self._send("call", status="closed", **call)
        self._wait(10)
        return spent

    def _area_on_the_way(self, lat: float, lon: float) -> Circle:
        """Found on a copy of the region, so that the engine's roads have not been searched for this call."""
        region = self._copy
        scene, homes = region.place(lat, lon), region.anchors[: _STATIONS * 4 // 5]
        route = region.travel.route(homes[int(np.argmin(region.travel.minutes(homes, scene)))], scene)
        middle = len(route.lat) // 2
        return Circle(lat=route.lat.item(middle), lon=route.lon.item(middle), radius_m=_RADIUS_M)

    def _wait(self, seconds: int) -> None:
        for _ in range(seconds):
            self._now += timedelta(seconds=1)
            began = time.process_time()
            self._engine.advance(self._now)
            self.tick_ms.append(1000 * (time.process_time() - began))

    def _send(self, kind: str, **fields: Any) -> list[Any]:
        self._now += timedelta(milliseconds=100)
        return self._engine.handle({"type": kind, "region": "large", "time": self._now, **fields})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--nodes", type=int, default=200_000)
    parser.add_argument("--calls", type=int, default=10, help="of each priority, with and without a closure")
    parser.add_argument("--keep", type=Path, help="a folder in which the regions stay for the next run")
    args = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for shape in args.shapes:
            folder = (args.keep or Path(scratch)) / f"{shape}-{args.nodes}"
            trial = Trial(large_region(folder, args.nodes, SHAPES[shape]))
            usual = {p: [trial.call_ms(p, close=False)[1] for _ in range(args.calls)] for p in (1, 3)}
            trial.tick_ms.clear()
            for priority in usual:
                after = np.array([trial.call_ms(priority, close=True) for _ in range(args.calls)])
                base, both = np.median(usual[priority]), after.sum(axis=1)
                ratios = [f"{ms:.1f} ({ms / base:.2f})" for ms in (np.median(after[:, 1]), np.median(both), both.max())]
                rows.append([shape, str(priority), f"{base:.1f}", *ratios, f"{np.median(trial.tick_ms):.0f}"])
    print("Median CPU milliseconds, and in brackets the multiple of the usual:\n")
    header = ["Roads", "Priority", "Usual call", "Call after a closure", "With the closure", "Worst", "A later tick"]
    print_markdown(header, rows)


if __name__ == "__main__":
    main()
