"""Which partitions a consumer is behind in. An ordinary fetch tells that by itself, at no cost."""

import asyncio
import time
from collections import defaultdict, deque
from contextlib import suppress

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from ..stages.backlog import Backlog
from .patches.faust_driver import Consumer, Fetch, Progress

LATE_SECONDS = 2.0
"""A record that waited this long may have been cut off with others, in partitions that have not answered yet."""
LOOK_SECONDS = 1.0
COMMIT_LOOKS = 4
"""Another replica commits once a second, so it is behind only if it has not reached the end of this many looks ago."""


class LagWatch:
    """For one assignment. With `whole_group`, it also watches the partitions that other replicas read."""

    def __init__(self, consumer: Consumer, whole_group: bool) -> None:
        self._consumer = consumer
        self._backlog = Backlog[TopicPartition]()
        self._usual_age: dict[str, float] = defaultdict(float)
        self._others: Progress = dict.fromkeys(consumer.others_partitions()) if whole_group else {}
        self._looking = asyncio.create_task(self._look_at_others()) if self._others else None

    def close(self) -> None:
        if self._looking:
            self._looking.cancel()

    async def behind(self, fetch: Fetch) -> frozenset[int]:
        """The numbers of the partitions that are behind once this fetch is handled."""
        progress, now = fetch.progress, time.time()
        ages = {message.topic: now - (message.timestamp or 0) / 1000 for message in fetch.records}
        if any(age > self._usual_age[topic] + LATE_SECONDS for topic, age in ages.items()):
            ends = await self._consumer.end_offsets(list(progress))
            progress = {place: known and (known[0], ends.get(place, known[1])) for place, known in progress.items()}
        behind = self._backlog.behind(progress | self._others, time.monotonic())
        if not behind:  # so that a sender whose clock is slow does not cost that request every time
            self._usual_age.update(ages)
        return frozenset(place.partition for place in behind)

    async def _look_at_others(self) -> None:
        earlier: deque[dict[TopicPartition, int]] = deque(maxlen=COMMIT_LOOKS)
        places = list(self._others)
        while True:
            with suppress(KafkaError, TimeoutError):
                if ends := await self._consumer.end_offsets(places):
                    earlier.append(ends)
                    committed = await self._consumer.committed_offsets(places)
                    self._others = {place: (committed[place], earlier[0][place]) for place in places}
            await asyncio.sleep(LOOK_SECONDS)
