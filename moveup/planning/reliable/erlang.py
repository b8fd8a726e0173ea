"""Blocking at a site, an M/G/c/c loss system."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints


@dataclass(frozen=True)
class LossSystem:
    """Erlang B as a function of the calls offered to a site, in the unit of `service_rate`."""

    servers: int | Ints
    """One number, or one for each load."""
    service_rate: float

    def blocking(self, load: Floats) -> Floats:
        """The chance that every server is busy, by the recurrence that cannot overflow."""
        return self._blocking_and_slope(load)[0]

    def slope(self, load: Floats) -> Floats:
        """The derivative of `blocking`. It rises and then falls, so is least at a range's end."""
        return self._blocking_and_slope(load)[1]

    def blocked(self, load: Floats) -> Floats:
        """The calls turned away. Convex in the load, so every tangent lies below it."""
        return load * self.blocking(load)

    def _blocking_and_slope(self, load: Floats) -> tuple[Floats, Floats]:
        erlangs = load / self.service_rate
        chance, slope = np.ones_like(erlangs), np.zeros_like(erlangs)
        fewest, most = (self.servers,) * 2 if isinstance(self.servers, int) else (0, self.servers.max(initial=0))
        for server in range(1, most + 1):
            overflow = erlangs * chance
            next_slope = server * (chance + erlangs * slope) / (server + overflow) ** 2
            next_chance = overflow / (server + overflow)
            if server <= fewest:
                chance, slope = next_chance, next_slope
            else:
                chance, slope = np.where(server <= self.servers, [next_chance, next_slope], [chance, slope])
        return chance, slope / self.service_rate
