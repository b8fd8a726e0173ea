"""Makes `fixtures/COMMIT/` by running the released code on the made-up town of Riverton.

    python -m tests.release.make_fixtures COMMIT

It needs git's history and Java. The fixtures stand for what users have stored, so never remake them to pass a test.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import RECORDER, STAGES, ServiceProcess, stop_all
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import INPUTS, Topic
from moveup_services.tools.broker import Cluster
from moveup_services.tools.operations.groups import GROUPS, administering
from testbed.pipeline import wait_for
from testbed.release import export_release
from tests.services.operations.manual import table

HERE = Path(__file__).parent
START = datetime(2026, 1, 5, 12, tzinfo=UTC)
BUILD = (
    "--name riverton --timezone Europe/Paris --stations examples/riverton/stations.csv "
    "--hospitals examples/riverton/hospitals.geojson --calls examples/riverton/calls.csv "
    "--roads examples/riverton/roads.osm --mapping examples/riverton/mapping.toml --to 2024-10-30"
)
TUNE = (
    "--calls examples/riverton/calls.csv --to 2024-10-26 --units 7 --runs 8 --workers 1 "
    "--policies static,dmexclp,default,hajiali,compliance"
)
PLACES = {
    "CEN": {"lat": 48.4842, "lon": 3.4722},
    "OLD": {"lat": 48.5141, "lon": 3.4271},
    "ORC": {"lat": 48.5139, "lon": 3.5258},
    "WST": {"lat": 48.4781, "lon": 3.4183},
    "EST": {"lat": 48.4779, "lon": 3.5263},
    "BRG": {"lat": 48.5082, "lon": 3.4719},
    "FAI": {"lat": 48.4662, "lon": 3.4631},
}


def message(kind, seconds, **fields):
    value = {"region": "riverton", "time": (START + timedelta(seconds=seconds)).isoformat(), **fields}
    return Record(INPUTS[kind], json.dumps(value).encode())


def call(seconds, call_id, near, priority=1, **fields):
    return message("call", seconds, call_id=call_id, status="open", priority=priority, **PLACES[near], **fields)


def read(connection, topic):
    with Reader(connection) as reader:
        return [record for batch in reader.read(topic) for record in batch]


def main(commit):
    fixtures = HERE / "fixtures" / commit
    fixtures.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        release = export_release(Path(scratch, "release"), commit)
        _python(release, "-m", "moveup_services", "region", "build", fixtures / "riverton", *BUILD.split())
        _python(release, "-m", "moveup_services", "tune", fixtures / "riverton", *TUNE.split())
        _save_records(release, fixtures, scratch)
        _save_interface(release, fixtures, scratch)


def _python(release, *words):
    command, environment = [sys.executable, *map(str, words)], os.environ | {"PYTHONPATH": str(release)}
    return subprocess.run(command, cwd=release, env=environment, stdout=subprocess.PIPE, check=True).stdout


def _save_interface(release, fixtures, scratch):
    shutil.copy(release / "examples" / "own_policy.py", fixtures)
    rows = table(release / "docs" / "deployment.md", "User")
    (fixtures / "acls.json").write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
    (fixtures / "interface.json").write_bytes(_python(release, HERE / "interface.py", fixtures / "riverton", scratch))


def _save_records(release, fixtures, scratch):
    with Cluster(Path(scratch, "kafka")) as cluster:
        connection = Connection(cluster.bootstrap, partitions=1)
        _serve(connection, release, fixtures)
        _save_topics(connection, fixtures)


def _serve(connection, release, fixtures):
    folders, record = [fixtures / "riverton"], ["--database", str(fixtures / "record.sqlite"), "--keep-text"]
    services = {s: ServiceProcess(s, folders, connection, ["--clock=event"], source=release) for s in STAGES}
    services[RECORDER] = ServiceProcess(RECORDER, folders, connection, record, source=release)
    with ExitStack() as stack:
        stack.callback(stop_all, list(services.values()))
        for service in services.values():
            service.start()
        for service in services.values():
            service.wait_ready()
        writer = stack.enter_context(Writer(connection))

        def send(*records, then=None):
            """Each is taken in before the next is sent. Gives the proposal that has the fields in `then`."""
            for record in records:
                writer.publish([record])
                sent = json.loads(record.value)["time"][:19].encode()
                wait_for(lambda sent=sent: any(sent in logged.value for logged in read(connection, Topic.EVENTS)))
            return then and wait_for(lambda: next((d for d in decisions() if then.items() <= d.items()), None))

        def decisions():
            return [json.loads(r.value) for t in (Topic.DISPATCH, Topic.RELOCATION) for r in read(connection, t)]

        _play(send)
        writer.publish([Record(Topic.CALLS, b'{"region":"riverton","call_id":"cut short')])
        wait_for(lambda: read(connection, Topic.DEAD_LETTERS) and read(connection, Topic.HEARTBEATS))
        wait_for(lambda: _recorded(fixtures) == sum(decision["status"] == "proposed" for decision in decisions()))
        stop_all([services[stage] for stage in (*STAGES[1:], RECORDER)])
        send(call(80, "unfolded", "OLD"))  # so that the log goes on past the checkpoint


def _recorded(fixtures):
    with closing(sqlite3.connect(fixtures / "record.sqlite")) as database:
        return database.execute("SELECT count(*) FROM recommendations").fetchone()[0]


def _play(send):
    """It leaves a call that is over, and live orders: a dispatch proposed, one accepted, a posting and two moves."""

    def status(seconds, unit_id, status, **fields):
        return message("unit-status", seconds, unit_id=unit_id, status=status, **fields)

    def answer(seconds, decision, status):
        return message("feedback", seconds, decision_id=decision["decision_id"], status=status, reason="A reason")

    for second, station in enumerate(PLACES):
        capabilities = ["ALS"] if station in ("EST", "CEN") else []
        send(status(second, f"M-{station}", "available", station_id=station, capabilities=capabilities))
    send(message("gps", 8, unit_id="M-CEN", **PLACES["CEN"]))
    send(message("road", 9, status="slow", area={"lat": 48.542, "lon": 3.481, "radius_m": 300}))
    send(call(10, "over", "CEN"), then={"call_id": "over", "unit_id": "M-CEN"})
    send(status(15, "M-CEN", "dispatched", call_id="over"), status(20, "M-CEN", "on_scene"))
    send(message("call", 25, call_id="over", status="closed"))
    send(answer(35, send(call(30, "accepted", "EST", capabilities=["ALS"]), then={"call_id": "accepted"}), "accepted"))
    refused = send(call(40, "proposed", "WST", address="12 Mill Lane"), then={"call_id": "proposed"})
    send(answer(45, refused, "rejected"), then={"call_id": "proposed", "sequence": refused["sequence"] + 2})
    send(status(50, "M-CEN", "available", lat=48.49, lon=3.5))
    send(message("gps", 70, unit_id="M-BRG", **PLACES["BRG"]), then={"kind": "relocation", "unit_id": "M-CEN"})


def _save_topics(connection, fixtures):
    """Of the whole states, the last two are enough. A trigger may hold only what changed, so all of those stay."""
    with administering(connection) as admin:
        names = {connection.name(topic): topic for topic in Topic}
        made = admin.list_topics()
        committed = admin.list_group_offsets([connection.name(group) for group in GROUPS])
    lines, offsets = [], {}
    for topic in (topic for name, topic in names.items() if name in made):
        records = read(connection, topic)
        for record in records[-2:] if topic == Topic.COVERAGE else records:
            headers = {name: value.decode() for name, value in record.headers}
            key = record.key and record.key.decode()
            lines.append(json.dumps({"topic": topic, "key": key, "headers": headers, "value": record.value.decode()}))
    for group in ("intake", "intake-gps", "aggregator"):
        offsets[group] = {names[place.topic]: at.offset for place, at in committed[connection.name(group)].items()}
    (fixtures / "records.jsonl").write_text("\n".join(lines) + "\n")
    (fixtures / "committed_offsets.json").write_text(json.dumps(offsets, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
