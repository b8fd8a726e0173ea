"""How many dispatch orders change before they are answered, in a week with answers that take 20 to 60 seconds."""

import argparse
import sys
from collections.abc import Iterator

from benchmarks.common.paired import print_markdown
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.city.generator import CITY_UNITS, generate_city
from moveup.simulation.city.mixed_service import mixed_fleet, mixed_region, with_call_types
from moveup.simulation.conditions import Answers, Conditions
from moveup.simulation.rosters.roster import Fleet
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from testbed.reference import reference_folder
from testbed.san_francisco_region import SCORED_DAYS, san_francisco_calls, san_francisco_region


def services(seed: int) -> Iterator[tuple[str, Region, CallLog, Fleet]]:
    city = generate_city()
    week = synthetic_calls(city, seed=seed)
    yield f"Generated city, {CITY_UNITS} alike units", city, week, CITY_UNITS
    yield "Generated city, mixed fleet", mixed_region(city), with_call_types(week, seed), mixed_fleet(city, CITY_UNITS)
    for units in (24, 30) if reference_folder().is_dir() else ():
        yield f"San Francisco, {units} units", san_francisco_region(), san_francisco_calls(SCORED_DAYS), units


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", metavar="TEXT", help="the services whose names begin with this")
    args = parser.parse_args()
    answers = Answers(seconds=(20, 60))
    worlds = {
        "Slow answers alone": Conditions(seed=args.seed, answers=answers),
        "With field conditions": Conditions.field(args.seed, answers=answers),
    }
    rows = []
    for name, region, calls, fleet in services(args.seed):
        for world, conditions in worlds.items() if name.startswith(args.only) else ():
            print(f"Playing {name}: {world.lower()}", file=sys.stderr)
            outcome = simulate(region, calls, fleet, args.policy, conditions)
            counts = (outcome.orders.proposed, outcome.orders.changed_before_answer, outcome.unanswered)
            shares = (outcome.late_share, outcome.changed_share)
            rows.append([name, world, *(f"{count:,}" for count in counts), *(f"{share:.1%}" for share in shares)])
    print(f"Under {args.policy}.\n")
    header = ["Service", "Conditions", "Orders", "Changed", "Calls unanswered", "Late calls", "Share changed"]
    print_markdown(header, rows)


if __name__ == "__main__":
    main()
