"""Seeded shifts against the promises: mixed fleets, slow, ignored and rejected answers, and crashes anywhere.

An overloaded shift has few units and long waits, and also standbys, a reserved unit and units that leave the region.

All is judged as a subscriber would, from the state and the decisions, with rules of suitability written out again here.
"""

import random
from itertools import permutations

import pytest

from moveup import Choice
from moveup.geometry import distance_km
from moveup.messages.events import Tick
from moveup.messages.state import FREE
from moveup.messages.triggers import TRIGGER
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.optimizer.ledger import LEDGER
from moveup.pipeline.trigger import TriggerRules
from moveup.policies import as_policy, load_policy
from moveup.relocation.planner import plan
from tests.support.town import answer, call, event, gps, time, town, unit
from tests.support.urgent_model import Urgent, cost, least_cost

REGION = town(feed={"gps_stale_seconds": 1e9}, crew={"max_rejections": 99}, dispatch={"unmet_need_minutes": 60})
SETTINGS, INTAKE = REGION.settings.dispatch, Intake([REGION])
KINDS = [{"capabilities": ["ALS"]}, {"capabilities": ["BLS"]}, {"capabilities": ["ALS"], "transports": False}]
ALS, CAR = {"capabilities": ["ALS"]}, {"capabilities": ["ALS"], "transports": False}
PLANS = [[{}], [{}], [ALS], [ALS], [ALS, {}], [{"count": 2}], [CAR, {"capabilities": ["BLS"]}]]


class Wilful:
    """Legal but poor choices, so that it is the engine that keeps the promises."""

    def plan(self, situation):
        return {k: (k + situation.state.version) % 4 for k in range(len(situation.units))}

    def choose(self, board):
        return Choice(board.calls[-1], board.offers(board.calls[-1])[-1].unit)

    def hand_over(self, board):
        for waiting, slower in board.underway:
            if offers := board.offers(waiting):
                return Choice(waiting, offers[0].unit, replaces=slower)
        return None


def suits(crew, need):
    has = {*crew.capabilities, *(["BLS"] if "ALS" in crew.capabilities else [])}
    return set(need.capabilities) <= has and (crew.transports or not need.transports)


def most_met(needs, crews):
    padded = [*crews, *[None] * len(needs)]
    return max(
        sum(c is not None and suits(c, n) for c, n in zip(p, needs, strict=True))
        for p in permutations(padded, len(needs))
    )


class Shift:
    def __init__(self, seed, overloaded=False):
        self.random = random.Random(seed)
        self.policy = as_policy(Wilful(), REGION, "wilful") if seed % 2 else load_policy("static+default", REGION)
        self.kinds = {name: self.random.choice([*KINDS, *KINDS[:2]]) for name in "ABCDEF"[: self.random.randint(3, 6)]}
        if overloaded:
            self.kinds = dict(list(self.kinds.items())[:3]) | {"R": self.random.choice(KINDS) | {"reserved": True}}
        self.overloaded, self.unanswered_seconds, self.tested = overloaded, {}, set()
        self.aggregator, self.rules = Aggregator(REGION), TriggerRules(REGION)
        self.optimizer = Optimizer(REGION, self.policy)
        self.saved, self.saved_revision = None, 0
        self.seconds = self.sequence = self.calls = 0
        self.live, self.triggers, self.solving = {}, [], None
        self.accepted, self.rejected, self.overruled, self.held_back = set(), {}, set(), {}
        self.acted_on, self.standby = set(), {}
        self.state = self.aggregator.state()
        for name in self.kinds:
            self.free(name)

    def take(self, message):
        self.aggregator.apply(message if isinstance(message, Tick) else INTAKE.check(message))
        if isinstance(message, dict) and "standby" in message:
            self.standby[message["call_id"]] = message["standby"]
        self.seconds += self.random.choice([1, 1, 5, 20])
        before, self.state = self.state, (state := self.aggregator.state())
        self.count_unanswered(message, (state.time - before.time).total_seconds())
        self.held_back = {u: at for u, at in self.held_back.items() if state.units[u].reported == at}
        self.triggers.append(TRIGGER.dump_json(self.rules.observe(state)))
        decisions = self.optimizer.decide(TRIGGER.validate_json(self.triggers[-1]))
        withdrawn = {d.decision_id for d in decisions if d.status == "withdrawn"}
        self.live = {u: d for u, d in self.live.items() if d.decision_id in withdrawn or not self.carried_out(d)}
        self.publish(decisions)

    def count_unanswered(self, message, seconds):
        orders = [d for d in self.live.values() if d.kind == "dispatch"]
        for call_id in {d.call_id for d in orders} - self.acted_on:
            self.unanswered_seconds[call_id] = self.unanswered_seconds.get(call_id, 0) + seconds
        if isinstance(message, dict):
            words = [
                message.get("call_id"),
                *(d.call_id for d in orders if d.decision_id == message.get("decision_id")),
            ]
            if message["type"] == "unit-status":
                words.append(self.state.units[message["unit_id"]].call_id)
            for call_id in words:
                self.unanswered_seconds.pop(call_id, None)

    def is_unattended(self, call_id):
        return self.unanswered_seconds.get(call_id, 0) >= 60 * SETTINGS.unattended_minutes

    def rank(self, waiting):
        return 99 if self.is_unattended(waiting.call_id) else max(waiting.priority, 2 * waiting.standby)

    def carried_out(self, order):
        now = self.state.units[order.unit_id]
        if order.kind == "dispatch":
            return now.call_id == order.call_id
        return now.station_id == order.to_station or REGION.is_at(order.to_station, now.lat, now.lon)

    def publish(self, decisions):
        """The ledger is saved as the service saves it: only on a new revision."""
        for decision in decisions:
            assert decision.sequence == self.sequence + 1
            self.sequence += 1
            if decision.status == "withdrawn":
                assert decision.cause != "expired" or decision.decision_id not in self.accepted
                if decision.kind == "dispatch" or decision.unit_id in self.live:
                    assert self.live.pop(decision.unit_id).decision_id == decision.decision_id
            else:
                assert decision.unit_id not in self.live, "a unit holds two orders"
                self.live[decision.unit_id] = decision
                if decision.reason.startswith("Chosen by a dispatcher"):
                    self.accepted.add(decision.decision_id)
                elif decision.kind == "dispatch":
                    self.check_order(decision, self.state.units[decision.unit_id], self.state.calls[decision.call_id])
                else:
                    crew = self.state.units[decision.unit_id]
                    assert not crew.reserved and not crew.is_away, "it is not to be moved"
        self.acted_on = set(self.bound()[0].values())
        if self.optimizer.ledger.revision != self.saved_revision:
            self.saved, self.saved_revision = self.optimizer.checkpoint(), self.optimizer.ledger.revision
        kept = LEDGER.validate_json(self.saved or b"{}")
        for part in (
            "orders",
            "refusals",
            "unavailable",
            "histories",
            "preferences",
            "unserved",
            "unanswered",
            "notes",
        ):
            assert getattr(kept, part) == getattr(self.optimizer.ledger, part), f"a crash would lose {part}"

    def barred(self, name, waiting):
        crew, needs = self.state.units[name], waiting.unmet or waiting.plan
        no_use_again = name in waiting.arrived and not any(suits(crew, need) for need in needs)
        return name in self.rejected.get(waiting.call_id, ()) or name in self.held_back or no_use_again or crew.is_away

    def may_meet(self, crew, need, waiting):
        """Below priority 1, a reserved unit is only for a need that no other on duty suits."""
        others = [
            u for u in self.state.units.values() if u.status != "out_of_service" and not (u.reserved or u.is_away)
        ]
        spared = crew.reserved and self.rank(waiting) > 1 and any(suits(other, need) for other in others)
        return suits(crew, need) and not spared

    # What can happen

    def step(self):
        steps = [self.open_call] * 4 + [self.reply] * 7 + [self.progress] * 4
        if self.overloaded:
            steps += [self.wait] * 5 + [self.progress] * 2 + [self.leave, self.close_site]
        self.random.choice(
            [*steps, self.change_call, self.close_call, self.overrule, self.wait, self.solve, self.crash]
        )()

    def free(self, name):
        self.take(unit(self.seconds, name, km=self.random.uniform(0, 30), **self.kinds[name]))

    def open_call(self):
        if len(self.state.calls) < (8 if self.overloaded else 5):
            self.calls += 1
            priority, needs = self.random.choice([1, 1, 2, 3]), self.random.choice(PLANS)
            opened = call(self.seconds, f"C{self.calls}", self.random.uniform(0, 30), priority, needs=needs)
            self.take(opened | {"standby": self.overloaded and self.random.random() < 0.25})

    def close_site(self):
        site = self.random.choice(["H", "H", "S10", "S20"])
        is_closed = any(closed.site_id == site for closed in self.state.closed_sites)
        self.take(event("site", self.seconds, site_id=site, status="open" if is_closed else "closed"))

    def leave(self):
        name = self.random.choice(sorted(self.kinds))
        if self.state.units[name].status in FREE:
            for _ in range(2):
                self.take(unit(self.seconds, name, km=170))
            assert self.state.units[name].is_away

    def change_call(self):
        if minor := [c for c in self.state.calls.values() if c.priority > 1]:
            waiting = self.random.choice(minor)
            self.rejected.pop(waiting.call_id, None)
            upgrade = call(self.seconds, waiting.call_id, 0, waiting.priority - 1, needs=self.random.choice(PLANS))
            self.take(upgrade | {"lat": waiting.lat})

    def close_call(self):
        if self.state.calls:
            self.take(call(self.seconds, self.random.choice(sorted(self.state.calls)), 0, status="closed"))

    def reply(self):
        if not self.live:
            return
        order = self.live[self.random.choice(sorted(self.live))]
        name, how = (
            order.unit_id,
            self.random.choice(["obey"] * 4 + ["accept", "accept", "reject", "unavailable", "other"]),
        )
        if order.kind == "relocation":
            self.take(unit(self.seconds, name, "relocating", station_id=order.to_station))
        elif how == "obey" or order.decision_id in self.accepted:
            self.take(unit(self.seconds, name, "dispatched", call_id=order.call_id))
        elif how == "accept":
            self.accepted.add(order.decision_id)
            self.take(answer(self.seconds, order, "accepted"))
        elif how == "reject":
            self.rejected.setdefault(order.call_id, set()).add(name)
            self.take(answer(self.seconds, order, "rejected"))
        elif how == "unavailable":
            self.held_back[name] = self.state.units[name].reported
            self.take(answer(self.seconds, order, "rejected") | {"code": "unit_unavailable"})
        elif order.alternatives:
            self.overruled.add(order.call_id)
            self.take(answer(self.seconds, order, "accepted") | {"unit_id": order.alternatives[-1].unit_id})

    def progress(self):
        name = self.random.choice(sorted(self.kinds))
        crew, chance = self.state.units[name], self.random.random()
        if chance < 0.1:
            self.take(unit(self.seconds, name, "out_of_service"))
        elif crew.status == "dispatched" and chance < 0.5:
            self.take(unit(self.seconds, name, "on_scene"))
        elif crew.status == "on_scene" and chance < 0.3:
            self.overruled.add(crew.call_id)
            self.take(unit(self.seconds, name, "dispatched", call_id=crew.call_id))
        elif crew.status == "on_scene" and chance < 0.6 and self.overloaded:
            self.take(unit(self.seconds, name, "at_hospital", km=15))
        elif crew.status == "dispatched" and chance < 0.8:
            self.seconds += 5  # so that a state follows
            self.take(gps(self.seconds, name, 0) | {"lat": crew.lat + self.random.uniform(-0.004, 0.004)})
        else:
            self.free(name)

    def overrule(self):
        if self.state.calls:
            self.overruled.add(call_id := self.random.choice(sorted(self.state.calls)))
            self.take(unit(self.seconds, self.random.choice(sorted(self.kinds)), "dispatched", call_id=call_id))

    def wait(self):
        self.seconds += self.random.choice([130, 400, 700] if self.overloaded else [5, 130, 4000])
        self.take(Tick(region="town", time=time(self.seconds)))

    def solve(self):
        if self.solving is not None:
            self.publish(self.optimizer.commit(self.solving))
            self.solving = None
        elif task := self.optimizer.relocation_task():
            self.solving = plan(REGION, self.policy.relocation, task)

    def crash(self):
        self.aggregator, self.rules = Aggregator(REGION, self.aggregator.checkpoint()), TriggerRules(REGION)
        self.optimizer, self.solving = Optimizer(REGION, self.policy, self.saved), None
        self.publish(self.optimizer.decide(TRIGGER.validate_json(self.triggers[-1])))
        for trigger in self.triggers[-3:-1]:
            assert self.optimizer.decide(TRIGGER.validate_json(trigger)) == []

    # What must hold

    def bound(self):
        """Each unit's call as the CAD and acceptances have it, and as it would be if every order were followed."""
        calls, orders = self.state.calls, {u: d for u, d in self.live.items() if d.kind == "dispatch"}
        assert all(order.call_id in calls for order in orders.values())
        rolling = (u for u in self.state.units.values() if u.status == "dispatched" and u.call_id in calls)
        firm = {u.unit_id: u.call_id for u in rolling}
        firm |= {u: d.call_id for u, d in orders.items() if d.decision_id in self.accepted}
        stood_down = {d.replaces_unit_id for d in orders.values() if firm.get(d.replaces_unit_id) == d.call_id}
        going = firm | {u: d.call_id for u, d in orders.items() if not self.is_unattended(d.call_id)}
        return firm, {u: c for u, c in going.items() if u not in stood_down or c != firm[u]}

    def check_order(self, order, crew, waiting):
        assert not self.barred(crew.unit_id, waiting)
        if order.need is not None:
            assert any(self.may_meet(crew, need, waiting) for need in waiting.unmet or waiting.plan)
        if crew.status == "on_scene":
            assert self.rank(waiting) == 1
            assert self.standby[crew.call_id], "a crew is taken from its patient"
        happened = {"standby": crew.status == "on_scene", "back": crew.unit_id in waiting.arrived, "R": crew.reserved}
        self.tested.update(name for name, did in happened.items() if did)

    def check_standing(self):
        """What an unanswered order says is true now."""
        units, (firm, _), closed = self.state.units, self.bound(), {site.site_id for site in self.state.closed_sites}
        for order in (order for order in self.live.values() if order.decision_id not in self.accepted):
            if order.kind == "relocation":
                assert order.to_station not in closed
                continue
            waiting = self.state.calls[order.call_id]
            assert order.priority == waiting.priority
            on_divert = "H" in closed and units[order.unit_id].transports and not waiting.standby
            assert ("on divert" in order.reason) == on_divert
            self.tested.update(["divert"] * on_divert)
            card = {d.unit_id for d in self.live.values() if d.call_ids[:1] == order.call_ids[:1]}
            others = [o for o in order.alternatives if o.unit_id not in card and firm.get(o.unit_id) != order.call_id]
            for other in others:
                assert units[other.unit_id].status in FREE and other.unit_id not in firm, "a busy alternative"
                assert not self.barred(other.unit_id, waiting)
            for said in (order, *others):
                error = abs(self.minutes(units[said.unit_id], waiting) - said.eta_minutes)
                allowed = max(
                    5 if said is not order and units[said.unit_id].status == "relocating" else 2, said.eta_minutes / 4
                )
                assert error <= allowed + 0.01 or "no_gps" in units[said.unit_id].flags

    def check_unattended(self):
        """Such a call has its alert. It holds no unit, as `check_needs` takes its unit for idle."""
        alerts = {call_id for call_id, why in self.optimizer.ledger.unserved.items() if why.cause == "unattended"}
        assert alerts == set(filter(self.is_unattended, self.state.calls))
        self.tested.update(["unattended"] * bool(alerts))

    def check_long_waits(self):
        """No unit proposed for a newer priority 1 call would be sooner for one that has waited clearly longer."""
        calls, units, (firm, going) = self.state.calls, self.state.units, self.bound()
        waiting = [c for c in calls.values() if self.rank(c) == 1 and not c.arrived and c.call_id not in firm.values()]
        for old, new in permutations(waiting, 2):
            if (new.opened - old.opened).total_seconds() < 60 * SETTINGS.urgent_wait_minutes:
                continue
            first = min((self.minutes(units[u], old) for u, c in going.items() if c == old.call_id), default=1e9)
            for name in (u for u, c in going.items() if c == new.call_id and u not in firm):
                rivals = [o for o in waiting if abs((o.opened - old.opened).total_seconds()) < 600 and o is not old]
                crew, main_need = units[name], max(old.plan, key=lambda need: need.capabilities == ("ALS",))
                margin = 2 * SETTINGS.change_gain_minutes + SETTINGS.first_help_gain_minutes * crew.reserved
                if crew.status not in FREE:  # a diversion must also allow for the wait for its answer
                    margin += 2 * self.optimizer.ledger.answer_seconds / 60
                exact = suits(crew, main_need) and not rivals
                if not self.barred(name, old):
                    assert first <= (self.minutes(crew, old) + margin if exact else 1e8), "a newer call goes first"
                    self.tested.add("long wait")

    def check_needs(self):
        units, (firm, going) = self.state.units, self.bound()
        idle = [u for name, u in units.items() if u.status in FREE and name not in going and name not in firm]
        for waiting in (c for c in self.state.calls.values() if not self.is_unattended(c.call_id)):
            needs = waiting.unmet or [need for need in waiting.plan for _ in range(need.count)]
            crews = [units[u] for u, c in going.items() if c == waiting.call_id]
            met = most_met(needs, crews)
            assert (met < len(needs)) == (waiting.call_id in self.optimizer.ledger.unserved), "no alert, or a false one"
            spare = [u for u in idle if not self.barred(u.unit_id, waiting)]
            spare = [u for u in spare if all(self.may_meet(u, need, waiting) for need in needs if suits(u, need))]
            assert all(most_met(needs, [*crews, u]) == met for u in spare), "a need waits while a suitable unit is free"
            for crew in (crew for crew in crews if firm.get(crew.unit_id) != waiting.call_id):
                if most_met(needs, [other for other in crews if other is not crew]) == met:
                    sooner = self.minutes(crew, waiting) <= min(
                        self.minutes(other, waiting)
                        for other in crews
                        if other is crew or not suits(crew, needs[0]) or suits(other, needs[0])
                    )
                    lesser = any(other.capabilities == ("ALS",) != crew.capabilities for other in crews)
                    assert self.rank(waiting) == 1, "a needless unit"
                    sooner |= any(other.reserved for other in crews)
                    assert sooner or lesser or waiting.call_id in self.overruled or self.adds(crew, crews, waiting)

    def adds(self, crew, crews, waiting):
        """Whether it is the first to bring ALS, or the only one that can transport."""
        others = [other for other in crews if other is not crew]
        als = [self.minutes(other, waiting) for other in others if other.capabilities == ("ALS",)]
        first_als = crew.capabilities == ("ALS",) and self.minutes(crew, waiting) < min(als, default=1e9)
        return first_als or (crew.transports and not any(other.transports for other in others))

    def minutes(self, crew, waiting):
        rolling = (self.state.time - crew.since).total_seconds() / 60 if crew.call_id == waiting.call_id else 0
        return distance_km(crew.lat, crew.lon, waiting.lat, waiting.lon) + max(0, 1 - rolling)

    def check_urgent(self):
        """Calls for which the CAD or a dispatcher made its own choice are left out, with their units.

        The sum is least only while those with no suitable unit on its way have waited about as long.
        """
        calls, units, (firm, going) = self.state.calls, self.state.units, self.bound()
        urgent, opened = [], []
        for waiting in (c for c in calls.values() if self.rank(c) == 1):
            main_need = max(waiting.plan, key=lambda need: need.capabilities == ("ALS",))
            if any(suits(units[name], main_need) for name in waiting.arrived):
                continue
            if not any(c == waiting.call_id and suits(units[u], main_need) for u, c in firm.items()):
                opened.append(waiting.opened.timestamp())
            if waiting.call_id in self.overruled:
                continue
            own = {u for u, c in going.items() if c == waiting.call_id}
            others = {
                name
                for name, crew in units.items()
                if (self.rank(calls[firm[name]]) > 1 if name in firm else crew.status in FREE)
                and not (going.get(name) in self.overruled and calls[going[name]].priority == 1)
                and not (self.barred(name, waiting) or name in waiting.cleared)
                and not (
                    name in firm and self.minutes(crew, calls[firm[name]]) < self.optimizer.ledger.answer_seconds / 60
                )
            }
            minutes = {u: self.minutes(units[u], waiting) for u in own | others}
            suitable = {u for u in minutes if suits(units[u], main_need)}
            useless = {u for u in minutes if not any(suits(units[u], need) for need in waiting.plan)}
            urgent.append(
                Urgent(
                    minutes,
                    suitable,
                    useless,
                    own,
                    bool(waiting.arrived),
                    {u for u in own if u in firm and firm[u] == waiting.call_id},
                    any(
                        firm[u] == waiting.call_id != going.get(u, firm[u]) and suits(units[u], main_need) for u in firm
                    ),
                )
            )
        if urgent and max(opened, default=0) - min(opened, default=0) < 60 * SETTINGS.urgent_wait_minutes:
            unmet, gain, sooner = (
                SETTINGS.unmet_need_minutes,
                SETTINGS.change_gain_minutes,
                SETTINGS.first_help_gain_minutes,
            )
            gain += 2 * self.optimizer.ledger.answer_seconds / 60
            assert cost(urgent, unmet) <= least_cost(urgent, going, unmet, gain, sooner) + 0.01


@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 100))])
def test_the_promises_hold_after_every_event(seed):
    shift = Shift(seed)
    for _ in range(100):
        shift.step()
        shift.check_needs()
        shift.check_unattended()
        shift.check_standing()
        shift.check_long_waits()
        shift.check_urgent()
    assert shift.sequence > 10


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 100), marks=pytest.mark.slow)])
def test_they_hold_in_overloaded_shifts_too(seeds):
    tested = set()
    for seed in seeds:
        shift = Shift(seed, overloaded=True)
        for _ in range(150):
            shift.step()
            shift.check_needs()
            shift.check_unattended()
            shift.check_standing()
            shift.check_long_waits()
        tested |= shift.tested
    assert tested == {"standby", "back", "R", "unattended", "long wait", "divert"}


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 20))])
def test_skipping_uncontested_calls_changes_no_decision(seed, monkeypatch):
    def play():
        shift, standing = Shift(seed, overloaded=seed % 4 > 1), []
        for _ in range(100):
            shift.step()
            standing.append(dict(shift.live))
        return standing

    skipping = play()
    monkeypatch.setattr("moveup.dispatch.assignment.have_their_nearest", lambda *_: False)
    monkeypatch.setattr("moveup.dispatch.assignment.take_their_nearest", lambda *_: False)
    assert play() == skipping
