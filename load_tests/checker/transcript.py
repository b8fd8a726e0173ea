"""What the checker reads, and what it reports."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, Self

from pydantic import TypeAdapter

from moveup.messages.decisions import Decision, TaggedDecision
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import DECISIONS, Topic

DECISION: TypeAdapter[Decision] = TypeAdapter(TaggedDecision)

Rule = Literal[
    "unanswered call",
    "double-booked unit",
    "duplicate decision",
    "lost decision",
    "wrong state",
    "lost input",
    "invented input",
    "service failed",
    "unsuitable unit",
    "slower unit",
    "starved call",
    "stale order",
    "no first help",
    "wrong diversion",
    "accepted order expired",
    "held-back unit",
    "early pickup",
    "advice on a backlog",
    "lost record",
    "wrong hospital",
    "no hospital advice",
]


@dataclass(frozen=True)
class Violation:
    rule: Rule
    evidence: str


@dataclass
class Transcript:
    """The committed records of each topic, in order within a partition."""

    records: defaultdict[Topic, list[Record]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def read(cls, connection: Connection) -> Self:
        transcript = cls()
        with Reader(connection) as reader:
            for topic in set(Topic) - {Topic.TRIGGERS, Topic.CHANGES, Topic.CHECKPOINTS}:
                transcript.records[topic] = [record for batch in reader.read(topic) for record in batch]
        return transcript

    def of(self, topic: Topic, region: str) -> list[Record]:
        return [record for record in self.records[topic] if record.key == region.encode()]

    def decisions(self, region: str) -> list[tuple[Decision, float]]:
        """All kinds by sequence, each with the Unix time at which it was published."""
        records = (record for topic in DECISIONS.values() for record in self.of(topic, region))
        return sorted(((DECISION.validate_json(r.value), r.timestamp) for r in records), key=lambda d: d[0].sequence)
