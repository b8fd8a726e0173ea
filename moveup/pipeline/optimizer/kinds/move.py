"""An order to wait at a station. Its figures take a search to check, so the planner does that: see `recheck`."""

from datetime import timedelta
from typing import cast

from ....messages.decisions import Decision, RelocationDecision
from ....messages.state import FREE, Unit
from ....region.region import Region
from ..ledger import Order, Proposal, TakenPost
from .kind import Fault, Moment


class MoveKind:
    def is_carried_out(self, now: Moment, order: Order, unit: Unit) -> bool:
        """A CAD that names no stations shows a move only by the unit's setting off, or by its arrival."""
        move, ledger = _decision(order), now.ledger
        if unit.status not in FREE or unit.jobs != order.jobs:
            done = move.purpose == "break" and unit.status == "on_break"
            if done:
                ledger.count_move(order, now.state.time)
            return done
        set_off = unit.status == "relocating" and order.status != "relocating" and unit.station_id is None
        # If it is still on a drive to a named station that began before the order, it may only be passing.
        drives_on = unit.status == order.status == "relocating" and unit.station_id is not None
        may_arrive = unit.station_id in (None, order.station_id) and not drives_on
        if unit.station_id == move.to_station:
            ledger.taken_posts.pop(unit.unit_id, None)
        elif set_off or (may_arrive and now.region.is_at(move.to_station, unit.lat, unit.lon)):
            ledger.taken_posts[unit.unit_id] = TakenPost(move.to_station, unit.jobs, unit.station_id)
        else:
            return False
        ledger.count_move(order, now.state.time)
        return move.purpose != "break"

    def fault(self, now: Moment, order: Order, unit: Unit) -> Fault | None:
        move = _decision(order)
        elsewhere = unit.station_id not in (None, order.station_id, move.to_station)
        if unit.status not in FREE or unit.jobs != order.jobs or elsewhere:
            return Fault("overtaken")
        if unit.hold and order.accepted is None:
            return Fault("overtaken", "The unit is being held where it is.")
        if not unit.may_be_posted and order.accepted is None:
            return Fault("overtaken", "The unit is now reserved." if unit.reserved else "The unit has left the region.")
        if not _is_open(now, move.to_station):
            return Fault("superseded", f"{_name(now.region, move.to_station)} is closed.")
        # Only a unit with no open station of its own gets a first posting.
        own = now.ledger.reported_post(unit)
        if move.from_station is None and not order.accepted and own and own != move.to_station and _is_open(now, own):
            return Fault("superseded", f"{_name(now.region, own)} has reopened.")
        return None

    def time_to_report(self, region: Region, order: Order) -> timedelta:
        move = _decision(order)
        drive_minutes = move.drive_minutes if move.purpose == "break" else 0.0
        return timedelta(seconds=region.settings.dispatch.overdue_seconds, minutes=2 * drive_minutes)

    def take_rejection(self, now: Moment, proposal: Proposal) -> bool:
        now.ledger.refuse_station(proposal, now.state.time)
        return True

    def substitute(self, now: Moment, proposal: Proposal, advised: Order | None, unit: Unit) -> list[Decision]:
        region, ledger, state = now.region, now.ledger, now.state
        held, index = ledger.orders.get(unit.unit_id), region.station_index.get(proposal.station_id or "")
        if index is None or unit.status not in FREE or (held and held.decision.kind != "relocation"):
            return []
        station, decisions = region.stations[index], []
        name = station.name or station.id
        if advised:
            decisions.append(
                ledger.withdraw(proposal.unit_id, "overtaken", state, f"A dispatcher chose {unit.unit_id}.")
            )
        if held:
            decisions.append(ledger.withdraw(unit.unit_id, "superseded", state, f"A dispatcher chose it for {name}."))
        (minutes,) = now.drive_times.minutes([region.unit_place(unit)], region.place(station.lat, station.lon))
        heading = now.heading(unit)
        chosen_order = RelocationDecision(
            **heading,
            reason=f"Chosen by a dispatcher in place of {proposal.unit_id}: wait at {name}.",
            from_station=ledger.post_of(unit),
            to_station=station.id,
            drive_minutes=round(minutes, 3),
            coverage_gain=0.0,
            plan_id=f"{state.region}-plan-{heading['sequence']}",
            rank=1,
        )
        return [*decisions, chosen_order]


def _decision(order: Order) -> RelocationDecision:
    return cast(RelocationDecision, order.decision)


def _is_open(now: Moment, station_id: str) -> bool:
    return station_id in now.region.station_index and all(site.site_id != station_id for site in now.state.closed_sites)


def _name(region: Region, station_id: str) -> str:
    index = region.station_index.get(station_id)
    return (index is not None and region.stations[index].name) or station_id
