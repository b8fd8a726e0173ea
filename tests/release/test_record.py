"""The database that a release's recorder wrote opens whole, and today's recorder goes on with it."""

import json
import shutil
import sqlite3
from contextlib import closing

from moveup_services.cli.main import main
from moveup_services.recorder.database import Database
from tests.release.stored import SECOND, lost


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        tables = ("calls", "unit_stages", "recommendations", "answers", "recorder_progress")
        return {table: [dict(row) for row in database.execute(f"SELECT * FROM {table}")] for table in tables}


def test_the_recorder_takes_it_over_with_every_row(tmp_path):
    record = shutil.copy(SECOND.fixtures / "record.sqlite", tmp_path)
    released = rows(record)
    with closing(Database(record)) as database:
        database.prepare()
    assert all(released.values())
    assert lost(released, rows(record)) == []


def test_the_report_reads_it_as_it_is(tmp_path, capsys):
    record = shutil.copy(SECOND.fixtures / "record.sqlite", tmp_path)
    assert main(["report", str(SECOND.region), "--database", record, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["calls"], report["by_priority"]["1"]["mean_response_minutes"]) == (1, 0.1667)
