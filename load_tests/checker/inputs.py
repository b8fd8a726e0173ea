"""Each stored input is in `events` or, whole, in `dead-letters`. And `events` holds nothing else but ticks."""

from collections.abc import Collection, Iterator, Sequence
from typing import cast

from moveup.messages.events import EventKind, GpsEvent, LogRecord
from moveup.pipeline.intake import Intake
from moveup.pipeline.intake.refusal import Refusal
from moveup.region.region import Region
from moveup_services.intake.stage import STALE_SECONDS
from moveup_services.runtime.records.topics import EVENT_TYPES, Topic
from moveup_services.tools.operations.letters import join_letters

from .transcript import Transcript, Violation


def check_inputs(
    transcript: Transcript, regions: Sequence[Region], acknowledged: Collection[tuple[Topic, bytes]]
) -> Iterator[Violation]:
    """Intake may drop a stale fix for the same unit's next one, and nothing else."""
    stored = {(topic, record.value) for topic in EVENT_TYPES for record in transcript.records[topic]}
    for topic, value in set(acknowledged) - stored:
        yield Violation("lost input", f"{topic} lacks a message that was acknowledged: {value[:200]!r}")

    letters = {(m.topic, m.partition, m.offset): m for m in join_letters(transcript.records[Topic.DEAD_LETTERS])}
    logged = {
        event.model_dump_json(): record.timestamp
        for record in transcript.records[Topic.EVENTS]
        for event in LogRecord.model_validate_json(record.value).events
        if event.type != "tick"
    }
    intake, unexplained = Intake(regions), set(logged)
    next_fix_logged: dict[tuple[int | None, str, str], float] = {}
    for topic, kind in EVENT_TYPES.items():
        for record in reversed(transcript.records[topic]):
            place = f"{topic}, partition {record.partition}, offset {record.offset}"
            letter = letters.pop((topic, record.partition, record.offset), None)
            try:
                event = intake.read(record.value, cast(EventKind, kind), record.headers)
            except Refusal:
                if letter is None or not letter.whole or letter.value != record.value:
                    yield Violation("lost input", f"{place} is bad, and is not whole in dead-letters")
                continue
            text = event.model_dump_json()
            unexplained.discard(text)
            if isinstance(event, GpsEvent):
                unit = record.partition, event.region, event.unit_id
                if logged.get(text, 0) >= record.timestamp:  # or else only an earlier copy of it was
                    next_fix_logged[unit] = logged[text]
                elif next_fix_logged.get(unit, 0) - record.timestamp >= STALE_SECONDS:
                    continue
            if text not in logged:
                yield Violation("lost input", f"{place} is valid, and is not in events")
    for text in sorted(unexplained):
        yield Violation("invented input", f"events holds what nobody committed: {text}")
    for letter in letters.values():
        if letter.partition is not None:  # what the gateway refuses was never in a topic
            yield Violation("invented input", f"{letter.id} was set aside ({letter.cause}), and is no stored input")
