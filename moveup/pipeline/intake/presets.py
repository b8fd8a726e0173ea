"""Ready-made translations of common code sets. Codes arrive here as `codes.plain` leaves them."""

import re
from collections.abc import Iterator, Set

from ...messages.events import UnitStatus
from ...region.settings import FeedSettings

_MPDS_PRIORITIES = {"echo": 1, "delta": 1, "charlie": 2, "bravo": 2, "alpha": 3, "omega": 3}
_MPDS_LETTERS = {name[0]: priority for name, priority in _MPDS_PRIORITIES.items()} | {"ω": 3}
_MPDS_DETERMINANT = re.compile(r"\d{1,2}([a-z]+|ω)\d{1,2}[a-z]?")

_POSTS = {"post", "station", "coveringalternatearea", "backtoassignedarea"}
_MOVING = {"enroute", "departed", "dispatched", "assigned", "acknowledgedtransmission"}
_EIDO_PRIORITIES = {str(level): 1 if level >= 8 else 2 if level >= 4 else 3 for level in range(11)}


def preset_warnings(feed: FeedSettings) -> Iterator[str]:
    """Settings that are valid, and probably not what was meant. Each warning is a sentence, then its fix."""
    if "eido" in feed.presets and "eido_priorities" not in feed.presets and not any(map(str.isdigit, feed.priorities)):
        yield (
            "the `eido` preset reads statuses only, so priority 1 is the most urgent, where EIDO's is 10. "
            'If your CAD sends EIDO priorities, add "eido_priorities" to `presets` in region.toml.'
        )


def eido_priority(code: str) -> int | None:
    """EIDO's scale runs from 0 to 10, the other way from ours."""
    return _EIDO_PRIORITIES.get(code.removesuffix(".0"))


def mpds_priority(code: str) -> int | None:
    """From a level (`D`, `Delta`) or a whole determinant (`10-D-2`), whose middle part is the level."""
    determinant = _MPDS_DETERMINANT.fullmatch(code)
    level = determinant[1] if determinant else code
    return _MPDS_PRIORITIES.get(level) or _MPDS_LETTERS.get(level)


def eido_status(codes: Set[str], has_call: bool) -> UnitStatus | None:
    """From any mix of primary and secondary unit statuses (NENA-STA-021.1, tables 3-9 and 3-10).

    EIDO combines a verb with a place: `EnRoute` with `Post` is a move, and with `Hospital` a transport. A unit that is
    `NotAvailable` is never offered, and one that is `Available` is never counted as on a call. One that is
    `ConditionallyAvailable` is at some task, and may be sent all the same.
    """
    if "offduty" in codes:
        return "off_duty"
    if codes & {"outofservice", "unmanned"}:
        return "out_of_service"
    moving = bool(codes & _MOVING)
    if "conditionallyavailable" in codes and "notavailable" not in codes:
        if codes & _POSTS:
            return "relocating" if moving else "available"
        # On its way to a call it can be diverted, and that call must not seem to have lost its unit.
        on_its_way = has_call and moving and not codes & {"hospital", "arrived", "onscene", "patientcontact"}
        return "dispatched" if on_its_way else "available"
    if codes & {"equipmentissues", "roster"}:
        return "out_of_service"
    if codes & {"break", "meal"}:
        return "on_break"
    if "available" not in codes and not codes & {"cleared", "assignmentcancelled"}:
        if "hospital" in codes:
            return "transporting" if "arrived" not in codes and (moving or "transporting" in codes) else "at_hospital"
        if "transporting" in codes:
            return "transporting"
        if not codes & _POSTS:
            if codes & {"onscene", "patientcontact"} or ("arrived" in codes and "staging" not in codes and has_call):
                return "on_scene"
            if moving or "staging" in codes or ("backup" in codes and has_call):
                return "dispatched"
    if "notavailable" in codes:
        return "out_of_service"
    if codes & _POSTS:
        return "relocating" if moving else "available"
    free = {"available", "inservice", "onduty", "cleared", "assignmentcancelled"}
    if codes & free:
        return "available"
    return "out_of_service" if codes & {"training", "meeting", "court", "event", "rollcall"} else None
