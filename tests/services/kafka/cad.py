"""A test's view of one region on Kafka: it sends what a CAD would, and reads what came of it."""

import json
from datetime import UTC, datetime
from pathlib import Path

from moveup.messages.state import STATE
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import INPUTS, Topic
from testbed.pipeline import wait_for
from tests.support.town import at

POLICIES = Path(__file__).with_name("policies.py")


def read_all(connection, topic):
    with Reader(connection) as reader:
        return [record for batch in reader.read(topic) for record in batch]


class Cad:
    def __init__(self, connection, writer, region):
        self.connection, self.writer, self.region = connection, writer, region

    def message(self, **fields):
        return json.dumps({"region": self.region, "time": datetime.now(UTC).isoformat(), **fields}).encode()

    def send(self, kind, **fields):
        self.writer.publish([Record(INPUTS[kind], self.message(**fields))])

    def staff(self, **stations):
        for unit_id, station in stations.items():
            self.send("unit-status", unit_id=unit_id, status="available", station_id=station)
        self.state(lambda state: stations.keys() <= state.units.keys())

    def call(self, call_id, km):
        self.send("call", call_id=call_id, status="open", priority=1, **at(km))

    def records(self, topic):
        return [record for record in read_all(self.connection, topic) if record.key == self.region.encode()]

    def state(self, condition=lambda state: True):
        """Waits for a published state that meets the condition."""

        def newest():
            record = reader.latest(Topic.COVERAGE, [self.region]).get(self.region)
            return record and condition(state := STATE.validate_json(record.value)) and state

        with Reader(self.connection) as reader:
            return wait_for(newest)

    def decisions(self, count, topic=Topic.DISPATCH):
        """Waits for at least this many."""
        records = wait_for(lambda: len(found := self.records(topic)) >= count and found, pause=0.2)
        return [json.loads(record.value) for record in records]

    def dispatches(self, count):
        return [f"{d['unit_id']}>{d['call_id']} {d['cause'] or ''}".strip() for d in self.decisions(count)]
