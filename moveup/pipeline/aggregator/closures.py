"""What is closed: roads (or slowed), stations, and hospitals on divert."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from ...messages.events import RoadEvent, SiteEvent
from ...messages.state import ClosedSite, Closure
from .rank import Rank

Closed = TypeVar("Closed", Closure, ClosedSite)


@dataclass(slots=True)
class ClosureRecord(Generic[Closed]):
    rank: Rank = field(default_factory=Rank)
    closure: Closed | None = None


class Closures(Generic[Closed]):
    """Of roads, or of sites. The newest event about each one stands."""

    current: tuple[Closed, ...]
    next_due: datetime | None

    def __init__(self, records: dict[str, ClosureRecord[Closed]]) -> None:
        self._records: dict[str, ClosureRecord[Closed]] = records
        self._collect()

    def apply(self, event: RoadEvent | SiteEvent, named: dict[str, Closed], time: datetime, now: datetime) -> None:
        ended = event.status == "open" or (event.until is not None and event.until <= now)
        for key, closure in named.items():
            record = self._records.setdefault(key, ClosureRecord())
            if record.rank.admit(event, time, now):
                record.closure = None if ended else closure
        self._collect()

    def expire(self, now: datetime) -> bool:
        """Reopen whatever is due to, and give whether there was any."""
        if self.next_due is None or now < self.next_due:
            return False
        for record in self._records.values():
            if record.closure and record.closure.until and record.closure.until <= now:
                record.closure = None
        self._collect()
        return True

    def forget(self, before: datetime) -> None:
        for key in [key for key, record in self._records.items() if not record.closure and record.rank.time < before]:
            del self._records[key]

    def rewind(self, now: datetime) -> None:
        for record in self._records.values():
            record.rank.rewind(now)

    def _collect(self) -> None:
        self.current = tuple(record.closure for record in self._records.values() if record.closure)
        self.next_due = min((closure.until for closure in self.current if closure.until), default=None)


def roads_named(event: RoadEvent) -> dict[str, Closure]:
    factor = event.time_factor if event.status == "slow" else None
    named = {f"road {road}": Closure(road, None, factor, event.until) for road in event.road_ids}
    if event.area:
        named[f"area {event.area.model_dump_json()}"] = Closure(None, event.area, factor, event.until)
    return named
