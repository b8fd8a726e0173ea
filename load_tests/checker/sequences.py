"""Each decision is published once, in order, with none missing."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from moveup_services.runtime.records.topics import DECISIONS, Topic

from .transcript import Transcript, Violation


def check_sequences(transcript: Transcript, region: str) -> Iterator[Violation]:
    decisions = [decision for decision, _ in transcript.decisions(region)]
    numbers = Counter(decision.sequence for decision in decisions)
    messages = Counter((decision.decision_id, decision.status) for decision in decisions)
    for number, count in numbers.items():
        if count > 1:
            yield Violation("duplicate decision", f"{region}: sequence {number} was published {count} times")
    for (decision_id, status), count in messages.items():
        if count > 1:
            yield Violation("duplicate decision", f"{decision_id} was {status} {count} times")
        if (decision_id, "proposed") not in messages:
            yield Violation("lost decision", f"{decision_id} was withdrawn and never proposed")
    for topic in DECISIONS.values():
        for earlier, later in pairwise(json.loads(r.value)["sequence"] for r in transcript.of(topic, region)):
            if later < earlier:
                yield Violation("duplicate decision", f"{region}: sequence {later} follows {earlier} in {topic}")

    ledgers = transcript.of(Topic.LEDGER, region)
    recorded, highest = json.loads(ledgers[-1].value)["sequence"] if ledgers else 0, max(numbers, default=0)
    for number in range(1, max(recorded, highest) + 1):
        if number not in numbers:
            yield Violation("lost decision", f"{region}: sequence {number} is in neither topic")
    if recorded < highest:
        yield Violation("duplicate decision", f"{region}: the ledger ends at {recorded}, so it would reuse {highest}")
