"""Ready-made translations of two common code sets. Codes arrive here as `codes.plain` leaves them."""

import re
from collections.abc import Set

from ...messages.events import UnitStatus

_MPDS_PRIORITIES = {"echo": 1, "delta": 1, "charlie": 2, "bravo": 2, "alpha": 3, "omega": 3}
_MPDS_LETTERS = {name[0]: priority for name, priority in _MPDS_PRIORITIES.items()} | {"ω": 3}
_MPDS_DETERMINANT = re.compile(r"\d{1,2}([a-z]+|ω)\d{1,2}[a-z]?")

_POSTS = {"post", "station", "coveringalternatearea", "backtoassignedarea"}
_NOT_WORKING = {"outofservice", "unmanned", "equipmentissues", "roster"}


def mpds_priority(code: str) -> int | None:
    """From a level (`D`, `Delta`) or a whole determinant (`10-D-2`), whose middle part is the level."""
    determinant = _MPDS_DETERMINANT.fullmatch(code)
    level = determinant[1] if determinant else code
    return _MPDS_PRIORITIES.get(level) or _MPDS_LETTERS.get(level)


def eido_status(codes: Set[str], has_call: bool) -> UnitStatus | None:
    """From any mix of primary and secondary unit statuses (NENA-STA-021.1, tables 3-9 and 3-10).

    EIDO combines a verb with a place: `EnRoute` with `Post` is a move, and with `Hospital` a transport. A unit that is
    `NotAvailable` is never offered, and one that is `Available` is never counted as on a call.
    """
    if "offduty" in codes:
        return "off_duty"
    if codes & _NOT_WORKING:
        return "out_of_service"
    if codes & {"break", "meal"}:
        return "on_break"
    moving = bool(codes & {"enroute", "departed", "dispatched", "assigned", "acknowledgedtransmission"})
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
    free = {"available", "conditionallyavailable", "inservice", "onduty", "cleared", "assignmentcancelled"}
    if codes & free:
        return "available"
    return "out_of_service" if codes & {"training", "meeting", "court", "event", "rollcall"} else None
