"""The CPU time of one simulated week of San Francisco, from a region just loaded, so with no road search kept."""

import argparse
import time

from moveup.region.region import Region
from moveup.simulation.simulator import simulate
from testbed.san_francisco_region import SCORED_DAYS, san_francisco_calls, san_francisco_region


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", default="static,dmexclp,default")
    parser.add_argument("--units", default="24,30")
    args = parser.parse_args()
    folder, calls = san_francisco_region().folder, san_francisco_calls(SCORED_DAYS)
    assert folder is not None
    print(f"{len(calls):,} calls. A second run finds the roads already searched, as in `compare` and `tune`.\n")
    print("| Policy | Units | First run, CPU s | Second run, CPU s |\n|---|---|---|---|")
    for policy in args.policies.split(","):
        for units in map(int, args.units.split(",")):
            region, seconds = Region.load(folder), []
            for _ in range(2):
                began = time.process_time()
                simulate(region, calls, units, policy)
                seconds.append(time.process_time() - began)
            print(f"| {policy} | {units} | {seconds[0]:.2f} | {seconds[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
