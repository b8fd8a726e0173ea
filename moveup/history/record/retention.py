"""Leaving personal data out of what is stored."""

from dataclasses import replace
from datetime import datetime, timedelta

from ...messages.events import Event, Tick
from ...pipeline.aggregator.aggregator import with_calls_edited
from ...pipeline.aggregator.call_record import CallRecord


def without_text(event: Event | Tick) -> Event | Tick:
    """With no address, description or dispatcher's own words."""
    if event.type == "call" and (event.address is not None or event.description is not None):
        return event.model_copy(update={"address": None, "description": None})
    if event.type == "feedback" and event.reason is not None:
        return event.model_copy(update={"reason": None})
    return event


def checkpoint_without_text(checkpoint: bytes, older_than: timedelta | None = None) -> bytes:
    """An aggregator's checkpoint in which the calls of this age, or else all, have no address or description."""

    def edit(record: CallRecord, now: datetime) -> CallRecord:
        if record.call and (older_than is None or now - record.call.clock_start > older_than):
            record.call = replace(record.call, address=None, description=None)
        return record

    return with_calls_edited(checkpoint, edit)


def checkpoint_since(checkpoint: bytes, time: datetime) -> bytes:
    """An aggregator's checkpoint with no call from before this time, not even one that the CAD never closed."""

    def edit(record: CallRecord, _now: datetime) -> CallRecord | None:
        call = record.call or (record.use.call if record.use else None)
        return None if call and call.clock_start < time else record

    return with_calls_edited(checkpoint, edit)
