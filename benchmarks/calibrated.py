"""San Francisco, calibrated on 7 to 13 April: how it matches 14 to 20 April, and what the policies gain there.

The roster, the calibration and the tuning all come from the first week. The engine plays the second.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common.paired import print_markdown
from moveup.importing.calls.log import read_call_history
from moveup.importing.calls.unit_responses import read_unit_responses
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.calibration.page import timings_table
from moveup.simulation.calibration.stored import field_conditions, save_calibration
from moveup.simulation.calibration.study import calibrate
from moveup.simulation.fast import FastModel
from moveup.simulation.outcome import joined
from moveup.simulation.rosters.inference import infer_roster
from moveup.simulation.rosters.roster import Fleet, by_unit, on_duty
from moveup.simulation.scoring.comparison import day_span, on_days, within_days
from moveup.simulation.scoring.intervals import batches_of
from moveup.simulation.scoring.match_text import priority_table
from moveup.simulation.scoring.scoring import difference
from moveup.simulation.simulator import simulate
from moveup.simulation.tuning.fitting import Fitting
from moveup.simulation.tuning.resampling import Resampler
from moveup.simulation.tuning.search import Search
from moveup.simulation.tuning.tuner import USUAL_RUNS
from testbed.san_francisco_region import FITTED_DAYS, SCORED_DAYS, build_san_francisco, calls_file

PLAYS = 10
POLICIES = ("static", "dmexclp", "default")


def tuned(region: Region, calls: CallLog, units: int) -> Region:
    """The rivals are tuned in the calibrated world. `default` keeps its built-in values."""
    search = Search(FastModel(region, calls), Resampler(calls), field_conditions(region))
    for policy in POLICIES[:-1]:
        region = Fitting(search, region, units, policy, USUAL_RUNS).tuned()
    return region


def contest(name: str, region: Region, calls: CallLog, fleet: Fleet, seeds: int) -> list[list[str]]:
    worlds = [field_conditions(region, seed) for seed in range(seeds)]
    played = {policy: joined([simulate(region, calls, fleet, policy, w) for w in worlds]) for policy in POLICIES}
    day, rows = np.tile(batches_of(calls.epoch_seconds, region.timezone), seeds), []
    for policy, outcome in played.items():
        if outcome.unanswered or outcome.orders.quick_postings:
            raise RuntimeError(f"{policy} left a call unanswered, or fell back on a quick plan")
        gap, change = difference(played["default"], outcome, day), ""
        if policy != "default" and gap.late_change is not None and gap.late_change_interval:
            change = "{:+.1%} ({:+.1%} to {:+.1%})".format(gap.late_change, *gap.late_change_interval)
        late = (f"{outcome.late[rows].mean():.1%}" for rows in (slice(None), outcome.calls.priority == 1))
        rows.append([name, policy, *late, f"{outcome.mean_response_minutes:.2f}", change])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="0 gives only the match (default: %(default)s)")
    parser.add_argument("--units", type=int, default=24, help="the tuned fleet (default: %(default)s)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        region = build_san_francisco(Path(folder))
        history = read_call_history(calls_file(), region)
        fitted = history.select(within_days(history.log, region, *FITTED_DAYS))
        scored = on_days(history.log, region, *SCORED_DAYS)
        roster = infer_roster(region, read_unit_responses(calls_file(), region), *day_span(region, *FITTED_DAYS))
        study = calibrate(region, fitted, scored, roster, checked_calls=PLAYS * len(scored), workers=1)
        save_calibration(study.calibration, Path(folder))
        print(
            f"{len(by_unit(roster))} units, {on_duty(roster).mean():.1f} on duty.", *study.result.verdict, "", sep="\n"
        )
        for table in timings_table(study.result), priority_table(study.result.match):
            header, *rows = table.lines()
            print_markdown(header, rows)
        if args.seeds:
            region = tuned(region, fitted.log, args.units)
            rows = contest("Inferred roster", region, scored, roster, args.seeds)
            rows += contest(f"{args.units} units", region, scored, args.units, args.seeds)
            print_markdown(["Fleet", "Policy", "Late", "Late at priority 1", "Mean min", "default against it"], rows)


if __name__ == "__main__":
    main()
