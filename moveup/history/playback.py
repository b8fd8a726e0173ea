"""What was known and advised at a past moment, worked out again from the log and the decisions."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime

from ..messages.decisions import Decision
from ..messages.events import LogRecord
from ..messages.state import FREE, ON_CALL, FleetState, Unit
from ..pipeline.aggregator import Aggregator
from ..region.region import Region


class Playback:
    """Folds a region's log up to `moment`, from its start or from an aggregator's checkpoint.

    A withdrawal is a message, but carrying an order out is not, so that is read from the units' statuses.
    """

    def __init__(
        self, region: Region, moment: datetime, decisions: Iterable[Decision], checkpoint: bytes | None = None
    ) -> None:
        self._region = region
        self._moment = moment
        self._aggregator = Aggregator(region, checkpoint)
        by_sequence = {decision.sequence: decision for decision in decisions if decision.time <= moment}
        self.advised = [by_sequence[sequence] for sequence in sorted(by_sequence)]
        """Every decision message up to the moment."""
        self._coming = deque(self.advised)
        self._standing: dict[str, Decision] = {}
        if checkpoint is not None:
            self._review()
            units = self.state.units  # of what came before the checkpoint, a unit's change of status is the only trace
            self._standing = {
                i: order for i, order in self._standing.items() if i in units and units[i].since <= order.time
            }

    @property
    def state(self) -> FleetState:
        return self._aggregator.state()

    def fold(self, record: LogRecord) -> bool:
        """Take the next record. Gives False once the moment has passed, and no more are wanted."""
        for event in record.events:
            time = record.received or (event.time if event.type == "tick" else self._aggregator.time_after(event))
            if time > self._moment:
                return False
            self._aggregator.apply(event, record.received)
            if event.type == "unit-status":
                self._review()
        return True

    def standing(self) -> list[Decision]:
        """The proposals that were neither withdrawn nor carried out."""
        self._review(last=True)
        return list(self._standing.values())

    def _review(self, last: bool = False) -> None:
        coming, now = self._coming, self._aggregator.now
        while coming and (last or coming[0].time <= now):
            decision = coming.popleft()
            if decision.status == "proposed":
                self._standing[decision.unit_id] = decision
            else:
                self._standing.pop(decision.unit_id, None)
        if self._standing:
            units = self.state.units
            self._standing = {
                unit_id: order
                for unit_id, order in self._standing.items()
                if unit_id in units and not self._carried_out(order, units[unit_id])
            }

    def _carried_out(self, order: Decision, unit: Unit) -> bool:
        if order.kind == "dispatch":
            return unit.status in ON_CALL and unit.call_id == order.call_id
        set_off = unit.status == "relocating" and unit.station_id is None and unit.since > order.time
        there = unit.station_id == order.to_station or self._region.is_at(order.to_station, unit.lat, unit.lon)
        return unit.status in FREE and (set_off or (there and unit.reported >= order.time))
