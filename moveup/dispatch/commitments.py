"""What has been decided already, which a round of dispatch starts from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..messages.fields import Time
from ..messages.state import Unit


@dataclass(frozen=True, slots=True)
class Preference:
    """A policy, a dispatcher or the CAD chose a unit for a call, knowing of these others. We do not undo that.

    It lapses when the call is upgraded or moved, or the unit falls well behind its `arrival` and will be late.
    """

    priority: int
    lat: float
    lon: float
    arrival: Time
    passed_over: tuple[str, ...] = ()
    """Faster units."""
    ahead_of: tuple[str, ...] = ()
    """More urgent calls that were left waiting."""


Preferences = dict[str, dict[str, Preference]]
"""By call, then by unit."""


@dataclass
class Commitments:
    """`firm` and `proposed` give each unit's call. A unit is in both while its diversion is unanswered."""

    post_of: Callable[[Unit], str | None]
    firm: dict[str, str] = field(default_factory=dict)
    """Units that are on their way, or whose order has been accepted."""
    proposed: dict[str, str] = field(default_factory=dict)
    unattended: frozenset[str] = frozenset()
    """Calls that nobody acts on."""
    offered: dict[str, str] = field(default_factory=dict)
    """Units that are proposed for those, which holds none of them."""
    moving: set[str] = field(default_factory=set)
    """Units with an order of another kind."""
    replacing: dict[str, str] = field(default_factory=dict)
    """Units proposed in a hand-over, each with the one that it would stand down."""
    stood_down: set[str] = field(default_factory=set)
    """Units that an accepted hand-over has replaced, and that the CAD has yet to release."""
    answer_minutes: float = 0.0
    """How long an order has lately waited for its answer."""
    first_help: set[str] = field(default_factory=set)
    """Units whose order as first help has been accepted. We do not take them to suit, whatever is unknown of them."""
    following_advice: set[str] = field(default_factory=set)
    """Units that the CAD has just sent to a priority 1 call, on an order that we had meanwhile withdrawn."""
    held_back: frozenset[str] = frozenset()
    """Units that a dispatcher has said are not available."""
    refusals: Mapping[str, Sequence[str]] = field(default_factory=dict)
    last_refused: Mapping[str, datetime] = field(default_factory=dict)
    preferences: Preferences = field(default_factory=dict)
    goals: dict[str, str] = field(default_factory=dict)
