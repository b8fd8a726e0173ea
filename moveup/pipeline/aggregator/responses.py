"""Response times: to a call's first unit, and to its first suitable unit."""

from dataclasses import dataclass

from ...messages.state import Responses
from ...region.region import Region


@dataclass(frozen=True, slots=True)
class Response:
    """What one call adds to the totals. A time is None until it is known."""

    priority: int
    minutes: float | None
    suitable_minutes: float | None


def recount(region: Region, totals: dict[int, Responses], before: Response | None, after: Response | None) -> None:
    """Put a call's response in place of what was counted for it, as when a crew takes back its arrival."""
    for response, sign in ((before, -1), (after, 1)):
        if response is not None:
            target = region.target_minutes(response.priority)
            first, suitable = response.minutes, response.suitable_minutes
            sofar = totals.get(response.priority) or Responses(response.priority)
            totals[response.priority] = Responses(
                response.priority,
                sofar.reached + sign * (first is not None),
                sofar.late + sign * ((first or 0.0) > target),
                sofar.total_minutes + sign * (first or 0.0),
                sofar.suitably_reached + sign * (suitable is not None),
                sofar.suitably_late + sign * ((suitable or 0.0) > target),
                sofar.suitable_total_minutes + sign * (suitable or 0.0),
            )
