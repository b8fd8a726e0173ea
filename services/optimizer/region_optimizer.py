"""One region's optimizer, and the records that make its decisions durable."""

import time
from collections import Counter

import structlog

from moveup.errors import InputError
from moveup.messages.decisions import Decision
from moveup.messages.state import FleetState
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.optimizer.ledger import UNSERVED_CAUSES
from moveup.policies import load_policy
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.cloud_events import decision_record
from ..runtime.records.heartbeats import heartbeat_record
from ..runtime.records.sizes import fitting
from ..runtime.records.topics import Topic
from ..runtime.stages.stage import Deployment
from .inbox import Inbox

log = structlog.get_logger()
HEARTBEAT_SECONDS = 0.9


class RegionOptimizer:
    def __init__(self, deployment: Deployment, name: str, ledger: Record | None) -> None:
        self.name = name
        self.partition = deployment.partitions[name]
        self.region: Region = deployment.regions[name]
        self.inbox = Inbox(deployment)
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._policy = load_policy(deployment.policy, self.region)
        self._seen_region = self.region
        self._saved = ledger.value if ledger else None
        self._beat_at = 0.0
        self.roll_back()

    def roll_back(self) -> None:
        """Start from the last ledger that `records` gave, forgetting any decision that did not go with it."""
        self.optimizer = Optimizer(self.region, self._policy, self._saved)
        self._beat_version = self.optimizer.ledger.state_version
        self._saved_revision = self.optimizer.ledger.revision

    def follow_region(self) -> None:
        """Take up changed region files, with the ledger as it stands."""
        if (region := self._deployment.regions[self.name]) is self._seen_region:
            return
        self._seen_region = region
        try:
            policy = load_policy(self._deployment.policy, region)
        except InputError as error:
            self._metrics.region_reloads.labels(self.name, "refused").inc()
            log.error("kept the old region", region=self.name, fault=str(error))
        else:
            self.region, self._policy = region, policy
            self.optimizer = Optimizer(region, policy, self.optimizer.checkpoint())

    def records(self, decisions: list[Decision]) -> list[Record]:
        """The decisions, and the ledger if it has changed. Commit them together, or give up this object."""
        records = [decision_record(decision, self.partition) for decision in decisions]
        if self.optimizer.ledger.revision != self._saved_revision:
            ledger = fitting(Record(Topic.LEDGER, self.optimizer.checkpoint(), self.name.encode(), (), self.partition))
            self._saved, self._saved_revision = ledger.value, self.optimizer.ledger.revision
            records.append(ledger)
        return records

    def heartbeat(self) -> list[Record]:
        """About once a second, while triggers come."""
        version = self.optimizer.ledger.state_version
        if version == self._beat_version or time.monotonic() - self._beat_at < HEARTBEAT_SECONDS:
            return []
        self._beat_at, self._beat_version = time.monotonic(), version
        return [heartbeat_record(self.name, version, self.partition)]

    def report_unserved(self, state: FleetState) -> None:
        """`state` is the one last decided on."""
        unserved = self.optimizer.ledger.unserved
        counts = Counter((why.cause, state.calls[i].priority == 1) for i, why in unserved.items() if i in state.calls)
        for cause in UNSERVED_CAUSES:
            self._metrics.unserved.labels(self.name, cause, "1").set(counts[cause, True])
            self._metrics.unserved.labels(self.name, cause, "2+").set(counts[cause, False])

    def report(self, decisions: list[Decision], origin: float | None) -> None:
        """Count and log what has been committed. Unit and call ids are the CAD's text, so they stay out."""
        self._metrics.overdue.labels(self.name).set(len(self.optimizer.overdue()))
        for decision in decisions:
            self._metrics.decisions.labels(self.name, decision.kind, decision.status).inc()
            if origin is not None and (decision.kind, decision.status) == ("dispatch", "proposed"):
                self._metrics.latency.labels(self.name).observe(max(0.0, time.time() - origin))
            log.info("decided", decision_id=decision.decision_id, kind=decision.kind, status=decision.status)
