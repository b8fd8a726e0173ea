"""The checker passes sound hospital advice, and catches each kind of wrong advice."""

import json

import pytest

from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import INPUTS, Topic
from tests.services.operations.history import History
from tests.support.hospitals import divert, hospital_town, on_scene
from tests.support.town import unit


def history(*events, optimizer_region=None):
    played = History(hospital_town())
    if optimizer_region:
        played.optimizer = History(optimizer_region).optimizer
    for each in events:
        played.send(lambda now, e=each: Record(INPUTS[e["type"]], json.dumps(e | {"time": now.isoformat()}).encode()))
    return played


def test_sound_advice_passes():
    played = history(*on_scene(0), divert(0, "GEN"), unit(0, "A", "transporting"), *on_scene(0, "B", priority=1))
    assert len(played[Topic.DESTINATION]) == 4
    assert played.violations() == []


@pytest.mark.parametrize(
    ("events", "forged"),
    [
        (on_scene(0, specialties=["PCI"]), {"hospital_id": "GEN"}),
        ([divert(0, "GEN"), *on_scene(0)], {"hospital_id": "GEN"}),
        (on_scene(0, priority=1), {"hospital_id": "WEST", "eta_minutes": 6}),
        (on_scene(0), {"call_id": "another"}),
    ],
    ids=["no specialty", "on divert", "not the nearest", "not its patient"],
)
def test_wrong_advice_is_caught(events, forged):
    played = history(*events)
    played.change(Topic.DESTINATION, -1, **forged)
    assert played.broken_rules() == {"wrong hospital"}


def test_a_crew_left_without_advice_is_caught():
    assert history(*on_scene(0), optimizer_region=hospital_town(advise=False)).broken_rules() == {"no hospital advice"}
