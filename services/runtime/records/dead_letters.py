"""Setting a record aside."""

from datetime import UTC, datetime

import structlog
from pydantic import ValidationError

from moveup.errors import describe
from moveup.messages.dead_letters import DeadLetter
from moveup.pipeline.intake.refusal import Refusal

from ..process.metrics import Metrics
from .bus import Record
from .cloud_events import output_headers
from .topics import Topic

log = structlog.get_logger()


def set_aside(record: Record, error: Exception, metrics: Metrics) -> list[Record]:
    """The dead letters that keep a record whole, each small enough for a default broker. Counts and logs it."""
    if isinstance(error, Refusal):
        refusal = error
    elif isinstance(error, ValidationError):
        refusal = Refusal("invalid", describe(error))
    else:
        refusal = Refusal("internal", f"moveup raised {type(error).__name__}; its log has the stack")
        log.error("a record raised an error", exc_info=error)
    metrics.dead_letters.labels(record.topic).inc()
    log.warning(
        "dead letter", topic=record.topic, partition=record.partition, offset=record.offset, cause=refusal.cause
    )
    letters = refusal.dead_letters(
        datetime.now(UTC),
        record.topic,
        record.value,
        partition=record.partition,
        offset=record.offset,
        key=record.key,
        headers=record.headers,
    )
    return [letter_record(letter) for letter in letters]


def letter_record(letter: DeadLetter) -> Record:
    """Keyed by where the message came from, so that a letter written again after a crash can be told from a new one."""
    source = f"{letter.topic}:{letter.partition}:{letter.offset}"
    headers = output_headers(Topic.DEAD_LETTERS, None, f"{source}:{letter.part}", letter.time)
    return Record(Topic.DEAD_LETTERS, letter.model_dump_json().encode(), source.encode(), headers)
