"""Dead letters put back together as the messages that they were."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from pydantic import ValidationError

from moveup.messages.dead_letters import Cause, DeadLetter

from ...runtime.records.bus import Headers, Record


@dataclass(frozen=True)
class DeadMessage:
    """Its `id` is where it came from. It is not `whole` if some of its letters have expired or are still to come."""

    id: str
    time: datetime
    cause: Cause
    detail: str
    topic: str
    partition: int | None
    offset: int | None
    key: bytes | None
    headers: Headers
    value: bytes
    whole: bool


def join_letters(records: Iterable[Record]) -> list[DeadMessage]:
    """Oldest first. A letter written again after a crash counts once, and a record that is no letter is passed over."""
    parts: dict[str, dict[int, DeadLetter]] = {}
    for record in records:
        try:
            letter = DeadLetter.model_validate_json(record.value)
        except ValidationError:
            continue
        parts.setdefault(_source(letter), {}).setdefault(letter.part, letter)
    return sorted((_join(source, letters) for source, letters in parts.items()), key=lambda message: message.time)


def _source(letter: DeadLetter) -> str:
    """What the gateway refused was in no partition, and has a random offset."""
    return ":".join(str(part) for part in (letter.topic, letter.partition, letter.offset) if part is not None)


def _join(source: str, letters: dict[int, DeadLetter]) -> DeadMessage:
    first = letters[min(letters)]
    return DeadMessage(
        id=source,
        time=first.time,
        cause=first.cause,
        detail=first.detail,
        topic=first.topic,
        partition=first.partition,
        offset=first.offset,
        key=first.key,
        headers=first.headers,
        value=b"".join(letters[number].value for number in sorted(letters)),
        whole=sorted(letters) == list(range(1, first.parts + 1)),
    )
