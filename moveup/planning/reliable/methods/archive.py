"""The efficient plans found so far."""

import numpy as np

from ....arrays import Floats, Ints
from ...front import efficient
from ..choices import Choices, Plans

_RELATIVE_TOLERANCE = 1e-10


class Archive:
    """Plans that no other found plan beats, by rising travel. `version` counts changes."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self.lost_tolerance = _RELATIVE_TOLERANCE * choices.total_demand
        self.travel_tolerance = _RELATIVE_TOLERANCE * choices.travel_cap
        self.lost: Floats = np.zeros(0)
        self.travel: Floats = np.zeros(0)
        self.rows: Ints = np.zeros((0, choices.site_count + 2 * len(choices.demand)), np.int64)
        self.version = 0

    def __len__(self) -> int:
        return len(self.lost)

    @property
    def plans(self) -> Plans:
        return Plans.from_rows(self.rows, self._choices.site_count)

    def add(self, plans: Plans) -> None:
        """Keep those of `plans` that are efficient, and drop what they beat."""
        lost, travel = self._choices.objectives(plans)
        corner_lost, corner_travel = self.corners()
        gap = np.minimum(np.searchsorted(corner_travel, travel), len(self))
        new = (travel <= corner_travel[gap]) & (lost <= corner_lost[gap])
        if not new.any():
            return
        lost, travel = np.r_[self.lost, lost[new]], np.r_[self.travel, travel[new]]
        keep = efficient(travel, lost, self.travel_tolerance, self.lost_tolerance)
        self.rows = np.vstack([self.rows, plans.rows()[new]])[keep]
        self.lost, self.travel = lost[keep], travel[keep]
        self.version += 1

    def corners(self) -> tuple[Floats, Floats]:
        """(lost, travel) limits, one of which any further efficient plan must be within.

        Each is one step of the epsilon-constraint method: less travel than one point, and less lost
        demand than the next.
        """
        lost = np.r_[2 * self._choices.total_demand, self.lost - self.lost_tolerance]
        return lost, np.r_[self.travel - self.travel_tolerance, self._choices.travel_cap]
