"""Taking dispatchers' answers into the ledger. Each is read again with every state, and counts once."""

from dataclasses import replace
from datetime import timedelta

from ...dispatch.timing import origin
from ...geometry import SAME_SCENE_KM, distance_km
from ...messages.decisions import Decision, DispatchDecision, RelocationDecision
from ...messages.state import FREE, Answer, Call, FleetState, Unit
from ...region.region import Region
from .ledger import Ledger, Order, Proposal, Rejected, Unavailable

_CLOCK_SKEW = timedelta(minutes=5)


def asked_by(region: Region, call: Call) -> list[str]:
    return sorted(frozenset().union(*map(region.ladder.asked, call.plan)))


def lapse_answers(region: Region, ledger: Ledger, state: FleetState) -> None:
    """A rejection lapses when its call is upgraded, moved or opened anew. A unit is available once it reports."""
    for call_id in [call_id for call_id in ledger.refusals if call_id in state.calls]:
        call, was = state.calls[call_id], ledger.rejected.get(call_id)
        if was is None:  # from an older ledger
            was = ledger.rejected[call_id] = Rejected(call.priority, None)
        asks_more = was.asked is not None and not set(asked_by(region, call)) <= set(was.asked)
        moved = was.place is not None and distance_km(*was.place, call.lat, call.lon) > SAME_SCENE_KM
        is_new = call.opened > (was.opened or ledger.last_refused[call_id] + _CLOCK_SKEW)
        if call.priority < (was.priority or 0) or asks_more or moved or is_new:
            ledger.forget_refusals(call_id)
    for unit_id, held in list(ledger.unavailable.items()):
        if unit_id not in state.units or state.units[unit_id].reported != held.reported:
            del ledger.unavailable[unit_id]
            ledger.revision += 1


def take_answers(region: Region, policy_name: str, ledger: Ledger, state: FleetState) -> list[Decision]:
    decisions: list[Decision] = []
    for answer in state.answers:
        proposal = ledger.proposals.get(answer.decision_id)
        if proposal is None or proposal.settled_by in ((answer.status, answer.unit_id), ("rejected", None)):
            continue
        order = _order_answered(ledger, proposal, answer)
        if answer.status == "rejected":
            decisions += _reject(region, ledger, state, answer, proposal, order)
        elif answer.unit_id not in (None, proposal.unit_id):
            decisions += _Substitution(region, policy_name, ledger, state, answer, proposal).make(order)
        elif order is not None and order.accepted is None:
            ledger.accept(order, state.time)
    return decisions


def _order_answered(ledger: Ledger, proposal: Proposal, answer: Answer) -> Order | None:
    """An answer is about a unit and a destination, so it also settles a renewal of the order that it names."""
    order = ledger.orders.get(proposal.unit_id)
    if order is None:
        return None
    live = ledger.proposals[order.decision.decision_id]
    same = (live.call_id, live.station_id) == (proposal.call_id, proposal.station_id)
    renewal = live.jobs == proposal.jobs and live.time <= answer.time
    return order if same and (live is proposal or renewal or answer.status == "rejected") else None


def _reject(
    region: Region, ledger: Ledger, state: FleetState, answer: Answer, proposal: Proposal, order: Order | None
) -> list[Decision]:
    ledger.settle(replace(answer, unit_id=None))
    unit, call = state.units.get(proposal.unit_id), state.calls.get(proposal.call_id or "")
    if answer.code == "unit_unavailable" and unit is not None and unit.reported <= answer.time:
        ledger.unavailable[unit.unit_id] = Unavailable(unit.reported)
        order = ledger.orders.get(unit.unit_id)
    elif proposal.call_id is None:
        ledger.refuse_station(proposal, state.time)
    elif call and (call.priority < (proposal.priority or 0) or call.opened > proposal.time + _CLOCK_SKEW):
        return []  # it was about the call before an upgrade, or about an earlier call with this id
    else:
        as_it_is = (asked_by(region, call), (call.lat, call.lon), call.opened) if call else (None, None, None)
        ledger.refuse_call(proposal, Rejected(proposal.priority, *as_it_is), state.time)
    return [] if order is None else [ledger.withdraw(proposal.unit_id, "rejected", state)]


class _Substitution:
    """A dispatcher accepted an order with another unit. That one gets an order of its own, accepted already."""

    def __init__(
        self, region: Region, policy_name: str, ledger: Ledger, state: FleetState, answer: Answer, proposal: Proposal
    ) -> None:
        self._region, self._policy_name, self._ledger, self._state = region, policy_name, ledger, state
        self._answer, self._proposal = answer, proposal

    def make(self, advised: Order | None) -> list[Decision]:
        """If the chosen unit is unknown or cannot go, the advice stands unanswered."""
        ledger, state, proposal = self._ledger, self._state, self._proposal
        ledger.settle(self._answer)
        unit = state.units.get(self._answer.unit_id or "")
        if unit is None or not self._can_go(unit):
            return []
        decisions = []
        if advised is not None and self._takes_the_place(unit, advised.decision):
            decisions.append(ledger.withdraw(proposal.unit_id, "overtaken", state))
        left = None
        if held := ledger.orders.get(unit.unit_id):
            left = held.decision.call_id if held.accepted and held.decision.kind == "dispatch" else None
            decisions.append(ledger.withdraw(unit.unit_id, "superseded", state))
        ledger.unavailable.pop(unit.unit_id, None)
        order = self._move(unit) if proposal.call_id is None else self._dispatch(unit, advised, unit.call_id or left)
        decisions.append(ledger.propose(order, unit))
        ledger.accept(ledger.orders[unit.unit_id], state.time)
        return decisions

    def _can_go(self, unit: Unit) -> bool:
        proposal = self._proposal
        if proposal.call_id is None:
            held = self._ledger.orders.get(unit.unit_id)
            known = proposal.station_id in self._region.station_index
            return known and unit.status in FREE and (held is None or held.decision.kind == "relocation")
        call = self._state.calls.get(proposal.call_id)
        able = unit.status in FREE or unit.status in ("on_break", "dispatched")
        return call is not None and able and unit.call_id != call.call_id and unit.unit_id not in call.arrived

    def _takes_the_place(self, unit: Unit, advised: Decision) -> bool:
        """A unit that does not suit goes as well, and the advised one is still needed."""
        return (
            advised.kind != "dispatch"
            or advised.need is None
            or self._region.ladder.suits(unit, advised.need, sent=True)
        )

    def _dispatch(self, unit: Unit, advised: Order | None, diverted_from: str | None) -> DispatchDecision:
        region, state, ledger = self._region, self._state, self._ledger
        call = state.calls[self._proposal.call_id or ""]
        # Nor does the unit that was turned down now push out another of the call's units.
        for unit_id, chosen in ledger.preferences.get(call.call_id, {}).items():
            if unit_id != self._proposal.unit_id and self._proposal.unit_id not in ledger.orders:
                passed_over = (*chosen.passed_over, self._proposal.unit_id)
                ledger.preferences[call.call_id][unit_id] = replace(chosen, passed_over=passed_over)
        ledger.preferences.get(call.call_id, {}).pop(unit.unit_id, None)
        drive_times = region.drive_times(state.time, state.closures)
        start, scene = origin(region, state, drive_times, unit), region.place(call.lat, call.lon)
        (eta,) = drive_times.minutes([start], scene, call.priority)
        need = next((n for n in region.ladder.open_needs(call) if region.ladder.suits(unit, n, sent=True)), None)
        replaces = None
        if advised and advised.decision.kind == "dispatch" and advised.decision.unit_id not in ledger.orders:
            skills = region.ladder.skills
            as_good = skills(unit) >= skills(state.units.get(advised.decision.unit_id, unit))
            replaces = advised.decision.replaces_unit_id if as_good else None
        return DispatchDecision(
            **ledger.heading(state, self._policy_name, unit.unit_id, self._lasts),
            reason=f"{self._why}: {eta:.1f} min to priority {call.priority} call {call.call_id}.",
            call_id=call.call_id,
            priority=call.priority,
            eta_minutes=round(eta, 3),
            diverted_from=diverted_from if diverted_from != call.call_id else None,
            replaces_unit_id=replaces if replaces != unit.unit_id else None,
            need=need,
            first_help=need is None,
        )

    def _move(self, unit: Unit) -> RelocationDecision:
        region, state = self._region, self._state
        station = region.stations[region.station_index[self._proposal.station_id or ""]]
        drive_times = region.drive_times(state.time, state.closures)
        (minutes,) = drive_times.minutes([region.place(unit.lat, unit.lon)], region.place(station.lat, station.lon))
        post, heading = (
            self._ledger.post_of(unit),
            self._ledger.heading(state, self._policy_name, unit.unit_id, self._lasts),
        )
        return RelocationDecision(
            **heading,
            reason=f"{self._why}: wait at {station.name or station.id}.",
            from_station=post,
            to_station=station.id,
            drive_minutes=round(minutes, 3),
            coverage_gain=0.0,
            plan_id=f"{state.region}-plan-{heading['sequence']}",
            rank=1,
        )

    @property
    def _why(self) -> str:
        return f"Chosen by a dispatcher in place of {self._proposal.unit_id}"

    @property
    def _lasts(self) -> timedelta:
        return timedelta(seconds=self._region.settings.dispatch.expiry_seconds)
