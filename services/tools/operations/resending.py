"""Which dead messages may go back to an input topic."""

import json
from contextlib import suppress
from datetime import timedelta

from moveup.errors import InputError

from ...runtime.records.bus import MAX_VALUE_BYTES, Record
from ...runtime.records.topics import EVENT_TYPES, INPUTS, Topic
from .letters import DeadMessage

FRESH_CALL = timedelta(hours=1)
"""An older call has been dealt with some other way, and sending it again would ask for a unit."""


def record_to_resend(message: DeadMessage, corrected: bytes | None = None) -> Record:
    """The message as it came, or with `corrected` for its bytes. `InputError` says why it cannot go."""
    if corrected is None and not message.whole:
        raise InputError(f"{message.id}: some of its letters are missing. Send a corrected copy with --file.")
    value = message.value if corrected is None else corrected
    if len(value) > MAX_VALUE_BYTES:
        raise InputError(f"{message.id}: {len(value):,} bytes is too large. Send a smaller copy with --file.")
    if message.topic in EVENT_TYPES:
        return Record(Topic(message.topic), value, message.key, message.headers)
    if message.partition is not None:
        raise InputError(f"{message.id}: only inputs can be sent again, and {message.topic} is the services' own.")
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        return Record(INPUTS[json.loads(value)["type"]], value, message.key, message.headers)
    raise InputError(f"{message.id}: it came over HTTP with no known `type`. Send a copy that has one with --file.")
