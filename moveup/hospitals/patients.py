"""The crews on scene that have a patient to take somewhere."""

from dataclasses import dataclass

from ..messages.state import Call, FleetState, Unit
from ..region.region import Region
from ..region.sites import specialty_words


@dataclass(frozen=True, slots=True)
class Patient:
    call_id: str
    priority: int
    specialties: tuple[str, ...]
    lat: float
    lon: float
    only_one: bool = False
    """The call needs at most one ambulance."""
    in_doubt: bool = False
    """A field of the call was ignored, and may have been its specialties or its destination."""

    def needs_more_than(self, priority: int, specialties: tuple[str, ...]) -> bool:
        return self.priority < priority or not set(self.specialties) <= set(specialties)


def call_of(unit: Unit, state: FleetState) -> Call | None:
    return state.calls.get(unit.call_id or "") or state.served_calls.get(unit.call_id or "")


def patient_of(region: Region, unit: Unit, state: FleetState) -> Patient | None:
    """None unless the unit is on scene, can transport, and has a call that leaves the hospital open to choice."""
    if unit.status != "on_scene" or not unit.transports or (call := call_of(unit, state)) is None:
        return None
    if call.transport_expected is False or call.standby or call.destination is not None:
        return None
    only_one = sum(need.count for need in call.plan if need.transports) <= 1
    in_doubt = "ignored_field" in call.warnings
    return Patient(call.call_id, call.priority, specialties_of(region, call), call.lat, call.lon, only_one, in_doubt)


def specialties_of(region: Region, call: Call) -> tuple[str, ...]:
    implied = region.settings.hospitals.specialties_of(call.call_type)
    return tuple(sorted(specialty_words(" ".join((*call.specialties, *implied)))))
