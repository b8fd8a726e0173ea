"""The default policy, untuned, against tuned baselines in generated cities of different shapes and loads."""

import argparse

from benchmarks.contest import BASELINES, contest, late_change
from benchmarks.paired import print_markdown
from moveup.simulation.city import CITY_UNITS, CityPlan, generate_city
from moveup.simulation.comparison import synthetic_weeks
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.tuning.tuner import tune
from moveup_services.cli import demo

_TRAINING_HOURS = 4 * 168
CITIES = {
    "demo": (demo.CITY, CITY_UNITS, 0.0),
    "tehran": (CityPlan(), CITY_UNITS, 0.0),
    "core": (CityPlan(11, 90, 80, 18, hospitals=3, calls_per_hour=12, layout="core", aspect=1, river=False), 16, 0.0),
    "strip": (CityPlan(12, 200, 70, 24, hospitals=4, calls_per_hour=8, aspect=7), 18, 0.2),
    "rural": (
        CityPlan(13, 500, 60, 16, hospitals=2, calls_per_hour=3, layout="even", aspect=1.5, time_factor=1.1),
        8,
        0.0,
    ),
}
"""By name: the plan, the fleet, and the noise in drive times."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--runs", type=int, default=12, help="simulations with which each baseline is tuned")
    parser.add_argument("--calls", type=int, default=6000, help="about how many calls to score in each city")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    rows = []
    for name in args.cities:
        plan, units, noise = CITIES[name]
        region = generate_city(plan)
        training = synthetic_calls(region, _TRAINING_HOURS, seed=1)
        region, _ = tune(region, training, units, BASELINES, args.runs, workers=args.workers)
        weeks = synthetic_weeks(region, max(1, round(args.calls / plan.calls_per_hour / 168)), seed=2, like=None)
        entries = {policy: (policy, region) for policy in (*BASELINES, "default")}
        scores = contest(region, entries, weeks, units, args.workers, noise)
        default = scores["default"]
        rows.append(
            [
                name,
                f"{units}, {default.workload.mean_units_on_calls / units:.0%}",
                str(len(weeks)),
                " / ".join(f"{score.late_share:.1%}" for score in scores.values()),
                " / ".join(f"{score.mean_response_minutes:.2f}" for score in scores.values()),
                f"{default.moves_per_unit_shift:.2f}",
                *(late_change(default, baseline) for baseline in BASELINES),
            ]
        )
    header = ["City", "Units, share on calls", "Weeks", "Late: static / dmexclp / default", "Mean min", "Moves"]
    print_markdown([*header, *(f"Late calls against {baseline}" for baseline in BASELINES)], rows)


if __name__ == "__main__":
    main()
