"""The manual's pages on the pilot and the record, run as written."""

import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

from moveup import Region
from moveup.history.report.call_log import HEADER
from moveup_services.cli.main import main
from moveup_services.recorder.database import Database
from moveup_services.recorder.schema import ANSWERS, CALLS, RECOMMENDATIONS, STAGES, VERSION
from testbed.pipeline import wait_for
from tests.contracts.test_manual import ROOT, blocks
from tests.services.recorder.feed import as_records, busy_days
from tests.services.recorder.test_recorder import TOWN, record_all
from tests.support.record import stored_rows


def test_the_commands_of_a_pilot(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    build, start, feed, report, refit = blocks("docs/pilot.md", "sh")
    subprocess.run(["sh", "-ec", build], check=True)
    settings = Path("out/pilot/region.toml")
    settings.write_text(
        settings.read_text().replace("target_minutes = [7.0, 15.0, 25.0]", "target_minutes = [9, 20, 40]")
    )
    with subprocess.Popen([*shlex.split(start), "--port=0"], stdout=subprocess.PIPE, text=True) as services:
        try:
            url = re.search(r"http://\S+", services.stdout.readline())[0]
            subprocess.run(["sh", "-ec", feed.replace("http://127.0.0.1:8080", url)], check=True)
            sent = Path("out/events.jsonl").read_text().count('"status":"closed"')
            wait_for(lambda: [row["status"] for row in stored_rows("out/pilot.sqlite")["calls"]] == ["closed"] * sent)
        finally:
            services.terminate()
    subprocess.run(["sh", "-ec", report + refit], check=True)
    assert Region.load("out/refitted").settings.coverage.target_minutes == (9, 20, 40)

    assert main(["report", "out/pilot", "--database", "out/pilot.sqlite", "--json"]) == 0
    live, played = json.loads(capsys.readouterr().out), json.loads(Path("out/pilot.json").read_text())
    assert live["calls"] == sent > 100
    for name in ("by_priority", "by_district", "by_hour", "by_day", "no_unit_free", "by_unit", "drive_times"):
        assert live[name] == played[name], name
    assert live["advice"]["calls_followed"] > 0 and played["advice"]["calls_followed"] > sent / 2
    with Path("out/pilot.csv").open() as file:
        assert len({row["id"] for row in csv.DictReader(file)}) == sent
    assert "8 min 59 s" in Path("out/pilot.html").read_text()
    assert f"{sent:,} " in Path("out/compare.html").read_text()


@pytest.mark.parametrize("table", [CALLS, STAGES, RECOMMENDATIONS, ANSWERS], ids=lambda table: table.name)
def test_the_manual_describes_just_the_columns_that_there_are(table):
    page = (ROOT / "docs" / "record.md").read_text()
    section = page.partition(f"### `{table.name}`")[2].partition("###")[0]
    described = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|([^|]*)\|", section)))
    assert sorted(["region", *described]) == sorted(table.c.keys())
    assert f"This is version {VERSION}," in page


def test_the_manual_gives_the_headings_of_the_csv():
    assert ",".join(HEADER) in "".join((ROOT / "docs" / "report.md").read_text().split())


def test_the_manuals_query_runs(address):
    record_all(address, as_records(TOWN, busy_days(2))[0])
    with closing(Database(address)) as database, database.reading() as connection:
        assert connection.execute(text(*blocks("docs/record.md", "sql"))).all() == [(1, 2, 7.0)]
