"""What each release stored opens whole, with no broker."""

import csv
import json
import tomllib

import numpy as np
import pytest
from pydantic import TypeAdapter

from moveup import Engine, Region
from moveup.messages.dead_letters import DeadLetter
from moveup.messages.decisions import DispatchDecision, RelocationDecision
from moveup.messages.events import LogRecord
from moveup.messages.state import STATE, FleetState
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from moveup.region.base_map import read_base_map
from moveup.region.folder import save_region
from moveup_services.runtime.kafka.placement import Claim
from moveup_services.runtime.records.checkpoints import next_offset
from moveup_services.runtime.records.heartbeats import Heartbeat
from moveup_services.runtime.records.state_changes import RecentStates, read_change_message, state_and_base
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.records.triggers import TriggerReader
from tests.release.stored import SECOND, lost

MODELS = {
    Topic.EVENTS: LogRecord,
    Topic.COVERAGE: FleetState,
    Topic.DISPATCH: DispatchDecision,
    Topic.RELOCATION: RelocationDecision,
    Topic.DEAD_LETTERS: DeadLetter,
    Topic.HEARTBEATS: Heartbeat,
    Topic.REGIONS: Claim,
}


@pytest.fixture(scope="module")
def region(release):
    return Region.load(release.region)


def test_the_folder_opens_with_its_settings_places_demand_and_roads(release, region):
    assert (
        lost(tomllib.loads((release.region / "region.toml").read_text()), region.settings.model_dump(mode="json")) == []
    )
    for name, places in ("stations", region.stations), ("hospitals", region.hospitals), ("zones", region.zones):
        rows = csv.DictReader((release.region / f"{name}.csv").read_text().splitlines())
        assert [(p.id, p.lat, p.lon) for p in places] == [(r["id"], float(r["lat"]), float(r["lon"])) for r in rows]
    assert region.settings.feed.keep_call_text == (release is SECOND), "the first release dropped a caller's address"
    with np.load(release.region / "roads.npz") as roads:
        assert np.array_equal(region.roads.lat, roads["lat"])


def test_the_base_map_opens_with_its_streets():
    streets = read_base_map(SECOND.region).streets
    assert len(streets.shapes) == len(streets.names) > 0


def test_saving_it_again_keeps_the_tuning(release, region, tmp_path):
    save_region(region, tmp_path)
    tuned = json.loads((release.region / "tuning.json").read_text())
    del tuned["format_version"]
    assert lost(tuned, json.loads((tmp_path / "tuning.json").read_text())) == []


@pytest.mark.parametrize(
    "policy", ["default", "static", "dmexclp", "hajiali", "compliance", "{}/own_policy.py:LargestGap"]
)
def test_each_policy_decides_on_it(release, region, policy):
    engine = Engine(region, policy.format(release.fixtures))
    events = [event for record in release.records(Topic.EVENTS) for event in json.loads(record.value)["events"]]
    decisions = [d for event in events if event["type"] != "feedback" for d in engine.handle(event)]
    first = next(decision for decision in decisions if decision.kind == "dispatch")
    assert (first.unit_id, first.call_id) == ("M-CEN", "over")
    assert any(decision.kind == "relocation" and decision.unit_id == "M-CEN" for decision in decisions)


@pytest.mark.parametrize("topic", MODELS)
def test_each_record_is_read_with_nothing_lost(release, topic):
    model = TypeAdapter(MODELS[topic])
    assert release.records(topic)
    for record in release.records(topic):
        assert lost(json.loads(record.value), json.loads(model.dump_json(model.validate_json(record.value)))) == []


def test_the_triggers_lead_to_the_state_that_was_published(release):
    reader = TriggerReader()
    *_, last = (reader.read(record) for record in release.records(Topic.TRIGGERS))
    assert lost(json.loads(release.newest(Topic.COVERAGE).value), json.loads(STATE.dump_json(last.state))) == []


def test_a_change_leads_from_one_published_state_to_the_next():
    (before, after), change = SECOND.records(Topic.COVERAGE), SECOND.newest(Topic.CHANGES)
    states = RecentStates()
    states.add(STATE.validate_json(before.value))
    state = states.apply(state_and_base(change)[1], read_change_message(change.value))
    assert lost(json.loads(after.value), json.loads(STATE.dump_json(state))) == []


def test_the_checkpoint_gives_the_state_that_the_release_published(release, region):
    checkpoint, published = release.newest(Topic.CHECKPOINTS), json.loads(release.newest(Topic.COVERAGE).value)
    assert next_offset(checkpoint) == published["version"] < len(release.records(Topic.EVENTS))
    del published["region_digest"]
    assert lost(published, json.loads(STATE.dump_json(Aggregator(region, checkpoint.value).state()))) == []


def test_the_ledger_opens_with_its_live_orders(release, region):
    stored = release.newest(Topic.LEDGER).value
    opened = json.loads(Optimizer(region, load_policy("default", region), stored).checkpoint())
    assert len(release.live_orders()) == 5
    assert lost({part: json.loads(stored)[part] for part in ("sequence", "orders")}, opened) == []
