"""What outranks what when units are short. Minutes, in `costs`, decide only where all of this is equal."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from ..messages.state import Call

UNATTENDED = 50
"""The rank of a call that nobody acts on."""
NO_CALL = 99
_MORE_THAN_ANY_DRIVE_MINUTES = 500.0


def rank(call: Call, unattended: bool) -> int:
    """The priority that a call is served at. A standby has no patient, so it never ranks with priority 1."""
    return UNATTENDED if unattended else max(call.priority, 1 + call.standby)


def by_wait(waits: Mapping[int, float], clearly_longer: float) -> list[list[int]]:
    """Calls in groups that have waited about as long, the longest first. They are parted at the widest gaps."""
    calls = sorted(waits, key=waits.__getitem__, reverse=True)
    groups, pending = [], [calls] if calls else []
    while pending:
        calls = pending.pop()
        if len(calls) < 2 or waits[calls[0]] - waits[calls[-1]] < clearly_longer:
            groups.append(sorted(calls))
        else:
            gaps = [waits[older] - waits[newer] for older, newer in pairwise(calls)]
            cut = 1 + gaps.index(max(gaps))
            pending += [calls[cut:], calls[:cut]]
    return groups


class Precedence(NamedTuple):
    """Among calls of one rank, the strongest first. To change the order, move a line."""

    keep_suitable_unit: float  # a priority 1 call gives up the suitable unit on its way only for another
    first_unit: float  # a call's first unit comes before any other's second
    keep_need_met: float  # a need that has a unit keeps one
    meet_need: float  # as many needs as can be are met
    longer_wait: float  # at priority 1, a further unit goes to the call that has waited clearly longer
    no_hand_over: float  # where a hand-over is ruled out, the unit on its way stays
    protect_break: float  # a crew's break is ended only if no other unit can go
    avoid_missing_unit: float  # a unit that may not be there goes only if no other on duty can
    spare_unit: float  # one that is kept back, has an equally urgent call or has cleared this one goes last


WEIGHT = Precedence(*(_MORE_THAN_ANY_DRIVE_MINUTES * 3**rung for rung in reversed(range(len(Precedence._fields)))))
"""As costs for the matcher. Each is more than twice all those after it together."""
