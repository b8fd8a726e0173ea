"""One round of hospital advice against the ledger. It reserves nothing, and runs after dispatch."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta
from typing import cast

from ...dispatch.timing import vehicle_of
from ...hospitals.choice import Choice, Option, choose, is_urgent, options_for
from ...hospitals.drives import HospitalDrives
from ...hospitals.patients import Patient, patient_of
from ...hospitals.queues import Queue, queues
from ...hospitals.reasons import alternatives, named_in_reason, reason_for
from ...messages.decisions import Decision, DestinationDecision, HospitalAlternative
from ...messages.state import Unit
from .kinds import Moment
from .ledger import Order, Proposal

_LASTS = timedelta(minutes=45)
_DRIVE_TOLERANCE_MINUTES = 2.0
_WAIT_TOLERANCE_MINUTES = 10.0
_WAIT_TOLERANCE_SHARE = 0.25


class HospitalRound:
    """Crews are taken in the order in which they came on scene, and each queues behind those before it.

    So a newcomer never changes another crew's advice, and they are not all sent to the same quiet hospital.
    """

    def __init__(self, now: Moment, drives: HospitalDrives) -> None:
        self._now, self._drives = now, drives
        self._settings = now.region.settings.hospitals
        self._last: dict[str, Proposal] = {}
        """By unit: the latest advice on its present job, unless that was turned down."""
        self._refused: dict[str, list[Proposal]] = defaultdict(list)

    def run(self) -> list[Decision]:
        region, state, ledger = self._now.region, self._now.state, self._now.ledger
        on_scene = [unit for unit in state.units.values() if unit.status == "on_scene"]
        if not on_scene:
            return []
        self._recall()
        found = queues(region, state, {unit_id: last.station_id or "" for unit_id, last in self._last.items()})
        decisions: list[Decision] = []
        for patient, crews in self._patients(on_scene):
            choice = self._choose(patient, crews, found)
            for unit in crews:
                if (order := ledger.orders.get(unit.unit_id)) and (change := _change(order, choice)):
                    decisions.append(ledger.withdraw(unit.unit_id, "superseded", state, change))
                if choice is not None and unit.unit_id not in ledger.orders:
                    decisions.append(ledger.propose(self._advice(unit, choice), unit))
            if choice is not None:
                choice.chosen.queue.advised.append(crews[0].unit_id)
        return decisions

    def _patients(self, on_scene: list[Unit]) -> Iterable[tuple[Patient, list[Unit]]]:
        """Each with the crews that could take it, which get the same advice.

        Two like vehicles at a call that needs one have one patient. Any more show that the call has others.
        """
        now, ledger = self._now, self._now.ledger
        patients: dict[Hashable, tuple[Patient, list[Unit]]] = {}
        for unit in sorted(on_scene, key=lambda unit: (unit.since, unit.unit_id)):
            order, patient = ledger.orders.get(unit.unit_id), patient_of(now.region, unit, now.state)
            wanted_elsewhere = order is not None and order.decision.kind != "destination"
            if patient and not wanted_elsewhere and unit.unit_id not in ledger.unavailable:
                key = patient.call_id, vehicle_of(now.region, unit)
                shares = patient.only_one and (key not in patients or len(patients[key][1]) < 2)
                patients.setdefault(key if shares else unit.unit_id, (patient, []))[1].append(unit)
        return patients.values()

    def _choose(self, patient: Patient, crews: list[Unit], found: dict[str, Queue]) -> Choice | None:
        """An answer for any of the crews counts for them all."""
        orders, trip = self._now.ledger.orders, (crews[0], patient, self._now.state)
        options = options_for(self._settings, patient, found, self._drives.minutes(*trip), self._drives.cut_off(*trip))
        refused = {
            each.station_id or ""
            for unit in crews
            for each in self._refused[unit.unit_id]
            if not patient.needs_more_than(each.priority or 0, each.specialties)
        }
        told = next((u for u in crews if (order := orders.get(u.unit_id)) and order.accepted), crews[0])
        return choose(self._settings, patient, options, refused, *self._standing(told, patient, options))

    def _recall(self) -> None:
        for proposal in self._now.ledger.proposals.values():  # oldest first
            unit = self._now.state.units.get(proposal.unit_id) if proposal.kind == "destination" else None
            if unit is None or unit.jobs != proposal.jobs:
                continue
            if proposal.settled_by == ("rejected", None):
                self._refused[unit.unit_id].append(proposal)
                self._last.pop(unit.unit_id, None)
            else:
                self._last[unit.unit_id] = proposal

    def _standing(self, unit: Unit, patient: Patient, options: Sequence[Option]) -> tuple[str | None, float]:
        """The hospital that the crew has been told, and the gain that it takes to tell it another."""
        last, order = self._last.get(unit.unit_id), self._now.ledger.orders.get(unit.unit_id)
        if last is None or (order and _patient_changed(_decision(order), patient)):
            return None, 0.0
        if is_urgent(self._settings, patient):
            return last.station_id, self._now.region.settings.dispatch.change_gain_minutes
        return last.station_id, math.inf if order and _is_settled(
            order, options
        ) else self._settings.change_gain_minutes

    def _advice(self, unit: Unit, choice: Choice) -> DestinationDecision:
        now, chosen = self._now, choice.chosen
        return DestinationDecision(
            **now.ledger.heading(now.state, now.policy_name, unit.unit_id, _LASTS),
            reason=reason_for(choice),
            call_id=choice.patient.call_id,
            priority=choice.patient.priority,
            specialties=choice.patient.specialties,
            hospital_id=chosen.hospital_id,
            eta_minutes=round(chosen.drive_minutes, 3),
            wait_minutes=round(chosen.wait_minutes, 3),
            on_divert=chosen.queue.on_divert,
            lacks=chosen.lacks,
            alternatives=tuple(
                HospitalAlternative(
                    hospital_id=option.hospital_id,
                    eta_minutes=round(option.drive_minutes, 3),
                    wait_minutes=round(option.wait_minutes, 3),
                    on_divert=option.queue.on_divert,
                    lacks=option.lacks,
                )
                for option in alternatives(choice)
            ),
        )


def _decision(order: Order) -> DestinationDecision:
    return cast(DestinationDecision, order.decision)


def _patient_changed(said: DestinationDecision, patient: Patient) -> str:
    if said.priority != patient.priority:
        return f"The call is now priority {patient.priority}."
    if said.specialties != patient.specialties:
        return f"The patient now needs {' and '.join(patient.specialties) or 'no specialty'}."
    return ""


def _is_settled(order: Order, options: Sequence[Option]) -> bool:
    """Accepted advice is, unless its drive has grown or a nearer hospital has come off divert."""
    said, now = _decision(order), {option.hospital_id: option for option in options}
    if order.accepted is None or (told := now.get(said.hospital_id)) is None:
        return False
    passed = (now.get(each.hospital_id) for each in said.alternatives if each.on_divert)
    reopened = any(o and not o.queue.on_divert and o.drive_minutes < told.drive_minutes for o in passed)
    return not reopened and told.drive_minutes - said.eta_minutes <= _DRIVE_TOLERANCE_MINUTES


def _change(order: Order, choice: Choice | None) -> str:
    """Why the advice must be made again, if it must. Once settled, it is not remade for its figures alone."""
    said = _decision(order)
    if choice is None or all(option.hospital_id != said.hospital_id for option in choice.options):
        return "That hospital can no longer be advised."
    if change := _patient_changed(said, choice.patient):
        return change
    chosen, now = choice.chosen, {option.hospital_id: option for option in choice.options}
    moves = chosen.hospital_id != said.hospital_id
    as_said = not moves and (chosen.queue.on_divert, chosen.lacks) == (said.on_divert, said.lacks)
    if as_said and _is_settled(order, choice.options):
        return ""
    was: list[DestinationDecision | HospitalAlternative] = [said, *said.alternatives]
    for before in (each for each in was if each.hospital_id in now):
        option = now[before.hospital_id]
        name = option.queue.hospital.name or option.hospital_id
        if option.queue.on_divert != before.on_divert:
            return f"{name} {'has gone on' if option.queue.on_divert else 'is off'} divert."
        if before is not said and option is not choice.allowed[0] and option is not chosen:
            continue  # the reason does not quote its figures
        if abs(option.drive_minutes - before.eta_minutes) > _DRIVE_TOLERANCE_MINUTES:
            if option.no_road:
                return f"No open road now reaches {name}."
            return f"{name} is now {option.drive_minutes:.0f} min away, not {before.eta_minutes:.0f}."
        tolerance = max(_WAIT_TOLERANCE_MINUTES, _WAIT_TOLERANCE_SHARE * before.wait_minutes)
        if abs(option.wait_minutes - before.wait_minutes) > tolerance:
            return f"The wait at {name} is now about {option.wait_minutes:.0f} min, not {before.wait_minutes:.0f}."
    if moves:
        return f"{chosen.queue.hospital.name or chosen.hospital_id} is now the better choice."
    told = {each.hospital_id for each in was}
    same = chosen.lacks == said.lacks and all(option.hospital_id in told for option in named_in_reason(choice))
    return "" if same else "The choice of hospitals has changed."
