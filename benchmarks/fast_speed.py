"""The CPU time of the fast model on one core: a year of San Francisco under field conditions, and `moveup tune`."""

import argparse
import time

from benchmarks.common.cities import WORK, service
from benchmarks.common.paired import print_markdown
from benchmarks.common.searches import search_for
from moveup.simulation.fast import POLICIES
from moveup.simulation.tuning.tuner import tune

_CALLS, _REPEATS = 100_000, 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", nargs="+", choices=POLICIES, default=POLICIES)
    parser.add_argument("--no-tune", action="store_true", help="leave out `tune`")
    args = parser.parse_args()
    chosen, (search, _) = service("sf24", WORK), search_for("sf24", WORK)
    fleet, year, rows = search.model.lines(chosen.units), search.trial(_CALLS / search.resampler.calls_a_day), []
    search.model.play(search.trial(2), fleet, "static")  # which compiles, if that has not been done
    for policy in map(search.model.policy, args.policies):
        began = time.process_time()
        for _ in range(_REPEATS):
            search.model.play(year, fleet, policy)
        rows.append([policy.name, f"{len(year.log):,}", f"{(time.process_time() - began) / _REPEATS:.2f}"])
    print_markdown(["Policy", "Calls", f"CPU s, mean of {_REPEATS}"], rows)
    if not args.no_tune:
        began = time.process_time()
        tune(chosen.region, chosen.fitted_calls, chosen.units, workers=1, field=True)
        print(f"tune --field --workers 1: {time.process_time() - began:.0f} CPU s")


if __name__ == "__main__":
    main()
