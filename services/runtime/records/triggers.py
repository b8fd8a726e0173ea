"""The records of `triggers`: every few seconds one with the whole state, and between them only what has changed."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pydantic import TypeAdapter
from pydantic_core import to_json

from moveup.messages.state import FleetState
from moveup.messages.triggers import DispatchReason, RelocationReason, Trigger

from .bus import Headers, Record
from .sizes import fitting_state, needs_compression
from .state_changes import Change, RecentStates, state_and_base, state_headers, write_change
from .state_codec import StateReader, StateWriter, write_trigger

WHOLE_SECONDS = 5.0
"""A whole state is then due, with the next trigger that no call waits for. At twice this, it goes with any."""
MOST_CHANGES = 200
"""In a row. It bounds what an optimizer reads back on taking over."""


@dataclass
class _ChangeTrigger:
    format_version: Literal[2]
    dispatch: DispatchReason
    relocation: tuple[RelocationReason, ...]
    change: Change


_CHANGE_TRIGGER = TypeAdapter(_ChangeTrigger)


class TriggerWriter:
    """For one region. If a record may not have been stored, make a new writer."""

    def __init__(self) -> None:
        self._states = StateWriter()
        self._base: FleetState | None = None
        self._whole_at = 0.0
        self._changes = 0

    def write(self, trigger: Trigger) -> tuple[bytes, Headers]:
        base, state = self._base, trigger.state
        self._base = state
        patience = WHOLE_SECONDS * (2 if trigger.dispatch == "change" else 1)
        if base is not None and time.monotonic() - self._whole_at < patience and self._changes < MOST_CHANGES:
            reasons = to_json({"format_version": 2, "dispatch": trigger.dispatch, "relocation": trigger.relocation})
            value = b'%b,"change":%b}' % (reasons[:-1], write_change(base, state))
            if not needs_compression(value):
                self._changes += 1
                return value, state_headers(state, base)
        self._whole_at, self._changes = time.monotonic(), 0
        return fitting_state(state, partial(self._whole, trigger)), state_headers(state)

    def _whole(self, trigger: Trigger, state: FleetState) -> bytes:
        return write_trigger(trigger, self._states.write(state))


class TriggerReader:
    """For one region's records, in order."""

    def __init__(self) -> None:
        self._reader = StateReader()
        self._states = RecentStates()

    def can_read(self, record: Record) -> bool:
        """False for a change whose base it has not read."""
        _, base = state_and_base(record)
        return base is None or base in self._states

    def read(self, record: Record) -> Trigger:
        """Raises `ValidationError` or `KeyError` for anything but a trigger that it can read."""
        _, base = state_and_base(record)
        if base is None:
            trigger = self._reader.trigger(record.value)
            self._states.add(trigger.state)
            return trigger
        message = _CHANGE_TRIGGER.validate_json(record.value)
        return Trigger(message.dispatch, message.relocation, self._states.apply(base, message.change))


class Bases:
    """Offered the topic's records backwards from one that holds a change, it keeps those that lead up to it."""

    def __init__(self, record: Record) -> None:
        self._key = record.key
        _, self._wanted = state_and_base(record)
        self.records: list[Record] = []

    def add(self, record: Record) -> bool:
        """Gives whether a whole state has been reached."""
        state, base = state_and_base(record)
        if record.key == self._key and state == self._wanted:
            self.records.insert(0, record)
            self._wanted = base
        return self._wanted is None
