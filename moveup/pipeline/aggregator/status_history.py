"""A unit's recent statuses in time order. They tell what call a status belongs to, and which arrivals stand."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from ...messages.events import UnitStatus
from ...messages.fields import Time
from ...messages.state import ON_CALL
from ...region.settings import FeedSettings

Report = tuple[Time, UnitStatus, str | None]
"""A status, with its time and its call."""
REMEMBERED_REPORTS = 8
_MAY_BE_MISKEYED = ("on_scene", "transporting")
_STEPS = {"dispatched": 0, "on_scene": 1, "transporting": 2, "at_hospital": 3}


class Arrival(NamedTuple):
    time: datetime
    seen_coming: bool
    lost: bool = False
    left: datetime | None = None
    """When it left the scene with no patient."""
    sent: datetime | None = None
    """When it was dispatched for this visit, which tells one visit from another."""
    then: Literal["diverted", "sent_back"] | None = None
    """It went from the scene straight to another call, or is on its way to this one again."""


def inherited_call(status: UnitStatus, call_id: str | None, before: UnitStatus, call_before: str | None) -> str | None:
    """A status carries on the call before it, unless it is a step back, which may belong to a new call."""
    if status not in ON_CALL:
        return None
    return call_id or (call_before if before in ON_CALL and _STEPS[status] >= _STEPS[before] else None)


def with_calls(reports: list[Report]) -> Iterator[Report]:
    before: UnitStatus = "off_duty"
    call = None
    for time, status, call_id in reports:
        call, before = inherited_call(status, call_id, before, call), status
        yield time, status, call


def fate_of_arrival(
    before: Report, after: Report, feed: FeedSettings, seen_elsewhere: datetime | None
) -> Literal["stands", "corrected", "lost"]:
    """What a unit's next status makes of its time on scene. `before` has the time at which that status began."""
    (began, was, call_before), (time, status, call) = before, after
    if was != "on_scene" or call == call_before:
        return "stands"
    if status in ("out_of_service", "off_duty"):
        return "lost"
    brief_seconds = feed.correction_seconds if status in ON_CALL else feed.shortest_scene_seconds
    if began == seen_elsewhere:
        brief_seconds = max(brief_seconds, feed.correction_seconds)
    return "corrected" if (time - began).total_seconds() < brief_seconds else "stands"


def arrivals(reports: list[Report], feed: FeedSettings, seen_elsewhere: datetime | None) -> dict[str, Arrival]:
    """The calls whose scene the unit reached, and has not taken back, each with its latest visit."""
    visits: dict[str, list[Arrival]] = {}
    before: Report | None = None
    for report in with_calls(reports):
        time, status, call = report
        if before is not None and before[1:] == (status, call):
            continue
        if before is not None and (own := visits.get(before[2] or "")):
            fate = fate_of_arrival(before, report, feed, seen_elsewhere)
            if fate == "corrected" or (report[1:] == ("dispatched", before[2]) and before[1] in _MAY_BE_MISKEYED):
                own.pop()  # it has not been there after all
            elif before[1] == "on_scene" and call != before[2]:
                own[-1] = own[-1]._replace(lost=fate == "lost", left=time)
        if call and status == "dispatched":
            _sent_on(visits, call, time, feed)
        elif call and (before is None or before[2] != call or before[1] == "dispatched"):
            sent = before[0] if before is not None and before[2] == call else None
            visits.setdefault(call, []).append(Arrival(time, seen_coming=sent is not None, sent=sent))
        before = report
    return {call: own[-1] for call, own in visits.items() if own}


def _sent_on(visits: dict[str, list[Arrival]], call: str, time: datetime, feed: FeedSettings) -> None:
    """What a new dispatch says of earlier visits. Some CADs clear a unit for a moment in order to divert it."""
    for visited, own in visits.items():
        if own and visited == call:
            at_once = own[-1].left and (time - own[-1].time).total_seconds() < feed.correction_seconds
            own[-1:] = [] if own[-1].lost or at_once else [own[-1]._replace(then="sent_back")]
        elif own and own[-1].left and (time - own[-1].left).total_seconds() <= feed.correction_seconds:
            own[-1] = own[-1]._replace(then="diverted")
