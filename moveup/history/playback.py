"""What was known and advised at a past moment, worked out again from the log and the decisions."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime

from ..messages.decisions import Decision
from ..messages.events import LogRecord
from ..messages.state import FREE, Answer, FleetState
from ..pipeline.aggregator import Aggregator
from ..pipeline.optimizer.kinds import KINDS, Moment
from ..pipeline.optimizer.ledger import Ledger, Order
from ..region.region import Region


class Playback:
    """Folds a region's log up to `moment`, from its start or from an aggregator's checkpoint.

    A withdrawal is a message, but carrying an order out is not, so the optimizer's rule reads that from the units.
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
        self._standing: dict[str, Order] = {}
        if checkpoint is not None:
            self._take_decisions()
            self._standing = {i: order for i, order in self._standing.items() if self._outlasts_checkpoint(order)}

    @property
    def state(self) -> FleetState:
        return self._aggregator.state()

    def fold(self, record: LogRecord) -> bool:
        """Take the next record. Gives False once the moment has passed, and no more are wanted."""
        if record.received and record.received > self._moment:
            return False
        self._aggregator.set_catching_up(record.catching_up)
        for event in record.events:
            time = record.received or (event.time if event.type == "tick" else self._aggregator.time_after(event))
            if time > self._moment:
                return False
            self._take_decisions()
            self._aggregator.apply(event, record.received)
            if event.type == "unit-status" and event.unit_id in self._standing:
                self._strike_off([event.unit_id])
        return True

    def standing(self) -> list[Decision]:
        """The proposals that were neither withdrawn nor carried out."""
        self._take_decisions(last=True)
        self._strike_off(list(self._standing))
        return [order.decision for order in self._standing.values()]

    def accepted(self, order: Decision) -> datetime | None:
        """When it was accepted: by name, as the order that it renews, or as the unit chosen in answer to another."""
        for answer, asked in self._answers():
            if answer.status == "rejected" or (answer.unit_id or asked.unit_id) != order.unit_id:
                continue
            if asked.unit_id == order.unit_id:
                meant = asked.sequence <= order.sequence and order.time <= answer.time
            else:
                since = (d for d in self.advised if d.sequence > asked.sequence and d.time >= answer.time)
                meant = next((d for d in since if d.unit_id == order.unit_id and not d.cause), None) is order
            if meant and _goal(asked) == _goal(order):
                return answer.time
        return None

    def unavailable(self) -> set[str]:
        """The units that had been rejected as not available, and had not reported since."""
        units = self.state.units
        said = ((units.get(asked.unit_id), a.time) for a, asked in self._answers() if a.code == "unit_unavailable")
        return {unit.unit_id for unit, time in said if unit and unit.reported <= time}

    def _answers(self) -> list[tuple[Answer, Decision]]:
        proposals = {decision.decision_id: decision for decision in self.advised if not decision.cause}
        return [(a, proposals[a.decision_id]) for a in self.state.answers if a.decision_id in proposals]

    def _take_decisions(self, last: bool = False) -> None:
        """Those made on the state as it is now, or before."""
        coming, fold = self._coming, self._aggregator
        while coming and (last or coming[0].state_version <= fold.version or coming[0].time < fold.now):
            decision = coming.popleft()
            self._standing.pop(decision.unit_id, None)
            if decision.status == "proposed" and (unit := fold.units.get(decision.unit_id)):
                self._standing[unit.unit_id] = Order(decision, unit.status, unit.jobs, unit.station_id)

    def _strike_off(self, unit_ids: list[str]) -> None:
        state = self.state
        now = Moment(self._region, Ledger(), state, state)
        for unit_id in unit_ids:
            unit, order = state.units.get(unit_id), self._standing[unit_id]
            if unit is None or KINDS[order.decision.kind].is_carried_out(now, order, unit):
                del self._standing[unit_id]

    def _outlasts_checkpoint(self, order: Order) -> bool:
        """Of what came before it, a unit's change of status is the only trace. A move to a break outlasts the drive."""
        decision, unit = order.decision, self._aggregator.units[order.decision.unit_id]
        if decision.kind == "relocation" and decision.purpose == "break":
            return unit.status in FREE and (unit.break_start is None or unit.break_start < decision.time)
        return unit.since <= decision.time


def _goal(order: Decision) -> tuple[tuple[str, ...], str | None]:
    return order.call_ids[:1], order.site_id
