"""Why a decision is needed now, with the state to base it on."""

from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from .state import FleetState

DispatchReason = Literal["change", "review"]
RelocationReason = Literal[
    "unit_freed",
    "unit_taken",
    "zones_uncovered",
    "demand_uncovered",
    "period_changed",
    "sites_changed",
    "roads_changed",
    "crew_due",
    "interval",
    "order_withdrawn",
]


@dataclass(slots=True)
class Trigger:
    """Every trigger has the orders and the waiting calls looked at. `relocation` lists the reasons to plan moves."""

    dispatch: DispatchReason
    relocation: tuple[RelocationReason, ...]
    state: FleetState
    format_version: Literal[1] = 1


TRIGGER = TypeAdapter(Trigger)
