"""A deployment's topics, written from the library's steps with no broker."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from load_tests.checker import Transcript, check
from moveup.messages.events import LogRecord
from moveup.messages.state import STATE
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake, Refusal
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.cloud_events import decision_record
from moveup_services.runtime.records.dead_letters import letter_record
from moveup_services.runtime.records.heartbeats import heartbeat_record
from moveup_services.runtime.records.topics import EVENT_TYPES, Topic
from testbed.square_city import SquareCity

CITY = SquareCity(zones=9, stations=4, units=2, free=2)
START = datetime(2026, 1, 5, 8, tzinfo=UTC)


class History:
    def __init__(self, region=None, policy="nearest"):
        self.region = region = region or CITY.region()
        self.transcript, self.now, self.intake = Transcript(), START, Intake([region])
        self.aggregator, self.optimizer = Aggregator(region), Optimizer(region, load_policy(policy, region))

    def __getitem__(self, topic):
        return self.transcript.records[topic]

    def write(self, record):
        record = replace(record, partition=0, offset=len(self[record.topic]), timestamp=self.now.timestamp())
        self[record.topic].append(record)
        return record

    def send(self, make, decide=True, seconds=1, catching_up=None):
        self.now += timedelta(seconds=seconds)
        record, name = self.write(make(self.now)), self.region.name
        try:
            event = self.intake.read(record.value, EVENT_TYPES[record.topic])
        except Refusal as refusal:
            for letter in refusal.dead_letters(self.now, record.topic, record.value, partition=0, offset=record.offset):
                self.write(letter_record(letter))
            return []
        logged = LogRecord(region=name, received=self.now, catching_up=catching_up, events=[event])
        self.write(Record(Topic.EVENTS, logged.model_dump_json().encode(), name.encode()))
        self.aggregator.fold(logged)
        state = self.aggregator.state()
        self.write(Record(Topic.COVERAGE, STATE.dump_json(state), name.encode()))
        if not decide:
            return []
        decisions = self.optimizer.decide(Trigger("change", (), state))
        for decision in decisions:
            self.write(decision_record(decision))
        self.write(Record(Topic.LEDGER, self.optimizer.checkpoint(), name.encode()))
        self.write(heartbeat_record(name, state.version))
        return decisions

    def change(self, topic, place, **fields):
        record = self[topic][place]
        self[topic][place] = replace(record, value=json.dumps(json.loads(record.value) | fields).encode())

    def violations(self, acknowledged=(), **options):
        return check(self.transcript, [self.region], acknowledged, **options)

    def broken_rules(self, acknowledged=(), **options):
        return {violation.rule for violation in self.violations(acknowledged, **options)}
