"""Faults of the feed."""

import json
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from kafka import KafkaProducer

from moveup.pipeline.intake.intake import LARGEST_MESSAGE_BYTES
from moveup_services.runtime.kafka.admin import client_settings, explained
from moveup_services.runtime.records.bus import MAX_VALUE_BYTES, Record
from moveup_services.runtime.records.topics import INPUTS

from .fault import Fault


class Duplicate(Fault):
    """A stretch of recent messages comes again, with a scatter of old ones."""

    def strike(self) -> None:
        sent = self.rig.feed.acknowledged
        again = sent[-self.chance.randint(20, 150) :] + self.chance.sample(sent, min(50, len(sent)))
        self.rig.feed.send([record for record in again if len(record.value) <= LARGEST_MESSAGE_BYTES])


class Reorder(Fault):
    """Some seconds of messages are held back, and sent shuffled after those that followed them."""

    def prepare(self) -> None:
        feed = self.rig.feed
        self._held: list[Record] = []
        with feed.turn:
            feed.held = self._held
        time.sleep(self.chance.uniform(1, 2))
        with feed.turn:
            feed.held = None

    def strike(self) -> None:
        self.chance.shuffle(self._held)
        self.rig.feed.send(self._held)


class Malformed(Fault):
    """Real messages, each spoilt in one way."""

    def strike(self) -> None:
        recent = self.rig.feed.acknowledged[-3000:]
        whole = [record for record in recent if record.value.startswith(b'{"region"') and record.value.endswith(b"}")]
        self.rig.feed.send([replace(r, value=self._spoil(r.value) + b" ") for r in self.chance.choices(whole, k=20)])

    def _spoil(self, value: bytes) -> bytes:
        fields = json.loads(value)
        changes: list[dict[str, object]] = [{"time": "yesterday"}, {"time": None}, {"region": "nowhere"}]
        return self.chance.choice(
            [
                b"",
                b"null",
                b"[" * 5000,
                value[: self.chance.randrange(len(value))],
                value.decode().encode("utf-16"),
                self.chance.randbytes(self.chance.randint(1, 300)),
                json.dumps(fields | {"lat": float("nan"), "status": "asleep"}).encode(),
                *(json.dumps(fields | change).encode() for change in changes),
            ]
        )


class Oversized(Fault):
    """From just over intake's limit to just under the broker's, which takes two dead letters."""

    def strike(self) -> None:
        sizes = LARGEST_MESSAGE_BYTES + 1, self.chance.randint(100_000, MAX_VALUE_BYTES), MAX_VALUE_BYTES
        topics = list(INPUTS.values())
        self.rig.feed.send([Record(self.chance.choice(topics), self.chance.randbytes(size)) for size in sizes])


class JumpClock(Fault):
    """A CAD's clock jumps by minutes or an hour, either way, and is put right once decisions have resumed."""

    def strike(self) -> None:
        self._cad = self.chance.choice(list(self.rig.feed.cads.values()))
        self._cad.clock_error_seconds = self.chance.choice((-1, 1)) * self.chance.choice((180, 180, 600, 3600))

    def repair(self) -> None:
        self._cad.clock_error_seconds = 0.0


class Backlog(Fault):
    """With every intake down, more calls open and close than one fetch holds. None of them may get a unit."""

    calls, open_at_once = 700, 10

    def strike(self) -> None:
        city, replicas = self.chance.choice(list(self.rig.feed.cads.values())).city, self.rig.replicas("intake")
        first, began = self.chance.randrange(10**9, 10**10), datetime.now(UTC) - timedelta(minutes=30)
        records = []
        for step in range(self.calls + self.open_at_once):
            for number, status in ((step, "open"), (step - self.open_at_once, "closed")):
                if 0 <= number < self.calls:
                    call = city.call(first + number, status, began + timedelta(seconds=step))
                    records.append(replace(call, value=call.value.ljust(800)))
                    self.rig.ended_unread.add(json.loads(call.value)["call_id"])
        for replica in replicas:
            replica.kill()
            replica.process = None
        self.rig.feed.send(records)
        self.rig.wait("the backlog to be stored", lambda: self.rig.feed.is_published(records[-1]))
        for replica in replicas:
            replica.start()


class Abort(Fault):
    """A transactional producer writes calls and statuses, aborts, and then commits a fix. Only the fix may count."""

    def prepare(self) -> None:
        connection = self.rig.pipeline.connection
        with explained(connection):
            self._producer = KafkaProducer(**client_settings(connection), transactional_id=connection.name("cad"))
            self._producer.init_transactions()

    def strike(self) -> None:
        city = self.chance.choice(list(self.rig.feed.cads.values())).city
        numbers = self.chance.sample(range(10**8, 10**9), 5)
        self._write([*map(city.call, numbers), city.status("0", "off_duty"), city.fix(0)])
        self._producer.abort_transaction()
        self._write([fix := city.fix(1)])
        self._producer.commit_transaction()
        self.rig.feed.acknowledged.append(fix)
        self._producer.close()

    def _write(self, records: list[Record]) -> None:
        """Waits until they are in the log, or an abort would drop them unsent."""
        self._producer.begin_transaction()
        for sending in [self._producer.send(self.rig.pipeline.connection.name(r.topic), r.value) for r in records]:
            sending.get(timeout=30)
