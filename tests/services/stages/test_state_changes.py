"""A change and its base give back exactly the state that it was made from."""

import random

import pytest

from moveup.messages.state import STATE
from moveup.messages.triggers import TRIGGER, Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup_services.runtime.records import triggers
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.state_changes import change_message, state_headers
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.records.triggers import Bases, TriggerReader, TriggerWriter
from moveup_services.trigger.watch import Watch
from tests.support.town import call, event, gps, town, unit

REGION = town(feed={"keep_call_text": True})


def states(seed, fleet=5):
    choose, aggregator, intake = random.Random(seed), Aggregator(REGION), Intake([REGION])
    for number in range(fleet):
        aggregator.apply(intake.check(unit(0, f"U{number}", station_id="S0")))
    for seconds in range(60, 9000, 60):
        name, job, km = f"U{choose.randrange(fleet + 2)}", f"C{choose.randrange(5)}", choose.uniform(0, 30)
        options = [
            unit(
                seconds, name, choose.choice(["available", "off_duty"]), km, capabilities=choose.choice([["ALS"], []])
            ),
            unit(seconds, name, "on_scene", call_id=job),
            gps(seconds, name, km),
            call(seconds, job, km, status=choose.choice(["open", "open", "closed"]), address='12 "Tab\t" Road'),
            event("site", seconds, site_id="S0", status=choose.choice(["closed", "open"])),
            event("feedback", seconds, decision_id=job, status="rejected"),
        ]
        aggregator.apply(intake.check(choose.choice(options)))
        if choose.random() < 0.6:
            yield aggregator.state()


def written(writer, state):
    value, headers = writer.write(Trigger("change", ("interval",), state))
    return Record(Topic.TRIGGERS, value, b"town", headers)


@pytest.mark.parametrize("seed", range(4))
def test_triggers_are_read_back_to_the_byte_even_from_two_writers_at_once(seed):
    writers, reader, choose = [TriggerWriter(), TriggerWriter()], TriggerReader(), random.Random(seed)
    for state in states(seed):
        trigger = reader.read(written(choose.choice(writers), state))
        assert TRIGGER.dump_json(trigger) == TRIGGER.dump_json(Trigger("change", ("interval",), state))


def test_a_change_does_not_grow_with_the_fleet(monkeypatch):
    monkeypatch.setattr(triggers, "WHOLE_SECONDS", 3600)
    writer = TriggerWriter()
    whole, *changes = [len(written(writer, state).value) for state in states(0, fleet=500)]
    assert sorted(changes)[len(changes) // 2] < 2000 < 150_000 < whole


def test_a_whole_trigger_is_in_the_released_format_and_a_reader_finds_its_way_back_to_one(monkeypatch):
    monkeypatch.setattr(triggers, "WHOLE_SECONDS", 3600)
    monkeypatch.setattr(triggers, "MOST_CHANGES", 9)
    writer, history = TriggerWriter(), list(states(0))[:25]
    log = [written(writer, state) for state in history]
    assert TRIGGER.validate_json(log[20].value).state == history[20]
    bases, reader = Bases(log[-1]), TriggerReader()
    assert not reader.can_read(log[-1])
    assert any(map(bases.add, reversed(log))) and bases.records == log[20:-1]
    assert [reader.read(record).state for record in log[20:]] == history[20:]


def test_the_trigger_takes_each_state_once_from_whichever_topic_is_first():
    a, b, c, d = list(states(1))[:4]
    watch, seen = Watch(REGION), []
    watch._rules.observe = seen.append

    def whole(state):
        return Record(Topic.COVERAGE, STATE.dump_json(state), b"town", state_headers(state))

    def change(base, state):
        return Record(Topic.CHANGES, change_message(base, state), b"town", state_headers(state, base))

    for record in (change(a, b), change(b, c), whole(a), whole(b), whole(c), whole(d), change(c, d)):
        watch.read(record)
    assert seen == [a, b, c, d]
