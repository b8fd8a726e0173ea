"""Whether hospital advice keeps its rules, worked out with none of the code that makes it."""

from collections.abc import Iterator

from moveup.messages.decisions import DestinationDecision
from moveup.messages.state import Call, FleetState, Unit
from moveup.region.region import Region

from .standing import Standing
from .transcript import Violation

_ROUNDING_MINUTES = 0.05


def check_destination(
    region: Region, standing: Standing, state: FleetState, order: DestinationDecision
) -> Iterator[Violation]:
    """Of advice made on this state. After a rejection the choice is narrower, so only its specialties are judged."""
    name, unit, settings = order.decision_id, state.units[order.unit_id], region.settings.hospitals
    if (call := _call_to_carry(state, unit)) is None or call.call_id != order.call_id or not settings.advise:
        yield Violation("wrong hospital", f"{name} advises {unit.unit_id}, which has no patient to take")
        return
    suitable = [site for site in region.hospitals if set(call.specialties) <= set(site.specialties)]
    if all(site.id != order.hospital_id for site in suitable):
        if suitable:
            yield Violation("wrong hospital", f"{name}: {order.hospital_id} lacks what {call.call_id} needs")
        return
    if standing.turned_down_hospital(unit.unit_id, call):
        return
    diverting = {site.site_id for site in state.closed_sites}
    taking = [site for site in suitable if site.id not in diverting] or suitable
    places = [region.place(site.lat, site.lon) for site in taking]
    drives = region.drive_times(state.time, state.closures).table([region.place(call.lat, call.lon)], places)[0]
    urgent = call.priority <= settings.shortest_drive_priority
    extra = region.settings.dispatch.change_gain_minutes if urgent else settings.max_extra_minutes
    if all(site.id != order.hospital_id for site in taking):
        yield Violation("wrong hospital", f"{name}: {order.hospital_id} is on divert, and another is not")
    elif order.eta_minutes > drives.min() + extra + _ROUNDING_MINUTES:
        yield Violation("wrong hospital", f"{name} adds {order.eta_minutes - drives.min():.1f} minutes of driving")


def unadvised_crews(region: Region, standing: Standing, state: FleetState) -> Iterator[tuple[str, str]]:
    """Each unit on scene that should hold advice and does not, with its call."""
    for unit in state.units.values() if region.settings.hospitals.advise else ():
        if (call := _call_to_carry(state, unit)) and unit.unit_id not in standing.orders:
            excused = standing.turned_down_hospital(unit.unit_id, call) or standing.may_be_held_back(unit)
            if not excused:
                yield unit.unit_id, call.call_id


def _call_to_carry(state: FleetState, unit: Unit) -> Call | None:
    call = (state.calls | state.served_calls).get(unit.call_id or "") if unit.status == "on_scene" else None
    needed = call and unit.transports and call.transport_expected is not False
    return call if needed and call and not call.standby and call.destination is None else None
