"""Reading the past back from the topics. It gives way to other work every few milliseconds."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from datetime import UTC, datetime, timedelta
from typing import cast

from pydantic import ValidationError
from pydantic_core import from_json

from moveup.history.audit import Audit, AuditEntry
from moveup.history.audit_text import BY_ID, Wording
from moveup.history.playback import Playback
from moveup.messages.decisions import Decision
from moveup.messages.events import LogRecord
from moveup.messages.fields import LATEST
from moveup.region.region import Region

from ..runtime.records.bus import Bus, Record
from ..runtime.records.checkpoints import CheckpointJoiner, next_offset
from ..runtime.records.topics import DECISIONS, Topic
from .guards.bodies import AuditQuery
from .live import DECISION
from .replies import RequestError

_TURN_SECONDS = 0.005
_CHECKPOINT_WINDOW = timedelta(minutes=30)
_HEAD_BYTES = 1000
_AGGREGATOR_LAG = timedelta(minutes=1)
_OLDEST_ORDER = timedelta(hours=2)
_NOT_ONLY_GPS = (b'"call"', b'"unit-status"', b'"feedback"', b'"hold"', b'"site"', b'"road"')


async def read_audit(
    bus: Bus, region: str | None, query: AuditQuery, wording: Wording = BY_ID
) -> dict[str, list[AuditEntry]]:
    """By region: this one, or all that the log names."""
    audits: dict[str, Audit] = defaultdict(
        lambda: Audit(call_id=query.call, unit_id=query.unit, gps=query.gps, wording=wording)
    )
    since = datetime.now(UTC) - timedelta(hours=query.hours)
    async for decision in _decisions(bus, region, since):
        audits[decision.region].advise(decision)
    async for record in _records(bus, Topic.EVENTS, region, since):
        if query.gps or any(mark in record.value for mark in _NOT_ONLY_GPS):
            with suppress(ValidationError):  # the aggregator has made a dead letter of it
                packed = LogRecord.model_validate_json(record.value)
                audits[packed.region].hear(packed)
    return {name: audit.entries() for name, audit in audits.items()}


async def read_playback(bus: Bus, region: Region, moment: datetime) -> Playback:
    """Starts from the last checkpoint before the moment, so the work does not grow with the log."""
    checkpoint = await _checkpoint_before(bus, region, moment)
    written = datetime.fromtimestamp(checkpoint.timestamp, UTC) if checkpoint else None
    decisions = [d async for d in _decisions(bus, region.name, written and written - _OLDEST_ORDER, moment)]
    playback = Playback(region, moment, decisions, checkpoint.value if checkpoint else None)
    start = next_offset(checkpoint) if checkpoint else 0
    for since in (written - _AGGREGATOR_LAG, None) if written else (None,):
        if await _reaches_back_to(bus, start, since, checkpoint.partition if checkpoint else None):
            break
    else:
        raise RequestError(404, "The log no longer reaches back to that moment.")
    async with aclosing(_records(bus, Topic.EVENTS, region.name, since)) as records:
        async for record in records:
            with suppress(ValidationError):
                if record.offset >= start and not playback.fold(LogRecord.model_validate_json(record.value)):
                    break
    if playback.state.version == 0:
        raise RequestError(404, "Nothing had been heard of this region by that moment.")
    return playback


async def _reaches_back_to(bus: Bus, offset: int, since: datetime | None, partition: int | None) -> bool:
    """Whether reading from `since` misses nothing from this offset on. With no partition, that of the first record."""
    async with aclosing(_records(bus, Topic.EVENTS, None, since)) as records:
        async for record in records:
            if partition in (None, record.partition):
                return record.offset <= offset
    return since is None


async def _checkpoint_before(bus: Bus, region: Region, moment: datetime) -> Record | None:
    """On the wall clock it was written just before the moment. In a replay, only its content tells its time.

    A week of checkpoints would not fit in memory, so it holds one at a time, and stops at the first that is too late.
    """
    for since in (moment - _CHECKPOINT_WINDOW, None):
        found, joiner = None, CheckpointJoiner(region.name)
        async with aclosing(_records(bus, Topic.CHECKPOINTS, None, since)) as records:
            async for record in records:
                if whole := joiner.add(record):
                    if _time_of(whole) > moment:
                        break
                    found = whole
        if found:
            return found
    return None


def _time_of(checkpoint: Record) -> datetime:
    """The clock comes before the units and calls, so they need not be parsed."""
    return datetime.fromisoformat(from_json(checkpoint.value[:_HEAD_BYTES], allow_partial=True)["clock"]["now"])


async def _decisions(
    bus: Bus, region: str | None, since: datetime | None, moment: datetime = LATEST
) -> AsyncGenerator[Decision, None]:
    for topic in DECISIONS.values():
        async with aclosing(_records(bus, topic, region, since)) as records:
            async for record in records:
                with suppress(ValidationError):
                    if (decision := DECISION.validate_json(record.value)).time > moment:
                        break
                    yield decision


async def _records(bus: Bus, topic: Topic, region: str | None, since: datetime | None) -> AsyncGenerator[Record, None]:
    key, turn_ends = region and region.encode(), time.perf_counter() + _TURN_SECONDS
    async with aclosing(cast(AsyncGenerator[Record, None], bus.read(topic, since))) as records:
        async for record in records:
            if key is None or record.key == key:
                yield record
            if time.perf_counter() > turn_ends:
                await asyncio.sleep(0)
                turn_ends = time.perf_counter() + _TURN_SECONDS
