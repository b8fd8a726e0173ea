"""The recorder's loop, on SQLite and on PostgreSQL."""

import json
import sqlite3
import threading
import zlib
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import select, update

from moveup.errors import InputError
from moveup.region.folder import save_region
from moveup_services.cli.main import main
from moveup_services.recorder import recorder as loop
from moveup_services.recorder.database import Database, DatabaseError
from moveup_services.recorder.options import RecorderOptions
from moveup_services.recorder.schema import PROGRESS, SCHEMA_VERSION
from moveup_services.recorder.sources import BufferSource
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.topics import Topic
from tests.services.recorder.feed import as_records, busy_days
from tests.support.gateway import eventually
from tests.support.postgres import PASSWORD
from tests.support.record import fleet, job, stored_rows, write_events
from tests.support.town import at, event, time, town

TOWN = town(feed={"keep_call_text": True})


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    for name in ("COMMIT_SECONDS", "RETRY_SECONDS", "POLL_SECONDS"):
        monkeypatch.setattr(loop, name, 0.02)


@contextmanager
def running(address, source=None, regions=(TOWN,), **options):
    source, metrics = source or BufferSource("test."), Metrics()
    recorder = loop.Recorder({r.name: r for r in regions}, source, RecorderOptions(address, **options), metrics)
    thread = threading.Thread(target=recorder.run)
    thread.start()
    try:
        yield source, recorder, metrics
    finally:
        recorder.stop(drain=True)
        thread.join()


def record_all(address, records, **options):
    source = BufferSource("test.")
    source.offer(records)
    with running(address, source, **options) as (_, _, metrics):
        pass
    return sum(metrics.registry.get_sample_value("moveup_record_gaps_total", {"topic": t}) for t in loop.TOPICS)


def everything(address):
    with closing(Database(address)) as database, database.reading() as connection:
        return str(stored_rows(address)) + zlib.decompress(connection.scalar(select(PROGRESS.c.checkpoint))).decode()


def test_the_database_and_the_events_give_one_report(address, tmp_path, capsys):
    records, events = as_records(TOWN, busy_days(30))
    record_all(address, records, keep_text=True)
    save_region(TOWN, tmp_path / "town")
    reports, _ = [], capsys.readouterr()
    file = str(write_events(tmp_path / "events.jsonl", events))
    for n, source in enumerate((["--database", address], ["--events", file, "--policy", "static"])):
        assert main(["report", str(tmp_path / "town"), *source, "--json", "--csv", str(tmp_path / f"{n}.csv")]) == 0
        reports.append(json.loads(capsys.readouterr().out))
    assert reports[0] == reports[1]
    assert (tmp_path / "0.csv").read_text() == (tmp_path / "1.csv").read_text()
    urgent, advice = reports[0]["by_priority"]["1"], reports[0]["advice"]
    assert (urgent["calls"], urgent["late_share"]) == (30, pytest.approx(1 / 3))
    assert (urgent["mean_response_minutes"], urgent["p90_response_minutes"]) == pytest.approx((6.1667, 9.5))
    assert (advice["calls_advised"], advice["calls_followed"]) == (30, 20)
    assert advice["rejection_reasons"] == {"whispered words": 10}


def test_restarts_and_any_interleaving_of_the_topics_leave_the_same_rows(address, tmp_path):
    records, _ = as_records(TOWN, busy_days(6))
    record_all(str(tmp_path / "clean.sqlite"), records)
    records.sort(key=lambda record: record.topic is Topic.EVENTS)
    for end in (*range(1, len(records), 9), len(records)):
        assert not record_all(address, records[:end])
    assert stored_rows(address) == stored_rows(tmp_path / "clean.sqlite")
    assert len(stored_rows(address)["calls"]) == 6


def test_a_commit_that_fails_halfway_stores_neither_rows_nor_offsets(address, tmp_path, monkeypatch):
    records, _ = as_records(TOWN, busy_days(3))
    record_all(str(tmp_path / "clean.sqlite"), records)
    save_rows = loop.save_rows

    def failing(connection, region, changes):
        save_rows(connection, region, changes)
        if len(changes):
            raise DatabaseError("cut off")

    with monkeypatch.context() as patch:
        patch.setattr(loop, "save_rows", failing)
        record_all(address, records)
    assert not any(stored_rows(address).values())
    record_all(address, records)
    assert stored_rows(address) == stored_rows(tmp_path / "clean.sqlite")


def test_a_second_recorder_cannot_write_over_the_first(address, tmp_path):
    records, _ = as_records(TOWN, busy_days(8))
    record_all(str(tmp_path / "clean.sqlite"), records)
    with running(address) as (slow, stale, _):
        eventually(stale.is_recording)
        record_all(address, records)
        slow.offer(records[:20])
    assert stored_rows(address) == stored_rows(tmp_path / "clean.sqlite")


@pytest.mark.parametrize("keep_text", [False, True])
def test_addresses_and_free_text_are_kept_only_when_asked_for(address, keep_text):
    records, _ = as_records(TOWN, busy_days(2)[:-3])  # the last call still waits, so the checkpoint holds it too
    record_all(address, records, keep_text=keep_text)
    stored = everything(address)
    assert [text in stored for text in ("Secret Street", "private pain", "whispered")] == [keep_text] * 3


def test_rows_past_their_retention_go_and_a_units_current_stage_stays(address):
    events = fleet(A="S0", IDLE="S30") + [each for day in range(6) for each in job(day * 60_000 + 9, f"C{day}", 2, "A")]
    records, _ = as_records(TOWN, events)
    record_all(address, records)
    record_all(address, records, keep_days=2)
    rows, cutoff = stored_rows(address), time(5 * 60_000 + 1179) - timedelta(days=2)
    assert [row["call_id"] for row in rows["calls"]] == ["C3", "C4", "C5"]
    assert min(row["proposed_at"] for row in rows["recommendations"]) > cutoff
    assert min(row["ended_at"] for row in rows["unit_stages"] if row["ended_at"]) > cutoff
    assert "IDLE" in {row["unit_id"] for row in rows["unit_stages"]}


def test_nothing_is_left_of_a_call_past_its_retention_that_was_never_closed(address, tmp_path):
    forgotten = event("call", 5, call_id="OLD", status="open", priority=3, address="9 Hidden Lane", **at(3))
    events = [forgotten, *fleet(A="S0"), *(each for day in range(6) for each in job(day * 60_000 + 9, "C", 2, "A"))]
    records, _ = as_records(TOWN, events)
    record_all(address, records[:12], keep_text=True)
    assert "Hidden Lane" in everything(address)
    with running(address, keep_text=True, keep_days=2) as (source, recorder, _):
        eventually(recorder.is_recording)
        source.offer(records)
        eventually(lambda: "Hidden Lane" not in everything(address))
        eventually(lambda: not any(b"Hidden Lane" in path.read_bytes() for path in tmp_path.iterdir()))


def test_bad_records_and_odd_text_stop_nothing(address):
    records, _ = as_records(TOWN, fleet(A="S0") + job(60, "'; DROP TABLE calls; --\0é", 2, "A"))
    last = max(record.offset for record in records)
    bad = replace(records[0], value=b"\xff", offset=last + 1)
    record_all(address, [*records, bad, replace(bad, key=b"elsewhere", offset=last + 2)])
    (row,) = stored_rows(address)["calls"]
    assert (row["call_id"], row["response_minutes"]) == ("'; DROP TABLE calls; --\ufffdé", 4.5)


def test_a_region_that_is_added_later_is_recorded_from_the_start_and_the_other_only_once(address):
    other = town("other")
    ours, _ = as_records(TOWN, busy_days(3))
    theirs, _ = as_records(other, [event | {"region": "other"} for event in busy_days(2)])
    both = [replace(record, offset=offset) for offset, record in enumerate(theirs + ours)]
    record_all(address, both)
    before = stored_rows(address)
    record_all(address, both, regions=(TOWN, other))
    after = stored_rows(address)
    assert {name: [row for row in rows if row["region"] == "town"] for name, rows in after.items()} == before
    assert len(after["calls"]) == 5


def test_input_that_is_gone_or_made_anew_is_counted_as_a_gap(tmp_path):
    address, (records, _) = str(tmp_path / "record.sqlite"), as_records(TOWN, busy_days(4))
    records = [record for record in records if record.topic is Topic.EVENTS]
    assert not record_all(address, records[:8])
    assert record_all(address, records[13:19]) == 1
    assert record_all(address, [replace(record, offset=n) for n, record in enumerate(records[19:])]) == 1
    assert [row["call_id"] for row in stored_rows(address)["calls"]] == ["C0", "C2", "C3"]


def test_it_outlasts_a_crash_of_postgresql_and_never_logs_the_password(postgres, tmp_path, capsys, caplog):
    address, (records, _) = postgres.new_database(), as_records(TOWN, busy_days(10))
    record_all(str(tmp_path / "clean.sqlite"), records)
    with running(address) as (source, recorder, _):
        source.offer(records[:30])
        eventually(lambda: recorder.is_recording() and stored_rows(address)["calls"])
        postgres.kill()
        try:
            source.offer(records[30:])
            eventually(lambda: not recorder.is_recording())
        finally:
            postgres.start()
        eventually(recorder.is_recording)
    assert stored_rows(address) == stored_rows(tmp_path / "clean.sqlite")
    logged = "".join(capsys.readouterr()) + caplog.text
    assert "not recording" in logged and PASSWORD[:6] not in logged


def test_a_full_buffer_drops_its_oldest_records():
    records, _ = as_records(TOWN, busy_days(5))
    source = BufferSource("test.", most_bytes=5000)
    dropped = source.offer(records)
    assert 0 < dropped < len(records)
    assert source.poll(0) == records[dropped:]


def test_another_schema_version_is_refused(address):
    with closing(Database(address)) as database:
        database.prepare()
        with database.writing() as connection:
            connection.execute(update(SCHEMA_VERSION).values(version=2))
        with pytest.raises(InputError, match="schema version 2"):
            database.prepare()
    with pytest.raises(InputError, match="schema version 2"):
        stored_rows(address)


def test_someone_elses_table_of_calls_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "cad.db")) as theirs:
        theirs.execute("CREATE TABLE calls (id)")
    with pytest.raises(InputError, match="a table calls of its own"):
        Database(str(tmp_path / "cad.db")).prepare()


@pytest.mark.parametrize(
    "given",
    [
        "mysql://me:hunter2@127.0.0.1/db",
        "postgresql://me:hunter2@127.0.0.1:port/db",
        "postgresql://me:x@hunter2@127.0.0.1/db",
        "postgresql:/me:hunter2@127.0.0.1/db",
        "host=127.0.0.1 password=hunter2",
        "sqlite://",
    ],
)
def test_an_unusable_address_is_refused_without_being_repeated(given):
    with pytest.raises(InputError, match="--database takes") as refusal:
        Database(given)
    assert "hunter2" not in str(refusal.value)
