"""A real day through the separate services, judged only by what is on the topics."""

import json
from collections import Counter

import numpy as np
import pytest

from moveup.messages.events import CallEvent, LogRecord
from moveup.messages.state import FREE, STATE
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.region import Region
from moveup_services.cli.main import main
from moveup_services.runtime.process.processes import STAGES
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.replay.wording import Wording
from testbed.pipeline import Pipeline
from tests.services.kafka.cad import read_all
from tests.support.san_francisco import build_san_francisco, calls_file
from tests.support.town import call, town, unit

DAY = "2020-04-14"


def recount(region, state, planned):
    """O, N, Q and V from nothing but the units in the state, and drive times searched afresh."""
    drive_times = region.drive_times(state.time, state.closures)
    zones = region.anchors[len(region.stations) :]
    counts, waiting = np.zeros((3, len(zones)), dtype=int), np.zeros(len(region.stations), dtype=int)
    for each in state.units.values():
        if each.status in FREE:
            anchor = region.nearest_anchor(each.lat, each.lon)
            if each.station_id and (planned or each.at_station):
                anchor = region.station_index[each.station_id]
                waiting[anchor] += 1
            minutes = np.array([drive_times.minutes([region.anchors[anchor]], zone, 1)[0] for zone in zones])
            counts += minutes <= np.array(region.settings.coverage.radii_minutes)[:, None]
    return [*counts.tolist(), waiting.tolist()]


def was_carried_out(region, order, events):
    """The CAD has named the order's goal since. For a move it is enough that the unit was at the station."""
    own = [(n, e) for n, e in enumerate(events) if e.type in ("unit-status", "gps") and e.unit_id == order["unit_id"]]
    since = [e for n, e in own if n >= order["state_version"]]
    reports = [e for e in since if e.type == "unit-status"]
    if order["kind"] == "dispatch":
        return any(report.call_id == order["call_id"] for report in reports)
    newest = sorted((e for n, e in own if n < order["state_version"]), key=lambda e: e.time)[-1]
    there = any(region.is_at(order["to_station"], e.lat, e.lon) for e in (newest, *since))
    return there or any(report.station_id == order["to_station"] for report in reports)


def assert_no_unit_is_double_booked(region, decisions, events):
    """A unit gets a new order only once its last was withdrawn or carried out."""
    live = {}
    for decision in decisions:
        earlier = live.pop(decision["unit_id"], None)
        if decision["status"] == "withdrawn":
            assert earlier["decision_id"] == decision["decision_id"]
            continue
        if earlier is not None:
            assert was_carried_out(region, earlier, events[: decision["state_version"]]), f"{earlier}\n{decision}"
        live[decision["unit_id"]] = decision


@pytest.mark.timeout(600)
def test_a_san_francisco_day_is_answered_in_full_with_true_counts(shared_data, kafka_connection, tmp_path, capsys):
    folder = tmp_path / "sf"
    region = build_san_francisco(folder)
    command = ["replay", str(folder), "--calls", str(calls_file()), "--units", "30", "--from", DAY, "--to", DAY]
    command += ["--bootstrap", kafka_connection.bootstrap, "--topic-prefix", kafka_connection.prefix]
    with Pipeline(kafka_connection, [region], tmp_path, clock="event") as pipeline:
        assert main([*command, "--speed", "10000", "--json"]) == 0
        assert all(pipeline[service].running for service in STAGES)
    result = json.loads(capsys.readouterr().out)
    assert result["calls"] > 250 and result["unanswered"] == 0 and result["relocations"] > 200
    assert read_all(kafka_connection, Topic.DEAD_LETTERS) == []

    events = [
        e for r in read_all(kafka_connection, Topic.EVENTS) for e in LogRecord.model_validate_json(r.value).events
    ]
    records = read_all(kafka_connection, Topic.DISPATCH) + read_all(kafka_connection, Topic.RELOCATION)
    decisions = sorted((json.loads(record.value) for record in records), key=lambda decision: decision["sequence"])
    assert [decision["sequence"] for decision in decisions] == list(range(1, len(decisions) + 1))
    needs = Counter({e.call_id: e.units_needed for e in events if e.type == "call" and e.status == "open"})
    assert len(needs) == result["calls"]
    assert needs <= Counter(d["call_id"] for d in decisions if d["kind"] == "dispatch" and d["status"] == "proposed")
    assert_no_unit_is_double_booked(region, decisions, events)

    states, fresh = read_all(kafka_connection, Topic.COVERAGE), Region.load(folder)
    assert len(states) > 500
    for record in states[:: len(states) // 25]:
        state = STATE.validate_json(record.value)
        reports = sorted((e for e in events[: state.version] if e.type == "unit-status"), key=lambda e: e.time)
        assert {name: each.status for name, each in state.units.items()} == {e.unit_id: e.status for e in reports}
        for cover, planned in ((state.cover, False), (state.planned_cover, True)):
            assert [getattr(cover, count).tolist() for count in "ONQV"] == recount(fresh, state, planned)

    assert main(command) == 2
    assert "another --topic-prefix" in capsys.readouterr().err
    print(result)


def test_a_replay_speaks_the_regions_own_codes():
    region = town(feed={"priorities": {"3": 1, "2": 2}, "unit_statuses": {"AV": "available"}})
    plain, intake, wording = Intake([town()]), Intake([region]), Wording(region)
    for event in map(plain.check, [call(0, "C1", 1), unit(0, "A"), unit(0, "A", "on_scene")]):
        assert intake.read(wording.record(event).value, event.type) == event
    with pytest.raises(ValueError, match="no code") as raised:
        wording.record(CallEvent.model_validate(call(0, "C1", 1, priority=3)))
    assert not isinstance(raised.value, Refusal)
