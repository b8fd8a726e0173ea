"""Which roads are closed or slowed."""

from dataclasses import dataclass, field
from datetime import datetime

from ...messages.area import Area
from ...messages.events import RoadEvent
from ...messages.state import Closure
from .rank import Rank


@dataclass(slots=True)
class RoadRecord:
    rank: Rank = field(default_factory=Rank)
    closure: Closure | None = None


class Closures:
    def __init__(self, records: dict[str, RoadRecord]) -> None:
        self._records = records
        self._collect()

    def apply(self, event: RoadEvent, time: datetime, now: datetime) -> None:
        named: dict[str, tuple[str | None, Area | None]] = {f"road {road}": (road, None) for road in event.road_ids}
        if event.area:
            named[f"area {event.area.model_dump_json()}"] = None, event.area
        factor = event.time_factor if event.status == "slow" else None
        ended = event.status == "open" or (event.until is not None and event.until <= now)
        for key, (road_id, area) in named.items():
            record = self._records.setdefault(key, RoadRecord())
            if record.rank.admit(event, time, now):
                record.closure = None if ended else Closure(road_id, area, factor, event.until)
        self._collect()

    def expire(self, now: datetime) -> bool:
        """Reopen the roads whose time is up, and give whether there were any."""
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
