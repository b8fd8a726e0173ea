"""One region's aggregator, trigger and optimizer, giving the records that the Kafka services would publish."""

import time
from collections.abc import Sequence
from datetime import datetime, timedelta

import structlog

from moveup.messages.decisions import Decision
from moveup.messages.events import Event, LogRecord, Tick
from moveup.messages.fields import EARLIEST
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.trigger.rules import TriggerRules
from moveup.policies import load_policy
from moveup.region.region import Region

from ...runtime.process.metrics import Metrics
from ...runtime.records.bus import Record
from ...runtime.records.checkpoints import ARCHIVE_SECONDS, checkpoint_record
from ...runtime.records.cloud_events import decision_record
from ...runtime.records.heartbeats import heartbeat_record
from ...runtime.records.state_codec import StateWriter
from ...runtime.records.topics import Topic
from ...runtime.stages.state_metrics import observe_state

log = structlog.get_logger()


class RegionSteps:
    def __init__(self, region: Region, policy: str, metrics: Metrics) -> None:
        self.region = region
        self.optimizer = Optimizer(region, load_policy(policy, region))
        self._policy = policy
        self._metrics = metrics
        self._key = region.name.encode()
        self._aggregator = Aggregator(region)
        self._triggers = TriggerRules(region)
        self._writer = StateWriter()
        self._saved_revision = 0
        self._checkpointed = EARLIEST
        self._observed_at = 0.0
        metrics.region_owned.labels(region.name).set(1)

    def change_region(self, region: Region) -> None:
        """Take up changed files, with the live state as it stands. A refused policy changes nothing."""
        policy = load_policy(self._policy, region)
        self._aggregator = Aggregator(region, self._aggregator.checkpoint())
        self.optimizer = Optimizer(region, policy, self.optimizer.checkpoint())
        self.region, self._triggers = region, TriggerRules(region)

    def take(self, events: Sequence[Event | Tick], received: datetime | None, offset: int) -> list[Record]:
        """`offset` is the place in `events` that the first record given back will have."""
        name, aggregator = self.region.name, self._aggregator
        packed = LogRecord.model_construct(region=name, received=received, events=list(events))
        records = [Record(Topic.EVENTS, packed.model_dump_json(exclude_none=True).encode(), self._key)]
        urgent = received is None
        for event in events:
            try:
                urgent |= aggregator.apply(event, received)
            except Exception as error:
                log.error("an event raised an error", region=name, exc_info=error)
        if abs(aggregator.now - self._checkpointed) >= timedelta(seconds=ARCHIVE_SECONDS):
            self._checkpointed = aggregator.now
            records.append(checkpoint_record(name, aggregator.checkpoint(), offset + 1))
        if not urgent:  # the next tick takes the new places out
            return records
        state = aggregator.state()
        records.append(Record(Topic.COVERAGE, self._writer.write(state), self._key))
        if trigger := self._triggers.observe(state):
            records += self._decide(trigger)
        if time.monotonic() - self._observed_at >= 1:
            self._observed_at = time.monotonic()
            observe_state(self._metrics, self.region, state, 0.0)
            self._metrics.overdue.labels(name).set(len(self.optimizer.overdue()))
        return [*records, heartbeat_record(name, state.version)]

    def records(self, decisions: list[Decision]) -> list[Record]:
        """The decisions, and the ledger if it has changed."""
        records = [decision_record(decision) for decision in decisions]
        for decision in decisions:
            self._metrics.decisions.labels(decision.region, decision.kind, decision.status).inc()
        if self.optimizer.ledger.revision != self._saved_revision:
            self._saved_revision = self.optimizer.ledger.revision
            records.append(Record(Topic.LEDGER, self.optimizer.checkpoint(), self._key))
        return records

    def _decide(self, trigger: Trigger) -> list[Record]:
        for reason in (trigger.dispatch, *trigger.relocation):
            self._metrics.triggers.labels(self.region.name, reason).inc()
        return self.records(self.optimizer.decide(trigger))
