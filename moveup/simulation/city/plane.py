"""Convex polygons on a flat map, in kilometres. Points are complex numbers: east is real, north imaginary."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats

Points = NDArray[np.complex128]


def sides(polygon: Sequence[complex]) -> Iterator[tuple[complex, complex]]:
    return zip(polygon, [*polygon[1:], polygon[0]], strict=True)


def area_km2(polygon: Points) -> float:
    return float(abs((polygon.conj() * np.roll(polygon, -1)).imag.sum()) / 2)


def voronoi_cells(sites: Points, outline: Sequence[complex]) -> list[list[complex]]:
    """For each site, the part of a convex outline that is nearer to it than to any other."""
    cells = []
    for site in sites.tolist():
        cell = list(outline)
        for other in map(sites.item, np.argsort(abs(sites - site))[1:]):
            if abs(other - site) > 2 * max(abs(corner - site) for corner in cell):
                break
            cell = _nearer_part(cell, site, other)
        cells.append(cell)
    return cells


def _nearer_part(polygon: list[complex], site: complex, other: complex) -> list[complex]:
    middle, away = (site + other) / 2, (other - site).conjugate()
    part = []
    for start, end in sides(polygon):
        before, after = ((start - middle) * away).real, ((end - middle) * away).real
        if before <= 0:
            part.append(start)
        if before * after < 0:
            part.append(start + (end - start) * before / (before - after))
    return part


def spread(points: Points, weights: Floats, count: int, rng: np.random.Generator, rounds: int = 4) -> Points:
    """Sites among the points, apart from each other and closer together where the weights are high (Lloyd's method)."""
    sites = rng.choice(points, count, replace=False, p=weights / weights.sum())
    flat = np.column_stack([points.real, points.imag, np.ones(len(points))])
    for _ in range(rounds):
        closeness = np.array([sites.real, sites.imag, -(abs(sites) ** 2) / 2])
        nearest = np.concatenate([(flat[row : row + 256] @ closeness).argmax(1) for row in range(0, len(flat), 256)])
        mass, east, north = (np.bincount(nearest, weights * value, count) for value in (1, points.real, points.imag))
        sites = np.where(mass > 0, (east + 1j * north) / np.maximum(mass, 1e-300), sites)
    return sites
