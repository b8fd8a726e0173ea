"""`default` against tuned rivals under field conditions, in generated cities that had no part in its design."""

import argparse

from benchmarks.common.paired import print_markdown
from moveup.relocation.static.homes import home_stations
from moveup.simulation.city.generator import CITY_UNITS, CityPlan, generate_city
from moveup.simulation.conditions import Conditions
from moveup.simulation.scoring.scores import Score
from moveup.simulation.scoring.scoring import Scorer
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.tuning.tuner import FEWEST_RUNS, tune

_TRAINING_HOURS = 4 * 168
CITIES = {
    "tehran": (CityPlan(), CITY_UNITS),
    "core": (CityPlan(11, 90, 80, 18, hospitals=3, calls_per_hour=12, layout="core", aspect=1, river=False), 16),
    "strip": (CityPlan(12, 200, 70, 24, hospitals=4, calls_per_hour=8, aspect=7), 18),
    "rural": (CityPlan(13, 500, 60, 16, hospitals=2, calls_per_hour=3, layout="even", aspect=1.5, time_factor=1.1), 8),
}
"""By name: the plan and the fleet."""


def late_change(score: Score, rival: str) -> str:
    against = score.against[rival]
    low, high = against.late_change_interval or (float("nan"),) * 2
    return f"{against.late_change:+.1%} ({low:+.0%} to {high:+.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--rivals", nargs="+", default=["static"])
    parser.add_argument("--runs", type=int, default=FEWEST_RUNS, help="simulations with which each rival is tuned")
    parser.add_argument("--calls", type=int, default=3000, help="about how many calls to score in each city")
    args = parser.parse_args()
    rows, conditions = [], Conditions.field()
    for name in args.cities:
        plan, units = CITIES[name]
        region = generate_city(plan)
        training = synthetic_calls(region, _TRAINING_HOURS, seed=1)
        region, _ = tune(region, training, units, args.rivals, args.runs, workers=1, field=True)
        calls, homes = synthetic_calls(region, args.calls / plan.calls_per_hour, seed=2), home_stations(region, units)
        outcomes = {policy: simulate(region, calls, homes, policy, conditions) for policy in (*args.rivals, "default")}
        scores = Scorer(region, outcomes["default"].calls).scores(outcomes)
        rows.append(
            [
                name,
                str(units),
                " / ".join(f"{score.late_share:.1%}" for score in scores.values()),
                " / ".join(f"{score.mean_response_minutes:.1f}" for score in scores.values()),
                f"{scores['default'].moves_per_unit_shift:.2f}",
                *(late_change(scores["default"], rival) for rival in args.rivals),
            ]
        )
    header = ["City", "Units", f"Late: {' / '.join(args.rivals)} / default", "Mean min", "Moves"]
    print_markdown([*header, *(f"Late calls against {rival}" for rival in args.rivals)], rows)


if __name__ == "__main__":
    main()
