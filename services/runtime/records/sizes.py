"""Keeping each record within a broker's default `max.message.bytes`, which applies after compression."""

import zlib
from collections.abc import Callable
from dataclasses import replace

from moveup.messages.state import FleetState

from .bus import MAX_VALUE_BYTES, Record

GZIP_LEVEL = 3
"""For measuring. The producer's own level takes three times as long, and saves a further tenth."""


class RecordTooLargeError(Exception):
    pass


def needs_compression(value: bytes) -> bool:
    return len(value) > MAX_VALUE_BYTES


def stored_bytes(value: bytes) -> int:
    """The most that the broker will count, to within the record's key and headers."""
    return len(zlib.compress(value, GZIP_LEVEL)) if needs_compression(value) else len(value)


def fitting(record: Record) -> Record:
    """Kafka would refuse a larger record for ever, and with it those of other regions that it is sent with."""
    if stored_bytes(record.value) > MAX_VALUE_BYTES:
        raise RecordTooLargeError(f"{len(record.value):,} bytes for {record.topic}")
    return record


def fitting_state(state: FleetState, write: Callable[[FleetState], bytes]) -> bytes:
    """What `write` makes of the state. If that is too large, only the most urgent calls keep their text."""
    value, with_text = write(state), len(state.calls)
    while stored_bytes(value) > MAX_VALUE_BYTES:
        if not with_text:
            raise RecordTooLargeError(f"{len(value):,} bytes for a state")
        with_text //= 4
        ranked = sorted(state.calls.values(), key=lambda call: (call.priority, call.clock_start))
        bare = {call.call_id: replace(call, address=None, description=None) for call in ranked[with_text:]}
        value = write(replace(state, calls=state.calls | bare))
    return value
