"""Whether a consumer has caught up with its input."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

Place = TypeVar("Place", bound=Hashable)

EXTRA_SECONDS = 5.0
"""For what came in while the backlog was read. A partition that still lags after this is flooded."""
UNKNOWN_SECONDS = 10.0
"""A partition whose end cannot be learnt for this long has no leader, and must not stop the advice from the rest."""


@dataclass
class _Hold:
    target: int
    met_at: float | None = None


class Backlog(Generic[Place]):
    """A partition is behind from when records are seen waiting in it until none are.

    A flood would make that for ever. So it counts as caught up a little after it has reached the end that was first
    seen, and stays so until its lag has once been zero.
    """

    def __init__(self) -> None:
        self._holds: dict[Place, _Hold] = {}
        self._unknown_since: dict[Place, float] = {}

    def behind(self, progress: Mapping[Place, tuple[int, int] | None], now: float) -> set[Place]:
        """`progress` has each partition's position and end offset, or None while they are not known."""
        return {place for place, offsets in progress.items() if self._is_behind(place, offsets, now)}

    def _is_behind(self, place: Place, offsets: tuple[int, int] | None, now: float) -> bool:
        if offsets is None:
            return now - self._unknown_since.setdefault(place, now) < UNKNOWN_SECONDS
        self._unknown_since.pop(place, None)
        position, end = offsets
        hold = self._holds.setdefault(place, _Hold(end))
        if position < hold.target:
            return True
        if position >= end:
            del self._holds[place]
            return False
        if hold.met_at is None:
            hold.met_at = now
        return now - hold.met_at < EXTRA_SECONDS
