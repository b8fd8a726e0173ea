"""All units' stages, by unit and then by time."""

import numpy as np

from ...arrays import Bools
from ..record.columns import Stages
from .grouping import numbered


class Timeline:
    """It puts the stages that it is given in that order."""

    def __init__(self, stages: Stages) -> None:
        (unit,) = numbered(stages.unit_id)
        order = np.lexsort((stages.started_at, unit))
        stages.reorder(order)
        self.stages, self.unit = stages, unit[order]
        self.follows: Bools = np.diff(self.unit, prepend=-1) == 0
        """Whether the row before is the same unit's."""
        self.ended_at = np.where(np.roll(self.follows, -1), np.roll(stages.started_at, -1), np.nan)
        self._statuses = list(dict.fromkeys(stages.status.tolist()))
        self._status = numbered(stages.status)[0].astype(np.int8)

    def has_status(self, *statuses: str) -> Bools:
        return np.array([status in statuses for status in self._statuses], dtype=bool)[self._status]
