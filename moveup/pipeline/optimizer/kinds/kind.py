"""What the ledger asks of each kind of order."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple, Protocol

from ....messages.decisions import Decision, WithdrawalCause
from ....messages.state import FleetState, Unit
from ....region.region import Region
from ....region.travel.drive_times import DriveTimes
from ..ledger import Ledger, Order, Proposal


@dataclass(frozen=True, slots=True)
class Moment:
    """What orders are judged against."""

    region: Region
    ledger: Ledger
    state: FleetState
    before: FleetState
    """The state last decided on, or this one if there was none."""
    policy_name: str = ""

    @property
    def drive_times(self) -> DriveTimes:
        return self.region.drive_times(self.state.time, self.state.closures)

    def heading(self, unit: Unit) -> dict[str, Any]:
        """The common fields of an order that a dispatcher chose."""
        lasts = timedelta(seconds=self.region.settings.dispatch.expiry_seconds)
        return self.ledger.heading(self.state, self.policy_name, unit.unit_id, lasts)


class Fault(NamedTuple):
    """Why an order no longer holds."""

    cause: WithdrawalCause
    reason: str = ""
    """For a dispatcher, where the cause's usual sentence would not be the whole truth."""


class OrderKind(Protocol):
    """Each method is given only orders and proposals of its own kind."""

    def is_carried_out(self, now: Moment, order: Order, unit: Unit) -> bool:
        """Whether the CAD shows it as done. What that means for the ledger is noted there."""

    def fault(self, now: Moment, order: Order, unit: Unit) -> Fault | None:
        """Of an order that is not yet carried out."""

    def time_to_report(self, region: Region, order: Order) -> timedelta | None:
        """How long after its acceptance the CAD should show it as done, or None if there is no telling."""

    def take_rejection(self, now: Moment, proposal: Proposal) -> bool:
        """Note it, so that the same is not advised again. False if the rejection is out of date."""

    def substitute(self, now: Moment, proposal: Proposal, advised: Order | None, unit: Unit) -> list[Decision]:
        """A dispatcher chose `unit` in place of the advised one: the withdrawals, and last that unit's own order.

        Empty if the unit cannot go.
        """
