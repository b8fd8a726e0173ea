"""What the fold remembers of one call."""

from dataclasses import dataclass, field
from typing import Literal

from ...messages.fields import EARLIEST, Time
from ...messages.needs import Need
from ...messages.state import Call
from .rank import Rank


@dataclass(frozen=True, slots=True)
class Responder:
    """A unit as it was at the scene. What it carries on a later shift changes nothing here."""

    capabilities: tuple[str, ...] = ()
    capabilities_known: bool = False
    transports: bool = True
    seen_coming: bool = True
    """Whether it was reported `dispatched` to this call first."""
    lost: bool = False
    """It went out of service there, so its arrival counts as a response but meets no need."""
    left: Time | None = None
    """When it left the scene with no patient."""
    then: Literal["diverted", "sent_back"] | None = None
    """As in `Arrival`."""


@dataclass(frozen=True, slots=True)
class Request:
    """What the CAD said that a call needs. The region's response plans may fill in the rest."""

    units_needed: int | None = None
    capabilities: tuple[str, ...] | None = None
    needs: tuple[Need, ...] | None = None


@dataclass(frozen=True, slots=True)
class Response:
    """What one call has added to the running totals."""

    priority: int
    minutes: float
    suitable_minutes: float | None


@dataclass(frozen=True, slots=True)
class Use:
    """One use of a call's id, from `began` on. It outlasts the call, for an arrival that is reported late."""

    serial: int
    began: Time
    call: Call
    priority: int


@dataclass(slots=True)
class CallRecord:
    """`call` is absent once it has ended, and before it is heard of: a unit's status may overtake it."""

    touched: Time
    rank: Rank = field(default_factory=Rank)
    call: Call | None = None
    arrivals: dict[str, Time] = field(default_factory=dict)
    ended: Time = EARLIEST
    """Units that arrived before it last ended do not serve it if it is opened again."""
    counted: bool = False
    """Set in older checkpoints, which do not say what was counted."""
    stated: frozenset[str] = frozenset()
    request: Request | None = None
    responders: dict[str, Responder] = field(default_factory=dict)
    """For the units in `arrivals`, unless there is nothing to say of one."""
    response: Response | None = None
    moved: bool = False
    """It moved far from a crew on scene, which may yet say that it has the patient."""
    returns: dict[str, tuple[Time, ...]] = field(default_factory=dict)
    """For units that have come back: when each was sent for its further visits, each of which meets another need."""
    was_standby: bool = False
    """Of a call that has ended. A crew that is still there has no patient either."""
    use: Use | None = None
    """Kept only while someone listens for outcomes."""
