"""All the steps for one region, in one thread, on the event clock."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from .dispatch.board import DispatchPolicy
from .errors import InputError
from .messages.decisions import Decision
from .messages.events import Event, Tick
from .messages.state import FleetState
from .pipeline.aggregator import Aggregator
from .pipeline.intake import Intake
from .pipeline.optimizer import Optimizer
from .pipeline.optimizer.ledger import Unserved
from .pipeline.trigger.rules import TriggerRules
from .policies import Policy, as_policy, load_policy
from .region.region import Region
from .relocation.planner import plan
from .relocation.situation import RelocationPolicy

_LONGEST_CATCH_UP = timedelta(hours=24)


class Engine:
    """Events in, decisions out: the same steps that the Kafka services run.

    `policy` is a name, as for `--policy`, or an object of your own with `plan`, `choose` or both.
    """

    def __init__(self, region: Region, policy: str | Policy | RelocationPolicy | DispatchPolicy = "default") -> None:
        if isinstance(policy, str):
            policy = load_policy(policy, region)
        elif not isinstance(policy, Policy):
            policy = as_policy(policy, region, type(policy).__name__)
        region.prepare()
        self._region = region
        self._policy = policy
        self._intake = Intake([region])
        self._aggregator = Aggregator(region)
        self._triggers = TriggerRules(region)
        self._optimizer = Optimizer(region, policy)

    @property
    def state(self) -> FleetState:
        """Units, waiting calls and coverage counts, as published to `coverage`."""
        return self._aggregator.state(hurry=True)

    @property
    def unserved(self) -> Mapping[str, Unserved]:
        """By id, the calls that have a need with no unit, each with its `cause` and its `reason`."""
        return self._optimizer.ledger.unserved

    @property
    def notes(self) -> Mapping[str, str]:
        """By call id, what its card should say that no order does, such as that a unit is no longer needed."""
        return self._optimizer.ledger.notes

    @property
    def next_trigger(self) -> datetime | None:
        """`next_due`, leaving out the expiry of orders."""
        return min(
            filter(None, (self._triggers.next_due, self._aggregator.next_due, self._optimizer.next_pickup)),
            default=None,
        )

    @property
    def next_due(self) -> datetime | None:
        """The next time at which `advance` may have something to say."""
        return min(filter(None, (self.next_trigger, self._optimizer.next_due)), default=None)

    def handle(self, event: Mapping[str, Any] | Event) -> list[Decision]:
        """Take one event, after whatever fell due before it. A bad one raises `InputError` and changes nothing."""
        return self.handle_all([event])

    def handle_all(self, events: Iterable[Mapping[str, Any] | Event]) -> list[Decision]:
        """Take events that arrived together, and decide once. If any is bad, none is taken."""
        checked = [self._intake.check(event) for event in events]
        if not checked:
            return []
        time = self._aggregator.time_after(checked[0])
        # A long jump is believed only at its second event, by when nothing can be said to have fallen due before it.
        leaps = (time - self._aggregator.now).total_seconds() > self._region.settings.feed.longest_gap_hours * 3600
        decisions = [] if leaps else self._catch_up(time)
        for event in checked:
            self._aggregator.apply(event)
        return decisions + self._decide()

    def advance(self, time: datetime | str) -> list[Decision]:
        """Let time pass, and give what falls due: debounced triggers and expiries."""
        try:
            tick = Tick.model_validate({"region": self._region.name, "time": time})
        except ValueError:
            raise InputError("advance needs a time with an offset, such as 2026-01-05T08:00:00Z") from None
        decisions = self._catch_up(tick.time)
        self._aggregator.apply(tick)
        return decisions + self._decide()

    def _catch_up(self, time: datetime) -> list[Decision]:
        """Stop at each trigger that falls due before `time`. An expired order is renewed at the next stop."""
        decisions: list[Decision] = []
        while (due := self.next_trigger) is not None and due < time:
            self._aggregator.apply(Tick(region=self._region.name, time=max(due, time - _LONGEST_CATCH_UP)))
            decisions += self._decide(hurry=True)
        return decisions

    def _decide(self, *, hurry: bool = False) -> list[Decision]:
        trigger = self._triggers.observe(self._aggregator.state(hurry=hurry))
        if trigger is None:
            return []
        decisions = self._optimizer.decide(trigger)
        while task := self._optimizer.relocation_task():
            if task.state.closures:
                task = replace(task, drive_times=self._aggregator.cover_times)
            decisions += self._optimizer.commit(plan(self._region, self._policy.relocation, task))
        return decisions
