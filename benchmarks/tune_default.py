"""The search that gives `default` its built-in values: one set for all services, on the days that are fitted on.

It plays the screening model under field conditions. Run `tune_rivals` first, for the homes.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.linalg import hadamard

from benchmarks.cities import HEADLINE, SMALL, WORK, tuned_homes
from benchmarks.paired import print_markdown
from benchmarks.screening.default import default_inputs
from benchmarks.screening.model import FIELD
from benchmarks.screening.search import cost
from benchmarks.screening.trials import Scenario
from moveup.arrays import Floats
from moveup.simulation.tuning.ranges import ParameterRange

RANGES = (
    ParameterRange("move_price", 0.024, 0.04, 0.066),
    ParameterRange("drive_price", 0.0005, 0.0015, 0.0045),
    ParameterRange("homeward_price", 0.007, 0.015, 0.032),
    ParameterRange("break_share", 0.3, 0.55, 1.0),
    ParameterRange("busy_share", 0.11, 0.18, 0.28),
    ParameterRange("crowding", 0.85, 1.3, 2.0),
    ParameterRange("reach_share", 0.92, 1.0, 1.09),
    ParameterRange("blur_share", 0.04, 0.06, 0.09),
    ParameterRange("drive_spread", 0.22, 0.28, 0.36),
    ParameterRange("pull", 0.01, 0.04, 0.16),
    ParameterRange("horizon_minutes", 14, 22, 35),
    ParameterRange("clearing_rate", 0.45, 0.9, 1.8),
    ParameterRange("delay_price", 0.08, 0.2, 0.5),
)
_RUNS = 32  # of a two-level design in which every parameter's effect is separate from the others' and from any pair's
_CURVATURE = 0.004  # what the cost is taken to rise by at either end of a range, were the centre the best


def slopes(scenario: Scenario, calls: int) -> Floats:
    """For each parameter, half the change in cost from the low end of its range to the high one."""
    half = hadamard(_RUNS // 2)[:, 1 : len(RANGES) + 1]
    design, trial, costs = np.vstack([half, -half]), scenario.trial(calls), []
    for positions in design.tolist():
        values = {each.name: each.value(position) for each, position in zip(RANGES, positions, strict=True)}
        costs.append(
            cost(scenario.model.play(trial, scenario.homes, "default", default_inputs(scenario, values), FIELD))
        )
    return np.asarray(design.T @ costs / _RUNS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=10_000, help="in each run (default: %(default)s)")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    found = {}
    for name in (*HEADLINE, SMALL):
        scenario = Scenario(name, args.work, seed=1)
        scenario.homes = np.array([scenario.region.station_index[home] for home in tuned_homes(name, args.work)])
        found[name] = slopes(scenario, args.calls // 4 if name == SMALL else args.calls)
    by_service = np.array(list(found.values()))
    best = np.clip(-by_service.mean(axis=0) / (2 * _CURVATURE), -1, 1)
    rows = [
        [each.name, f"{each.value(position):.2g}", *(f"{slope:+.2%}" for slope in column)]
        for each, position, column in zip(RANGES, best, by_service.T, strict=True)
    ]
    print_markdown(["Parameter", "Value", *(f"Slope, {name}" for name in found)], rows)


if __name__ == "__main__":
    main()
