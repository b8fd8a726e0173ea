"""Tunes every rival for each of the benchmark's services, under field conditions, on the days that are fitted on."""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cities import HEADLINE, SMALL, WORK, tuning_file
from benchmarks.screening.rivals import RivalSearch
from benchmarks.screening.trials import Scenario

CALLS = 1_000_000
"""The small service gets a quarter: it has many shifts for each call, and less noise."""


def tuned(name: str, work: Path, calls: int) -> dict[str, Any]:
    scenario = Scenario(name, work)
    region, search = scenario.region, RivalSearch(scenario, calls // 4 if name == SMALL else calls)
    published = np.array([region.station_index[home] for home in scenario.service.published_homes])
    scenario.homes = search.homes([scenario.homes, published] if len(published) else [scenario.homes])
    tuning = {"format_version": 1, "homes": {str(len(scenario.homes)): [region.stations[j].id for j in scenario.homes]}}
    for policy in ("dmexclp", "priority_list", "zhang", "compliance", "hajiali"):
        began = time.process_time()
        tuning[policy] = getattr(search, policy)()
        print(f"{name}, {policy}, {time.process_time() - began:.0f} s: {tuning[policy]}", flush=True)
    return tuning


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--services", nargs="+", choices=(*HEADLINE, SMALL), default=(*HEADLINE, SMALL))
    parser.add_argument("--calls", type=int, default=CALLS, help="played by each search (default: %(default)s)")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    for name in args.services:
        tuning_file(name, args.work).write_text(json.dumps(tuned(name, args.work, args.calls)))


if __name__ == "__main__":
    main()
