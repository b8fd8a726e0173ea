"""A history of calls, in columns."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class CallLog:
    """One entry for each call, in time order. A float that the source did not give is NaN.

    The stage columns describe the first unit to arrive.
    """

    ids: NDArray[np.object_]
    epoch_seconds: Floats
    """When the call reached the dispatcher."""
    lat: Floats
    lon: Floats
    priority: Ints
    units_needed: Ints
    response_minutes: Floats
    """What the fleet really took, from the call to the scene."""
    drive_minutes: Floats
    """From rolling to the scene."""
    scene_minutes: Floats
    """From arrival until the unit left for a hospital or came free."""
    transported: Floats
    """1 or 0."""
    transport_minutes: Floats
    hospital_minutes: Floats
    second_unit_minutes: Floats
    """How long a further unit stayed on the call, from its arrival."""
    call_type: NDArray[np.object_] | None = None
    """Text, empty where the log gives none. This and the two below are None if the log has no such column."""
    needs: NDArray[np.object_] | None = None
    """Each a tuple of `Need`, empty where the log gives none."""
    pickup_seconds: Floats | None = None
    """When a booked job is due."""
    stay_minutes: Floats | None = None
    """From arrival until the unit came free, with any transport. Stages that the log lacks must fit within it."""

    def __len__(self) -> int:
        return len(self.ids)

    def select(self, rows: Bools | Ints) -> Self:
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        return replace(self, **{name: values[rows] for name, values in columns.items() if values is not None})
