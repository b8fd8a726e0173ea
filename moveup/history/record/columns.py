"""A stretch of the record as arrays, one entry for each row.

Times are Unix seconds. A missing number or time is NaN, and missing text is None.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Columns:
    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def select(self, rows: Bools | Ints) -> Self:
        return type(self)(**{column.name: getattr(self, column.name)[rows] for column in fields(self)})

    def reorder(self, order: Ints) -> None:
        """In place, which for a year of stages saves a copy of over 100 MB."""
        for column in fields(self):
            values = getattr(self, column.name)
            values[:] = values[order]


@dataclass(frozen=True)
class Calls(Columns):
    call_id: Texts
    status: Texts
    priority: Floats
    lat: Floats
    lon: Floats
    opened_at: Floats
    heard_at: Floats
    clock_start_at: Floats
    pickup_at: Floats
    ended_at: Floats
    call_type: Texts
    units_needed: Floats
    needs: Texts
    duplicate_of: Texts
    first_unit_id: Texts
    first_arrival_at: Floats
    response_minutes: Floats
    suitable_unit_id: Texts
    suitable_arrival_at: Floats
    suitable_response_minutes: Floats
    free_units: Floats
    nearest_free_minutes: Floats
    free_suitable_units: Floats
    nearest_suitable_minutes: Floats


@dataclass(frozen=True)
class Stages(Columns):
    """In the order of their `stage_number`. Each ends when its unit's next one starts."""

    unit_id: Texts
    status: Texts
    started_at: Floats
    heard_at: Floats
    call_id: Texts
    station_id: Texts
    lat: Floats
    lon: Floats
    predicted_minutes: Floats
    capabilities: Texts
    transports: Floats
    hospital_id: Texts


@dataclass(frozen=True)
class Recommendations(Columns):
    decision_id: Texts
    sequence: Floats
    proposed_at: Floats
    unit_id: Texts
    minutes: Floats
    call_id: Texts
    from_station: Texts
    to_station: Texts
    withdrawn_at: Floats


@dataclass(frozen=True)
class Destinations(Columns):
    """The recommendations that name a hospital."""

    proposed_at: Floats
    unit_id: Texts
    call_id: Texts
    hospital_id: Texts
    withdrawal_cause: Texts


@dataclass(frozen=True)
class Answers(Columns):
    decision_id: Texts
    answered_at: Floats
    status: Texts
    heard_at: Floats
    chosen_unit_id: Texts
    code: Texts
    reason: Texts


@dataclass(frozen=True)
class Record:
    """`until` is the region's clock when the last of them was recorded."""

    calls: Calls
    stages: Stages
    recommendations: Recommendations
    answers: Answers
    destinations: Destinations
    until: float
