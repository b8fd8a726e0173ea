"""The time and memory of `moveup report` for a year of 200,000 calls.

A generated city is simulated for a week, with shifts, breaks and noisy drives, under a CAD that sends the nearest
unit and returns it home. That week is recorded with the advice of `default`, and its rows are repeated 52 times.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import insert, select, update

from moveup.engine import Engine
from moveup.messages.events import Event
from moveup.region.folder import save_region
from moveup.region.region import Region
from moveup.simulation.city.generator import CityPlan, generate_city
from moveup.simulation.conditions import Conditions
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.world.cad import Cad
from moveup_services.recorder.database import Database
from moveup_services.recorder.playing import record_events
from moveup_services.recorder.schema import ANSWERS, CALLS, PROGRESS, RECOMMENDATIONS, STAGES

CALLS_AN_HOUR, UNITS, WEEKS = 23.5, 44, 52
WEEK = timedelta(days=7)
_NUMBERS_A_WEEK = 1_000_000


def cad_events(region: Region) -> Iterator[Event]:
    conditions = Conditions(travel_noise=0.25, shifts=True, break_minutes=30, obey_after_seconds=40)
    cad, dispatchers = Cad(region, synthetic_calls(region), UNITS, conditions), Engine(region, "static")
    while not cad.finished:
        for event in cad.next_events(cad.now + timedelta(hours=1)):
            for order in dispatchers.handle(event):
                cad.obey(order)
            yield event


def shifted(name: str, value: Any, week: int) -> Any:
    if isinstance(value, datetime):
        return value + week * WEEK
    if name in ("call_number", "stage_number"):
        return value + week * _NUMBERS_A_WEEK
    return f"{value}/{week}" if value and name in ("call_id", "decision_id") else value


def prepare(folder: Path, address: str) -> None:
    region = generate_city(CityPlan(calls_per_hour=CALLS_AN_HOUR))
    save_region(region, folder / "city")
    events = list(cad_events(region))
    (folder / "week.jsonl").write_text("".join(event.model_dump_json(exclude_none=True) + "\n" for event in events))
    with closing(Database(address)) as database:
        record_events(database, region, events, "default")
        with database.writing() as connection:
            until = connection.scalar(select(PROGRESS.c.recorded_until))
            assert until is not None
            connection.execute(update(STAGES).where(STAGES.c.ended_at.is_(None)).values(ended_at=until))
            connection.execute(update(PROGRESS).values(recorded_until=until + (WEEKS - 1) * WEEK))
            for table in (CALLS, STAGES, RECOMMENDATIONS, ANSWERS):
                rows = connection.execute(select(table)).mappings().all()
                for week in range(1, WEEKS if rows else 0):
                    later = [{name: shifted(name, value, week) for name, value in row.items()} for row in rows]
                    connection.execute(insert(table), later)
                print(f"{table.name}: {len(rows) * WEEKS:,} rows", file=sys.stderr)


def measure(label: str, folder: Path, address: str, *options: str) -> None:
    command = [sys.executable, "-m", "moveup_services", "report", "city", "--json", *options]
    environment = os.environ | {"MOVEUP_DATABASE": address}
    with (folder / "report.json").open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The report of {label} failed.")
    calls = json.loads((folder / "report.json").read_bytes())["calls"]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"| {label} | {calls:,} | {usage.ru_utime + usage.ru_stime:.1f} | {megabytes:,.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", metavar="URL", help="an empty PostgreSQL database (default: a SQLite file)")
    parser.add_argument("--folder", type=Path, help="keep the files here, and use those of an earlier run")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.folder or Path(scratch)).absolute()
        address = args.database or str(folder / "year.sqlite")
        if not (folder / "week.jsonl").exists():
            # In a process of its own, because a child's peak memory starts from its parent's.
            writer = multiprocessing.Process(target=prepare, args=(folder, address))
            writer.start()
            writer.join()
        print("| Report | Calls | CPU seconds | Peak MB |\n|---|---|---|---|", flush=True)
        measure("A year from the database, as JSON", folder, address)
        measure("The same, with the page and the CSV", folder, address, "--html", "year.html", "--csv", "year.csv")
        measure("A week from `--events`, with `--no-advice`", folder, address, "--events", "week.jsonl", "--no-advice")
        lines = (folder / "week.jsonl").read_text().splitlines(keepends=True)
        (folder / "day.jsonl").write_text("".join(lines[: len(lines) // 7]))
        measure("A day from `--events`, advised by `default`", folder, address, "--events", "day.jsonl")


if __name__ == "__main__":
    main()
