"""Databases as administrators really set them up, and connections as they really fail."""

import os
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import update

from moveup_services.recorder import postgresql
from moveup_services.recorder.database import Database, DatabaseError
from moveup_services.recorder.reading import read_record
from moveup_services.recorder.schema import PROGRESS
from moveup_services.runtime.process.ports import free_ports
from tests.services.recorder.feed import as_records, busy_days
from tests.services.recorder.test_recorder import TOWN, quick, record_all, running  # noqa: F401
from tests.support.gateway import eventually
from tests.support.postgres import PASSWORD
from tests.support.record import fleet, job, stored_rows

RECORDS, _ = as_records(TOWN, busy_days(3))


def calls_in(address):
    with closing(Database(address)) as database:
        return read_record(database, "town", None, None).calls.call_id.tolist()


@pytest.mark.parametrize(("encoding", "stored"), [("LATIN1", "é\\u0416"), ("SQL_ASCII", "éЖ"), ("WIN1251", "\\xe9Ж")])
def test_a_character_that_the_databases_encoding_lacks_is_spelt_out(postgres, encoding, stored):
    address = postgres.new_database(f"ENCODING {encoding} TEMPLATE template0")
    record_all(address, as_records(TOWN, fleet(A="S0") + job(60, "éЖ", 2, "A"))[0])
    assert calls_in(address) == [stored]


def test_another_date_style_changes_nothing(postgres, tmp_path):
    address = postgres.new_database()
    with psycopg.connect(address, autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET DateStyle = 'German, DMY'")
    for records in (RECORDS[:9], RECORDS):
        record_all(address, records)
    record_all(str(tmp_path / "clean.sqlite"), RECORDS)
    assert stored_rows(address) == stored_rows(tmp_path / "clean.sqlite")
    assert len(calls_in(address)) == 3


def test_of_several_hosts_the_one_that_answers_is_used(postgres):
    address = postgres.new_database().replace("@", f"@127.0.0.1:{free_ports(1)[0]},") + "?sslmode=disable"
    record_all(address, RECORDS)
    assert len(calls_in(address)) == 3
    assert str(postgres.port) in str(Database(address)) and PASSWORD[:6] not in str(Database(address))


def test_a_write_that_goes_silent_gives_up_its_locks(postgres, monkeypatch):
    address = postgres.new_database()
    record_all(address, RECORDS[:9])
    limits = postgresql.WRITE_LIMITS
    monkeypatch.setattr(postgresql, "WRITE_LIMITS", limits.replace(f"'{postgresql.ABANDONED_SECONDS}s'", "300"))
    with closing(Database(address)) as database, pytest.raises(DatabaseError), database.writing() as silent:
        silent.execute(update(PROGRESS).values(commits=0))
        monkeypatch.setattr(postgresql, "WRITE_LIMITS", limits)
        record_all(address, RECORDS)
    assert len(calls_in(address)) == 3


def test_a_write_that_was_cut_inside_a_batch_is_ended(postgres, monkeypatch):
    address = postgres.new_database()
    record_all(address, RECORDS[:9])
    monkeypatch.setattr(postgresql, "ABANDONED_SECONDS", 0.3)
    monkeypatch.setattr(postgresql, "WRITE_LIMITS", "SET LOCAL lock_timeout = 100")
    with closing(psycopg.connect(address, application_name="moveup")) as cut:
        cut.pgconn.enter_pipeline_mode()
        cut.pgconn.send_query_params(b"UPDATE recorder_progress SET commits = 0", None)
        cut.pgconn.send_flush_request()
        cut.pgconn.flush()
        assert cut.pgconn.get_result().command_tuples == 1
        with running(address) as (source, _, _):
            source.offer(RECORDS)
            eventually(lambda: len(calls_in(address)) == 3)


def test_a_finished_sqlite_record_is_read_without_writing_beside_it(tmp_path, monkeypatch):
    path = tmp_path / "record #1.sqlite"
    record_all(str(path), RECORDS)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write to a read-only folder
    with closing(Database(str(path))) as database:
        assert len(read_record(database, "town", None, None).calls.call_id) == 3
        assert list(tmp_path.iterdir()) == [path]


def test_a_column_that_an_older_record_lacks_reads_as_null_until_a_recorder_adds_it(address):
    record_all(address, RECORDS[:9])
    with closing(Database(address)) as database, database.writing() as connection:
        connection.exec_driver_sql("ALTER TABLE calls DROP COLUMN first_unit_id")
    assert calls_in(address) == ["C0"]
    record_all(address, RECORDS)
    assert stored_rows(address)["calls"][-1]["first_unit_id"] == "A"
