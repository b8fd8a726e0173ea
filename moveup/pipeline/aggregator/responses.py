"""Response times: to a call's first unit, and to its first suitable unit."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ...messages.state import Call, Responses
from ...region.region import Region
from .call_record import Responder, Response

_SHORTEST_UNSEEN_SECONDS = 60.0


class Reached(NamedTuple):
    unit_id: str
    time: datetime
    minutes: float
    """From the call's `clock_start`."""


@dataclass(frozen=True, slots=True)
class CallOutcome:
    """A call as it now stands, for a record of calls. `serial` tells one use of an id from another."""

    serial: int
    call: Call
    """Its last open version."""
    ended: datetime | None
    reached: bool
    """A unit has arrived, whether or not that gives a response time."""
    first: Reached | None
    first_suitable: Reached | None
    priority: int
    """When it was first reached, which is the one whose target counts."""


def first_arrivals(
    region: Region, call: Call, arrivals: dict[str, tuple[datetime, Responder]]
) -> tuple[Reached | None, Reached | None]:
    """The first unit there, and the first that suits the call's most demanding need.

    A unit that is on scene as soon as we hear of its call, and was never seen coming, is part of a state that the CAD
    has sent again. Its times are those of the resending, so they give no response.
    """
    first = suitable = None
    main_need = region.ladder.unmet(call.plan, [])[0]
    for unit_id, (time, responder) in sorted(arrivals.items(), key=lambda entry: entry[1][0]):
        reached = Reached(unit_id, time, max(0.0, (time - call.clock_start).total_seconds() / 60))
        if not (first or responder.seen_coming) and (time - call.opened).total_seconds() < _SHORTEST_UNSEEN_SECONDS:
            break
        first = first or reached
        if region.ladder.suits(responder, main_need, sent=True):
            suitable = reached
            break
    return first, suitable


def recount(region: Region, totals: dict[int, Responses], before: Response | None, after: Response | None) -> None:
    """Put a call's response in place of what was counted for it, as when a crew takes back its arrival."""
    for response, sign in ((before, -1), (after, 1)):
        if response is not None:
            target = region.target_minutes(response.priority)
            first, suitable = response.minutes, response.suitable_minutes
            sofar = totals.get(response.priority) or Responses(response.priority)
            totals[response.priority] = Responses(
                response.priority,
                sofar.reached + sign,
                sofar.late + sign * (first > target),
                sofar.total_minutes + sign * first,
                sofar.suitably_reached + sign * (suitable is not None),
                sofar.suitably_late + sign * ((suitable or 0.0) > target),
                sofar.suitable_total_minutes + sign * (suitable or 0.0),
            )
