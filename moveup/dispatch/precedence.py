"""What outranks what when units are short. Minutes, in `costs`, decide only where all of this is equal."""

from typing import NamedTuple

_MORE_THAN_ANY_DRIVE_MINUTES = 500.0


class Precedence(NamedTuple):
    """The strongest first. To change the order, move a line."""

    keep_suitable_unit: float  # a priority 1 call gives up the suitable unit on its way only for another
    first_unit: float  # a call's first unit comes before any other's second
    keep_need_met: float  # a need that has a unit keeps one
    meet_need: float  # as many needs as can be are met
    no_hand_over: float  # where a hand-over is ruled out, the unit on its way stays
    protect_break: float  # a crew's break is ended only if no other unit can go
    avoid_missing_unit: float  # a unit that may not be there goes only if no other on duty can
    spare_unit: float  # one that is kept back, or has an equally urgent call, goes only if no other can


WEIGHT = Precedence(*(_MORE_THAN_ANY_DRIVE_MINUTES * 3**rung for rung in reversed(range(len(Precedence._fields)))))
"""As costs for the matcher. Each is more than twice all those after it together."""
