"""Advice on where to take a patient. `HospitalRound` makes it, and judges whether it is still the best."""

from typing import cast

from ....hospitals.patients import patient_of
from ....messages.decisions import Decision, DestinationDecision
from ....messages.state import Unit
from ....region.region import Region
from ..ledger import Order, Proposal
from .kind import Fault, Moment

_LEFT_SCENE = ("transporting", "at_hospital")


class DestinationKind:
    def is_carried_out(self, now: Moment, order: Order, unit: Unit) -> bool:
        """A CAD that names no hospitals shows it only by the crew's setting off."""
        has_left = unit.status in _LEFT_SCENE and unit.jobs == order.jobs
        return has_left and unit.hospital_id in (None, _decision(order).hospital_id)

    def fault(self, now: Moment, order: Order, unit: Unit) -> Fault | None:
        if unit.status in _LEFT_SCENE and unit.jobs == order.jobs:
            return Fault("overtaken", f"The patient is going to {now.region.site_name(unit.hospital_id or '')}.")
        if unit.status != "on_scene" or unit.jobs != order.jobs:
            return Fault("not_needed", "The crew is no longer with this patient.")
        if not now.region.settings.hospitals.advise:
            return Fault("not_needed", "Hospital advice has been turned off.")
        if patient_of(now.region, unit, now.state) is None:
            return Fault("not_needed", "The call no longer leaves this crew a hospital to choose.")
        return None

    def time_to_report(self, region: Region, order: Order) -> None:
        """The crew leaves when the patient is ready."""

    def take_rejection(self, now: Moment, proposal: Proposal) -> bool:
        """The settled proposal is note enough. One made before an upgrade says nothing of the patient now."""
        unit = now.state.units.get(proposal.unit_id)
        patient = patient_of(now.region, unit, now.state) if unit else None
        return patient is not None and not patient.needs_more_than(proposal.priority or 0, proposal.specialties)

    def substitute(self, now: Moment, proposal: Proposal, advised: Order | None, unit: Unit) -> list[Decision]:
        """No other unit has this patient."""
        return []


def _decision(order: Order) -> DestinationDecision:
    return cast(DestinationDecision, order.decision)
