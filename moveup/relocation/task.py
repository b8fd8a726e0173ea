"""A request for a relocation plan, and the answer. Both are plain data, so the solve can run in another process."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..crew.history import CrewHistory
from ..messages.decisions import Purpose, RelocationDecision
from ..messages.state import FleetState
from ..messages.triggers import RelocationReason
from ..region.travel.drive_times import DriveTimes


@dataclass(frozen=True, slots=True)
class RelocationTask:
    state: FleetState
    reasons: tuple[RelocationReason, ...]
    posts: dict[str, str | None]
    """Every free unit not promised to a call, with its station, live orders included. None needs a first posting."""
    held: frozenset[str]
    """Units with a live order to move, which stands."""
    histories: dict[str, CrewHistory]
    unanswered: tuple[RelocationDecision, ...] = ()
    """The live moves whose figures are to be checked first. With no `reasons`, that is all that is asked."""
    roads_changed: bool = False
    """Since they were last checked."""
    drive_times: DriveTimes | None = field(default=None, compare=False, kw_only=True)
    """Only for a plan made in the thread that dispatches: times that need no search after a closure."""


@dataclass(frozen=True, slots=True)
class Move:
    unit_id: str
    jobs: int
    from_station: str | None
    to_station: str
    drive_minutes: float
    coverage_gain: float
    reason: str
    overfills: bool = False
    """A first posting to a full station, because no station that the unit may go to has room."""
    purpose: Purpose = "cover"
    """A break may be advised at the unit's own post: then the two stations are the same, and it is no move."""


class Lapse(NamedTuple):
    """A live move that is no longer true, and what has changed."""

    move: RelocationDecision
    reason: str


@dataclass(frozen=True, slots=True)
class Plan:
    moves: tuple[Move, ...]
    """Most urgent first."""
    state_version: int
    fallback: bool = False
    lapses: tuple[Lapse, ...] = ()
    """Moves to withdraw. A plan that has any has no moves, and another task follows."""
