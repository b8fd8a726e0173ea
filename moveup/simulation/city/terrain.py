"""The land under a generated city: its outline, its river, and where people live and work."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from .plane import Points, area_km2

_TOWNS, _TOWN_SIZE, _TOWN_PEAK = 6, 0.045, 60.0


class Terrain:
    """The city is drawn with straight lines in an oval, and then `bent`, which gives it curves and an uneven edge."""

    def __init__(self, area: float, aspect: float, layout: str, rng: np.random.Generator) -> None:
        self.size_km = size = math.sqrt(area)
        self._half_length, self._half_width = size * math.sqrt(aspect / math.pi), size / math.sqrt(aspect * math.pi)
        self.outline: list[complex] = self._oval(np.exp(2j * np.pi * np.arange(28) / 28)).tolist()
        self.ring: list[complex] = self._oval(0.62 * np.exp(2j * np.pi * (np.arange(48) + 0.3) / 48) + 0.03).tolist()
        self._waves = [
            (2 * np.pi / (size * length) * _direction(rng), size * height * _direction(rng), rng.uniform(0, 2 * np.pi))
            for length, height in ((1.1, 0.05), (0.8, 0.035), (0.45, 0.016), (0.3, 0.009), (0.2, 0.004))
        ]
        self._scale = 1.0
        edge = np.array(self.outline)
        fine = (edge[:, None] + (np.roll(edge, -1) - edge)[:, None] * np.arange(8) / 8).ravel()
        self._scale = math.sqrt(area / area_km2(self.bent(fine)))
        self._river = rng.uniform(-0.2, 0.2) * self._half_length, rng.uniform(-0.5, 0.5), rng.uniform(0, 2 * np.pi)

        towns = {"centres": _TOWNS, "core": 1, "even": 0}[layout]
        turns = np.exp(2j * np.pi * (np.arange(towns) + rng.uniform(0, 0.6, towns)) / max(towns, 1))
        self._towns = self._oval(turns * (rng.uniform(0.5, 0.8, towns) if towns > 1 else 0.1))
        self._town_km, self._peak = (size * _TOWN_SIZE, _TOWN_PEAK) if towns > 1 else (size * 0.22, 10.0)
        self._offices = self._towns[:2]

    def bent(self, points: Points) -> Points:
        shift = sum(push * np.sin((points * wave.conjugate()).real + phase) for wave, push, phase in self._waves)
        return np.asarray(self._scale * (points + shift))

    def scatter(self, count: int, rng: np.random.Generator) -> Points:
        """Points all over the city, evenly at random."""
        return self._oval(0.98 * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count)))

    def residents(self, points: Points) -> Floats:
        return _density(points, self._towns, self._town_km, self._peak)

    def workers(self, points: Points) -> Floats:
        return 0.5 * _density(points, self._offices, 0.7 * self._town_km, 2 * self._peak)

    def from_river(self, point: complex) -> float:
        """How far east of the river a point is, in half widths of its valley. It winds across the city."""
        east_km, slope, phase = self._river
        meander = 0.05 * self.size_km * math.sin(9 * point.imag / self.size_km + phase)
        return float(point.real - east_km - slope * point.imag - meander) / (0.015 * self.size_km)

    def _oval(self, disc: NDArray[Any]) -> Points:
        return np.asarray(disc.real * self._half_length + 1j * disc.imag * self._half_width)


def _direction(rng: np.random.Generator) -> complex:
    return complex(np.exp(2j * np.pi * rng.random()))


def _density(points: Points, centres: Points, radius_km: float, peak: float) -> Floats:
    return np.asarray(1 + peak * np.exp(-0.5 * (abs(points[:, None] - centres) / radius_km) ** 2).sum(axis=1))
