"""The quick way to write and read states must agree with the plain one."""

import json
import random

import pytest
from pydantic import ValidationError

from moveup.messages.state import STATE
from moveup.messages.triggers import TRIGGER, Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.trigger.merge import merge_triggers
from moveup_services.runtime.records.state_codec import StateReader, StateWriter, write_trigger
from tests.support.town import call, gps, town, unit

AWKWARD_IDS = ["A", "tab\there", '"units":{}', "comma,", "آمبولانس", "}\t{"]


def states(seed):
    region, choose = town(), random.Random(seed)
    aggregator, intake = Aggregator(region), Intake([region])
    yield aggregator.state()
    for step in range(80):
        name, km, seconds = choose.choice(AWKWARD_IDS), choose.uniform(0, 30), step * 600
        events = [
            unit(seconds, name, choose.choice(["available", "on_break"])),
            gps(seconds, name, km),
            call(seconds, name, km),
        ]
        aggregator.apply(intake.check(choose.choice(events)))
        if choose.random() < 0.6:
            yield aggregator.state()


@pytest.mark.parametrize("seed", range(5))
def test_each_side_of_the_codec_agrees_with_pydantic(seed):
    writer, state_reader, trigger_reader = StateWriter(), StateReader(), StateReader()
    for state in states(seed):
        text = writer.write(state)
        assert b"\n" not in text
        assert json.loads(text) == json.loads(STATE.dump_json(state))
        read = state_reader.state(text)
        assert (read, list(read.units)) == (state, list(state.units))
        trigger = Trigger("change", ("interval",), state)
        assert trigger_reader.trigger(write_trigger(trigger, text)) == trigger
        assert TRIGGER.validate_json(write_trigger(trigger, text)) == trigger


def test_unchanged_units_are_not_parsed_again():
    *_, state = states(0)
    text, reader = StateWriter().write(state), StateReader()
    assert reader.state(text).units["A"] is reader.state(text).units["A"]


def test_other_layouts_are_read_and_damaged_text_is_refused():
    *_, state = states(0)
    assert StateReader().state(json.dumps(json.loads(STATE.dump_json(state)), indent="\t").encode()) == state
    with pytest.raises(ValidationError):
        StateReader().state(StateWriter().write(state).replace(b'"available"', b'"nonsense"'))


def test_merged_triggers_keep_every_reason_and_the_newest_state():
    *_, older, newer = states(0)
    merged = merge_triggers([Trigger("review", ("unit_freed",), newer), Trigger("change", ("interval",), older)])
    assert merged == Trigger("change", ("unit_freed", "interval"), newer)
