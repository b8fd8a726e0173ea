"""What the release stored opens whole, with no broker."""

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
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from moveup.region.folder import save_region
from moveup_services.runtime.kafka.placement import Claim
from moveup_services.runtime.records.checkpoints import next_offset
from moveup_services.runtime.records.heartbeats import Heartbeat
from moveup_services.runtime.records.topics import Topic
from tests.release.stored import FIXTURES, REGION, live_orders, lost, newest, records

MODELS = {
    Topic.EVENTS: LogRecord,
    Topic.COVERAGE: FleetState,
    Topic.TRIGGERS: Trigger,
    Topic.DISPATCH: DispatchDecision,
    Topic.RELOCATION: RelocationDecision,
    Topic.DEAD_LETTERS: DeadLetter,
    Topic.HEARTBEATS: Heartbeat,
    Topic.REGIONS: Claim,
}


@pytest.fixture(scope="module")
def region():
    return Region.load(REGION)


def test_the_folder_opens_with_its_settings_places_demand_and_roads(region):
    assert lost(tomllib.loads((REGION / "region.toml").read_text()), region.settings.model_dump(mode="json")) == []
    for name, places in ("stations", region.stations), ("hospitals", region.hospitals), ("zones", region.zones):
        rows = csv.DictReader((REGION / f"{name}.csv").read_text().splitlines())
        assert [(p.id, p.lat, p.lon) for p in places] == [(r["id"], float(r["lat"]), float(r["lon"])) for r in rows]
    assert not region.settings.feed.keep_call_text, "the release dropped a caller's address"
    with np.load(REGION / "roads.npz") as roads:
        assert np.array_equal(region.roads.lat, roads["lat"])


def test_saving_it_again_keeps_the_tuning(region, tmp_path):
    save_region(region, tmp_path)
    tuned = json.loads((REGION / "tuning.json").read_text())
    del tuned["format_version"]
    assert lost(tuned, json.loads((tmp_path / "tuning.json").read_text())) == []


@pytest.mark.parametrize(
    "policy", ["default", "static", "dmexclp", "hajiali", "compliance", f"{FIXTURES}/own_policy.py:LargestGap"]
)
def test_each_policy_decides_on_it(region, policy):
    engine = Engine(region, policy)
    events = [event for record in records(Topic.EVENTS) for event in json.loads(record.value)["events"]]
    decisions = [d for event in events if event["type"] != "feedback" for d in engine.handle(event)]
    first = next(decision for decision in decisions if decision.kind == "dispatch")
    assert (first.unit_id, first.call_id) == ("M-CEN", "over")
    assert any(decision.kind == "relocation" and decision.unit_id == "M-CEN" for decision in decisions)


@pytest.mark.parametrize("topic", MODELS)
def test_each_record_is_read_with_nothing_lost(topic):
    model = TypeAdapter(MODELS[topic])
    assert records(topic)
    for record in records(topic):
        assert lost(json.loads(record.value), json.loads(model.dump_json(model.validate_json(record.value)))) == []


def test_the_checkpoint_gives_the_state_that_the_release_published(region):
    checkpoint, published = newest(Topic.CHECKPOINTS), json.loads(newest(Topic.COVERAGE).value)
    assert next_offset(checkpoint) == published["version"] < len(records(Topic.EVENTS))
    del published["region_digest"]
    assert lost(published, json.loads(STATE.dump_json(Aggregator(region, checkpoint.value).state()))) == []


def test_the_ledger_opens_with_its_live_orders(region):
    stored = newest(Topic.LEDGER).value
    opened = json.loads(Optimizer(region, load_policy("default", region), stored).checkpoint())
    assert len(live_orders()) == 5
    assert lost({part: json.loads(stored)[part] for part in ("sequence", "orders")}, opened) == []
