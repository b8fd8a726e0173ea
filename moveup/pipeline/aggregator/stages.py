"""A unit's recent statuses in time order, which tell what call a status without a `call_id` belongs to."""

from collections.abc import Iterator
from datetime import datetime

from ...messages.events import UnitStatus
from ...messages.fields import Time
from ...messages.state import ON_CALL, PAST_ARRIVAL

Stage = tuple[Time, UnitStatus, str | None]
REMEMBERED_STAGES = 8
_STEPS = {"dispatched": 0, "on_scene": 1, "transporting": 2, "at_hospital": 3}


def inherited_call(status: UnitStatus, call_id: str | None, before: UnitStatus, call_before: str | None) -> str | None:
    """A status carries on the call before it, unless it is a step back, which can only belong to a new call."""
    if status not in ON_CALL:
        return None
    return call_id or (call_before if before in ON_CALL and _STEPS[status] >= _STEPS[before] else None)


def with_calls(stages: list[Stage]) -> Iterator[Stage]:
    before: UnitStatus = "off_duty"
    call = None
    for time, status, call_id in stages:
        call, before = inherited_call(status, call_id, before, call), status
        yield time, status, call


def arrivals(stages: list[Stage]) -> dict[str, datetime]:
    """The calls whose scene the unit reached, and when."""
    return {call: time for time, status, call in reversed(list(with_calls(stages))) if call and status in PAST_ARRIVAL}
