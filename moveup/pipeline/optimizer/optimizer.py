"""The optimizer step."""

from collections import Counter
from datetime import datetime, timedelta

from ...crew.rules import left_alone
from ...hospitals.drives import HospitalDrives
from ...messages.decisions import Decision, RelocationDecision
from ...messages.fields import EARLIEST
from ...messages.state import FREE, Closure, FleetState
from ...messages.triggers import RelocationReason, Trigger
from ...policies import Policy
from ...region.region import Region
from ...relocation.task import Lapse, Move, Plan, RelocationTask
from .dispatcher import DispatchRound
from .hospital_round import HospitalRound
from .kinds import Moment
from .ledger import LEDGER, Ledger
from .review import report_due, review


class Optimizer:
    """Dispatch is quick and happens in `decide`. Relocation is three steps, so that no dispatch waits for a solve:
    `relocation_task`, then `relocation.planner.plan` wherever suits, then `commit`. Run one solve at a time.

    To restart, or to change the region's files, make a new one from the old one's `checkpoint`.
    """

    def __init__(self, region: Region, policy: Policy, checkpoint: bytes | None = None) -> None:
        self._region = region
        self._policy = policy
        self.ledger = Ledger() if checkpoint is None else LEDGER.validate_json(checkpoint)
        self._state: FleetState | None = None
        self._hospital_drives = HospitalDrives(region)
        self.can_advise_hospitals = True
        """False while there is nowhere to publish such advice. What stands of it then ends with no message."""
        self.next_pickup: datetime | None = None
        """When a booked call will next need its unit."""
        self._reasons: dict[RelocationReason, None] = {} if checkpoint is None else {"interval": None}
        self._task: RelocationTask | None = None
        self._checked: tuple[dict[str, str | None], tuple[Closure, ...]] = {}, ()
        """The posts and closures on which the figures of the unanswered moves were last found true."""

    def checkpoint(self) -> bytes:
        return LEDGER.dump_json(self.ledger)

    @property
    def next_due(self) -> datetime | None:
        """When the next order expires."""
        orders = self.ledger.orders.values()
        return min((order.decision.expires_at for order in orders if order.accepted is None), default=None)

    def overdue(self) -> list[Decision]:
        """Accepted orders that the CAD should have reported on by now. They still hold their units."""
        dues = ((order.decision, report_due(self._region, order)) for order in self.ledger.orders.values())
        return [decision for decision, due in dues if due and due <= self.ledger.time]

    def decide(self, trigger: Trigger) -> list[Decision]:
        """Withdrawals, dispatches and hospital advice. A trigger older than one already seen gives none."""
        state, ledger = trigger.state, self.ledger
        if trigger.relocation:
            self._reasons.update(dict.fromkeys(trigger.relocation))
        if state.version < ledger.state_version and state.time <= ledger.time:
            return []
        if state.time < ledger.time:  # the clock was set back
            ledger.histories.clear()
        last, self._state = self._state, state
        ledger.state_version, ledger.time = state.version, state.time
        if state.closures and (last is None or last.closures != state.closures):
            self._region.prepare(state.closures)  # now, and not when the next call is waiting
        held_back = len(ledger.unavailable)
        if not self.can_advise_hospitals:
            for unit_id in [name for name, order in ledger.orders.items() if order.decision.kind == "destination"]:
                ledger.carried_out(unit_id)
        now = Moment(self._region, ledger, state, last or state, self._policy.name)
        decisions = review(now)
        if len(ledger.unavailable) < held_back:
            self._reasons["unit_freed"] = None
        self.next_pickup = None
        if (state.calls or ledger.unserved or ledger.preferences) and not state.catching_up:
            dispatch = DispatchRound(self._region, self._policy, ledger, state)
            decisions += dispatch.run()
            self.next_pickup = dispatch.next_due
        if self.can_advise_hospitals and self._region.settings.hospitals.advise and not state.catching_up:
            decisions += HospitalRound(now, self._hospital_drives).run()
        for decision in decisions:
            if decision.status == "withdrawn" and decision.unit_id not in ledger.orders:
                unit = state.units.get(decision.unit_id)
                if unit is not None and unit.status in FREE:
                    self._reasons["order_withdrawn"] = None
        return decisions

    def relocation_task(self) -> RelocationTask | None:
        """What to plan, if anything has given a reason since the last task, and which standing moves to check first."""
        state, ledger = self._state, self.ledger
        waiting = (order.decision for order in ledger.orders.values() if order.accepted is None and not order.counted)
        unanswered = tuple(decision for decision in waiting if decision.kind == "relocation")
        if state is None or state.catching_up or not (self._reasons or unanswered):
            return None
        reasons, self._reasons = tuple(self._reasons), {}
        posts = self._posts(state)
        acts_on = getattr(self._policy.relocation, "acts_on", None)
        if None not in posts.values() and acts_on is not None and not any(reason in acts_on for reason in reasons):
            reasons = ()
        if not reasons and self._checked == (posts, state.closures):
            return None
        unanswered = tuple(move for move in unanswered if posts.get(move.unit_id) == move.to_station)
        if not posts or not (reasons or unanswered):
            return None
        held, roads_changed = frozenset(filter(ledger.holds, ledger.orders)), state.closures != self._checked[1]
        self._task = RelocationTask(state, reasons, posts, held, ledger.histories.copy(), unanswered, roads_changed)
        return self._task

    def commit(self, plan: Plan) -> list[Decision]:
        """Turn a plan into orders, as far as it still fits the state. If it does not, another task follows."""
        state, task, self._task = self._state, self._task, None
        if state is None:
            return []
        if plan.lapses or (state.catching_up and plan.moves):
            self._reasons.update(dict.fromkeys((*(task.reasons if task else ()), "order_withdrawn")))
            return [] if state.catching_up else self._withdraw(plan.lapses, state)
        if task is not None:
            self._checked = task.posts.copy(), task.state.closures
        if not plan.moves:
            return []
        moves = plan.moves if plan.state_version == state.version else self._still_valid(plan.moves, state)
        if len(moves) < len(plan.moves):
            self._reasons["order_withdrawn"] = None
        plan_id = f"{state.region}-plan-{self.ledger.sequence + 1}"
        decisions = []
        for rank, move in enumerate(moves, start=1):
            if move.unit_id in self.ledger.orders:
                why = "Nobody has acted on the call, and the unit is needed for cover."
                decisions.append(self.ledger.withdraw(move.unit_id, "superseded", state, why))
            # Advice to take a break stands until the break begins, so it must outlast the drive.
            drive_minutes = 2 * move.drive_minutes if move.purpose == "break" else 0.0
            lasts = timedelta(seconds=self._region.settings.relocation.expiry_seconds, minutes=drive_minutes)
            heading = self.ledger.heading(state, self._policy.name, move.unit_id, lasts)
            heading["state_version"] = plan.state_version
            decision = RelocationDecision(
                **heading,
                reason=move.reason + " A quick plan: the solver gave none." * plan.fallback,
                from_station=move.from_station,
                to_station=move.to_station,
                drive_minutes=round(move.drive_minutes, 3),
                coverage_gain=round(move.coverage_gain, 5),
                plan_id=plan_id,
                rank=rank,
                fallback=plan.fallback,
                purpose=move.purpose,
            )
            decisions.append(self.ledger.propose(decision, state.units[move.unit_id]))
            self._checked[0][move.unit_id] = move.to_station
        return decisions

    def _withdraw(self, lapses: tuple[Lapse, ...], state: FleetState) -> list[Decision]:
        """The crews never got these orders, so they may be given others at once."""
        decisions = []
        for move, reason in lapses:
            order = self.ledger.orders.get(move.unit_id)
            if order and order.decision.decision_id == move.decision_id and not (order.accepted or order.counted):
                decisions.append(self.ledger.withdraw(move.unit_id, "superseded", state, reason))
                self.ledger.start_cooldown(move.unit_id, EARLIEST)
        return decisions

    def _posts(self, state: FleetState) -> dict[str, str | None]:
        """The units to plan for. One at a closed station needs a new post. One that is left alone never gets any."""
        region, ledger, posts = self._region, self.ledger, {}
        stations = region.station_index.keys() - {site.site_id for site in state.closed_sites}
        promised = {unit_id for unit_id, order in ledger.orders.items() if order.decision.kind == "dispatch"}
        promised = set(filter(ledger.holds, promised))
        for unit_id, unit in state.units.items() if stations else ():
            if (
                unit.status not in FREE
                or not unit.may_be_posted
                or unit_id in promised
                or unit_id in ledger.unavailable
            ):
                continue
            post = post if (post := ledger.post_of(unit)) in stations else None
            if "silent_past_shift" in unit.warnings or (
                not post and left_alone(region, unit, ledger.history(unit_id), state.time)
            ):
                continue
            posts[unit_id] = post
        return posts

    def _still_valid(self, moves: tuple[Move, ...], state: FleetState) -> tuple[Move, ...]:
        """Moves may form a chain, so if one has lapsed only the first postings stand."""
        region, posts = self._region, self._posts(state)

        def stands(move: Move) -> bool:
            return (
                move.unit_id in posts
                and not self.ledger.holds(move.unit_id)
                and (posts[move.unit_id], state.units[move.unit_id].jobs) == (move.from_station, move.jobs)
                and move.to_station in region.station_index
                and all(site.site_id != move.to_station for site in state.closed_sites)
                and not state.units[move.unit_id].hold
            )

        def fit(moves: tuple[Move, ...]) -> bool:
            filled = Counter((posts | {move.unit_id: move.to_station for move in moves}).values())
            capacity = {station.id: station.capacity for station in region.stations}
            return all(move.overfills or filled[move.to_station] <= capacity[move.to_station] for move in moves)

        if all(map(stands, moves)) and fit(moves):
            return moves
        postings = tuple(move for move in moves if move.from_station is None and stands(move))
        return postings if fit(postings) else ()
