"""Tunes every rival for each of the benchmark's services, under field conditions, on the days that are fitted on.

The searches are those of `moveup tune`, at its usual effort, except that a rival may make any number of moves.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

from benchmarks.common.cities import HEADLINE, SMALL, WORK, service, tuning_file
from benchmarks.common.searches import search_for
from benchmarks.policies import RIVALS
from moveup.simulation.tuning.fitting import Fitting, with_tuning
from moveup.simulation.tuning.tuner import USUAL_RUNS


def tuned(name: str, work: Path, runs: int) -> dict[str, Any]:
    """Where homes have been published, the search for homes must beat them."""
    (search, region), chosen = search_for(name, work), service(name, work)
    if chosen.published_homes:
        region = with_tuning(region, homes={str(chosen.units): chosen.published_homes})
    for policy in RIVALS:
        began = time.process_time()
        region = Fitting(search, region, chosen.units, policy, runs).tuned()
        print(f"{name}, {policy}: {time.process_time() - began:.0f} s", flush=True)
    return dict(region.tuning)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--services", nargs="+", choices=(*HEADLINE, SMALL), default=(*HEADLINE, SMALL))
    parser.add_argument("--runs", type=int, default=USUAL_RUNS, help="the effort (default: %(default)s)")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    for name in args.services:
        tuning_file(name, args.work).write_text(json.dumps(tuned(name, args.work, args.runs)))


if __name__ == "__main__":
    main()
