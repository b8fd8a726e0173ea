"""What planning gains in San Francisco with the unit-hours of 24 units: the roster, the policy and five posts.

Everything is chosen on calls drawn like those of 7-13 April. The engine then plays 14-20 April under field conditions.
"""

import argparse
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common.cities import WORK, city
from benchmarks.common.paired import print_markdown
from moveup.arrays import Floats
from moveup.planning.posts.candidates import road_candidates
from moveup.planning.posts.siting import open_posts
from moveup.planning.roster.designer import LAST_SHARE, Designer
from moveup.planning.roster.limits import Limits
from moveup.planning.study.duty import unit_hours
from moveup.planning.study.playing import Plan
from moveup.planning.study.race import improve
from moveup.planning.study.search import Search
from moveup.planning.study.stations import with_stations
from moveup.planning.study.study import Study
from moveup.region.call_log import CallLog
from moveup.simulation.conditions import Conditions
from moveup.simulation.rosters.roster import by_unit
from moveup.simulation.scoring.intervals import batches_of, interval
from moveup.simulation.simulator import simulate

UNIT_HOURS = 4032
POSTS = 5


def planned(study: Study) -> dict[str, Plan]:
    """The planned roster starts from the others' homes, so theirs get as long a last search as it does."""
    region, designer = study.region, Designer(study, Limits())
    flat, shaped, roster, _ = designer.for_budget(UNIT_HOURS)
    flat, shaped = (improve(designer.search, lines, "", share=LAST_SHARE) for lines in (flat, shaped))
    moving = replace(study, policy="default")
    wide = with_stations(region, [*region.stations, *road_candidates(study)])
    search = Search(moving, wide, wide.capacities * (np.arange(len(wide.stations)) < len(region.stations)))
    steps = list(open_posts(search, roster, POSTS))
    with_posts = with_stations(region, [*region.stations, *(wide.stations[place] for place, _ in steps)])
    return {
        "Round the clock": Plan(region, flat, "static"),
        "Square-root rule": Plan(region, shaped, "static"),
        "Planned roster": Plan(region, roster, "static"),
        "Planned roster, default": Plan(region, roster, "default"),
        "Planned roster, default, posts": Plan(with_posts, steps[-1][1], "default"),
        "Round the clock, default": Plan(region, flat, "default"),
        "Square-root rule, default": Plan(region, shaped, "default"),
    }


def played(plan: Plan, calls: CallLog, seed: int, kept: Path) -> dict[str, Floats]:
    """Each run is kept, so that the benchmark can be resumed."""
    if not kept.exists():
        began = time.process_time()
        outcome = simulate(plan.region, calls, plan.roster, plan.policy, Conditions.field(seed))
        overtime = sum(unit.overtime_minutes for unit in outcome.work) / 60
        np.savez(kept, late=outcome.late, overtime=overtime, minutes=outcome.mean_response_minutes)
        print(f"{kept.stem}: {time.process_time() - began:.1f} s of CPU time", file=sys.stderr, flush=True)
    with np.load(kept) as arrays:
        return dict(arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="of the field conditions (default: %(default)s)")
    parser.add_argument("--workers", type=int, help="cores for the searches (default: all)")
    parser.add_argument("--work", type=Path, default=WORK, help="where the region, plans and runs are kept")
    args = parser.parse_args()
    region, fitted, scored = city("san_francisco", args.work)
    if not (kept := args.work / "roster-and-posts.pickle").exists():
        began = time.process_time()
        kept.write_bytes(pickle.dumps(planned(Study(region, like=fitted, workers=args.workers))))
        print(f"The searches took {time.process_time() - began:.0f} s of CPU time.\n", flush=True)
    plans: dict[str, Plan] = pickle.loads(kept.read_bytes())

    runs = {
        (name, seed): played(plan, scored, seed, args.work / f"roster-and-posts-{n}-{seed}.npz")
        for seed in range(args.seeds)
        for n, (name, plan) in enumerate(plans.items())
    }
    late, rows = {}, []
    for name, plan in plans.items():
        own = [runs[name, seed] for seed in range(args.seeds)]
        late[name], overtime, minutes = (
            np.mean([run[key] for run in own], axis=0) for key in ("late", "overtime", "minutes")
        )
        fleet = [f"{unit_hours(plan.roster):,g}", f"{overtime:.0f}", str(len(by_unit(plan.roster)))]
        rows.append([name, *fleet, f"{late[name].mean():.1%}", f"{minutes:.2f}"])
    day = batches_of(scored.epoch_seconds, region.timezone)

    def change(name: str, base: str) -> str:
        low, high = interval(lambda used: late[name][used].sum() / late[base][used].sum() - 1, day) or (np.nan, np.nan)
        return f"{late[name].sum() / late[base].sum() - 1:+.1%} ({100 * low:+.0f} to {100 * high:+.0f})"

    names = list(plans)
    header = ["", "Unit-hours", "Overtime", "Vehicles", "Late", "Mean min", *(f"Against {n}" for n in names[:2])]
    print_markdown(header, [[*row, *(change(row[0], base) for base in names[:2])] for row in rows])
    pairs = [(names[4], names[3]), (names[3], names[2]), (names[3], names[5]), (names[3], names[6])]
    print_markdown(["", "Against", "Late calls"], [[name, base, change(name, base)] for name, base in pairs])


if __name__ == "__main__":
    main()
