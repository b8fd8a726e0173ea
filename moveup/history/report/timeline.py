"""All units' stages, by unit and then by time."""

import numpy as np

from ...arrays import Bools, Floats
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

    def minutes_with_any(self, rows: Bools, starts: Floats, ends: Floats) -> Floats:
        """Between each start and its end, how long at least one of these stages lasted."""
        order = np.flatnonzero(rows)[np.argsort(self.stages.started_at[rows])]
        if not len(order):
            return 0 * (ends - starts)
        began, ended = self.stages.started_at[order], np.nan_to_num(self.ended_at[order], nan=np.inf)
        lasted = np.minimum(np.maximum.accumulate(ended), np.append(began[1:], np.inf)) - began
        before = np.append(0, np.cumsum(lasted[:-1]))

        def seconds_until(times: Floats) -> Floats:
            last = np.maximum(np.searchsorted(began, times) - 1, 0)
            return np.asarray(before[last] + np.clip(times - began[last], 0, lasted[last]))

        return (seconds_until(ends) - seconds_until(starts)) / 60
