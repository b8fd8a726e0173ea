"""The gateway's subscription: an ordinary reader, in no consumer group, so any number of gateways may run."""

import asyncio
import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

import structlog
from pydantic import ValidationError

from ..runtime.records.bus import Bus, BusError, Record
from ..runtime.records.topics import DECISIONS, Topic
from .live import LiveRegion

log = structlog.get_logger()
RETRY_SECONDS = 1.0
RECALLED = timedelta(hours=1)
"""How far back decisions are read on start, so that a client's cursor outlives a restart."""


class Follower:
    """Keeps each region's `LiveRegion` up to date, and starts afresh whenever the bus fails."""

    def __init__(self, bus: Bus, live: Mapping[str, LiveRegion]) -> None:
        self._bus = bus
        self._live = live
        self.following = False

    async def run(self) -> None:
        """Runs until cancelled."""
        while True:
            try:
                await self._follow()
            except BusError as error:
                log.warning("lost the bus, and trying again", fault=str(error))
            except Exception as error:
                log.error("following the bus failed, and starts again", exc_info=error)
            self.following = False
            await asyncio.sleep(RETRY_SECONDS)

    async def _follow(self) -> None:
        """It subscribes before it reads back, so that nothing falls between the two."""
        subscription = await self._bus.subscribe([Topic.COVERAGE, Topic.LEDGER, Topic.HEARTBEATS, *DECISIONS.values()])
        try:
            recalled = await asyncio.gather(*map(self._latest, (Topic.COVERAGE, Topic.LEDGER, Topic.HEARTBEATS)))
            offsets = {(record.topic, record.key): record.offset for records in recalled for record in records}
            for record in (record for records in recalled for record in records):
                self._take(record, max(0.0, time.time() - record.timestamp))
            for topic in DECISIONS.values():
                async for record in self._bus.read(topic, datetime.now(UTC) - RECALLED):
                    self._take(record)
            self.following = True
            while True:
                for record in await subscription.poll():
                    if record.offset > offsets.get((record.topic, record.key), -1):
                        offsets.pop((record.topic, record.key), None)
                        self._take(record)
        finally:
            await subscription.close()

    async def _latest(self, topic: Topic) -> list[Record]:
        return list((await self._bus.latest(topic, list(self._live))).values())

    def _take(self, record: Record, age_seconds: float = 0.0) -> None:
        if live := self._live.get((record.key or b"").decode(errors="replace")):
            try:
                live.take(record, age_seconds)
            except ValidationError:
                log.warning("passed over a record that is no decision", topic=record.topic, offset=record.offset)
