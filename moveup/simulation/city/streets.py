"""The streets of a generated city: districts with grids of their own, avenues between them, a ring road and a river."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .plane import sides

STREET_KMH, AVENUE_KMH, RING_KMH = 30.0, 40.0, 50.0
_MISSING_SHARE = 0.1


class Link(NamedTuple):
    """A two-way stretch between two junctions."""

    start: complex
    end: complex
    kmh: float
    road_id: str


class Streets:
    """Lay the districts, then the ring road, then take `links`."""

    def __init__(self, block_km: float, rng: np.random.Generator) -> None:
        self._block_km = block_km
        self._rng = rng
        self._links: list[Link] = []
        self._streets = 0
        self._junctions: dict[tuple[complex, complex], list[complex]] = defaultdict(list)
        self._districts_beside: dict[tuple[complex, complex], int] = defaultdict(int)

    def lay_district(self, cell: Sequence[complex], block_factor: float, park: bool) -> None:
        """A grid at an angle of its own, whose streets end on the avenues around it. A park has only the avenues."""
        borders = [_border(start, end) for start, end in sides(cell)]
        for border in borders:
            self._districts_beside[border] += 1
        if park:
            return
        origin, turn = sum(cell) / len(cell), cmath.exp(1j * self._rng.uniform(0, math.pi))
        block = self._block_km * block_factor
        lines = math.ceil(max(abs(corner - origin) for corner in cell) / block)
        east, north = ((np.arange(-lines, lines + 1) + self._rng.uniform(-0.2, 0.2, 2 * lines + 1)) for _ in "xy")
        xs, ys = (east * block * 1.15).tolist(), (north * block / 1.15).tolist()
        for y in ys:
            self._lay_street(borders, origin + turn * 1j * y, turn, xs)
        for x in xs:
            self._lay_street(borders, origin + turn * x, turn * 1j, ys)

    def lay_ring(self, corners: Sequence[complex]) -> None:
        """A fast road that meets the avenues and passes over the streets."""
        for start, end in sides(corners):
            length = abs(end - start)
            heading = (end - start) / length
            stops = [start, end]
            for km, border in _crossings(self._districts_beside, start, heading):
                if 0 < km < length:
                    stops.append(start + heading * km)
                    self._junctions[border].append(stops[-1])
            self._chain(stops, start, RING_KMH, "ring")

    def links(self, from_river: Callable[[complex], float] | None, bridges: int) -> list[Link]:
        """No street enters a river's valley. The ring road crosses the river, and so do a few avenues."""
        for number, (border, districts) in enumerate(self._districts_beside.items(), start=1):
            if districts > 1:
                self._chain([*border, *self._junctions[border]], border[0], AVENUE_KMH, f"avenue-{number}")
            else:
                self._chain([*border, *self._junctions[border]], border[0], STREET_KMH, f"lane-{number}")
        if from_river is None:
            return _largest_part(self._links)
        dry, wet = [], []
        for link in self._links:
            start, end = from_river(link.start), from_river(link.end)
            if link.kmh == STREET_KMH and min(abs(start), abs(end)) < 1:
                continue
            if start * end > 0 or link.kmh == RING_KMH:
                dry.append(link)
            elif link.kmh == AVENUE_KMH:
                wet.append(link)
        wet.sort(key=lambda link: (link.start.real, link.start.imag))
        chosen = sorted({int((bridge + 0.5) * len(wet) / bridges) for bridge in range(bridges)}) if wet else []
        return _largest_part(dry + [wet[k]._replace(road_id=f"bridge-{n}") for n, k in enumerate(chosen, start=1)])

    def _lay_street(
        self, borders: list[tuple[complex, complex]], origin: complex, heading: complex, corners_km: list[float]
    ) -> None:
        ends = sorted(_crossings(borders, origin, heading), key=lambda crossing: crossing[0])
        if len(ends) != 2:
            return
        stops = [
            origin + heading * km for km in (ends[0][0], *corners_km, ends[1][0]) if ends[0][0] <= km <= ends[1][0]
        ]
        self._streets += 1
        kept = (self._rng.random(len(stops) - 1) > _MISSING_SHARE).tolist()
        for (start, end), keep in zip(pairwise(map(_snapped, stops)), kept, strict=True):
            if keep and start != end:
                self._links.append(Link(start, end, STREET_KMH, f"street-{self._streets}"))
        for end, stop in ((0, 0), (1, -1)):
            if kept[stop]:
                self._junctions[ends[end][1]].append(stops[stop])

    def _chain(self, stops: Iterable[complex], first: complex, kmh: float, road_id: str) -> None:
        ordered = sorted(set(map(_snapped, stops)), key=lambda stop: abs(stop - first))
        self._links += [Link(start, end, kmh, road_id) for start, end in pairwise(ordered)]


def _snapped(point: complex) -> complex:
    """To the centimetre, so that a junction worked out twice is one junction."""
    return complex(round(point.real * 1e5) / 1e5, round(point.imag * 1e5) / 1e5)


def _border(start: complex, end: complex) -> tuple[complex, complex]:
    start, end = _snapped(start), _snapped(end)
    return (start, end) if (start.real, start.imag) < (end.real, end.imag) else (end, start)


def _crossings(
    borders: Iterable[tuple[complex, complex]], origin: complex, heading: complex
) -> list[tuple[float, tuple[complex, complex]]]:
    """How far along a line each border that crosses it lies."""
    found = []
    for border in borders:
        start, end = (border[0] - origin) / heading, (border[1] - origin) / heading
        if start.imag * end.imag < 0:
            found.append((start.real + (end.real - start.real) * start.imag / (start.imag - end.imag), border))
    return found


def _largest_part(links: list[Link]) -> list[Link]:
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.start].append(link.end)
        neighbours[link.end].append(link.start)
    largest: set[complex] = set()
    while neighbours:
        frontier = [next(iter(neighbours))]
        part = set()
        while frontier:
            part.add(junction := frontier.pop())
            frontier += neighbours.pop(junction, ())
        largest = max(largest, part, key=len)
    return [link for link in links if link.start in largest]
