"""Events as records of the log."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from moveup.messages.events import Event, LogRecord, Tick

EVENTS_A_RECORD = 100
BYTES_A_RECORD = 500_000


def pack(
    region: str, events: Sequence[Event | Tick], received: datetime | None, first: bool | None, last: bool | None
) -> Iterator[bytes]:
    """At least one value, each well within a broker's default limit.

    The last has `last` as its `catching_up`, and any before it have `first`.
    """
    if len(events) <= EVENTS_A_RECORD:
        packed = LogRecord.model_construct(region=region, received=received, catching_up=last, events=list(events))
        value = packed.model_dump_json(exclude_none=True).encode()
        if len(value) <= BYTES_A_RECORD or len(events) == 1:
            yield value
            return
    step = min(EVENTS_A_RECORD, (len(events) + 1) // 2)
    for start in range(0, len(events), step):
        ending = first if start + step < len(events) else False if first and not last else last
        yield from pack(region, events[start : start + step], received, first, ending)
