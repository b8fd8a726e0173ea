"""What the fold remembers of one unit."""

from dataclasses import dataclass, field

from ...messages.fields import EARLIEST, Time
from ...messages.state import Unit, UnitFlag
from .rank import Rank
from .status_history import Report

Flags = tuple[UnitFlag, ...]
_PLACE_FLAGS = ("no_place", "no_gps", "stale_gps", "impossible_gps")


@dataclass(slots=True)
class UnitRecord:
    """Statuses and fixes rank apart, so that a fix never outdates a status."""

    unit: Unit
    rank: Rank = field(default_factory=Rank)
    stages: list[Report] = field(default_factory=list)
    gps_rank: Rank = field(default_factory=Rank)
    last_fix: Time = EARLIEST
    placed: Time = EARLIEST
    measured: bool = False
    """Whether its place was reported, and not assumed from a status."""
    stated: frozenset[str] = frozenset()
    hold_rank: Rank | None = None
    seen_elsewhere: Time | None = None
    """The time of its last `on_scene` that a fresh fix, or the time since it was sent, belied."""
    away: bool = False
    crossing: tuple[float, float, Time] | None = None
    """Its last report, if that alone says that it has left the region or come back."""
    came_from: tuple[float, float] | None = None
    """While it is only assumed to be at a scene: where it was before."""
    moved_from: tuple[float, float] | None = None
    """The fix from which its next heading is measured."""


def with_flag(flags: Flags, flag: UnitFlag) -> Flags:
    return flags if flag in flags else tuple(sorted((*flags, flag)))


def placed_flags(flags: Flags) -> Flags:
    return tuple(flag for flag in flags if flag not in _PLACE_FLAGS) if flags else flags
