"""The search that gives `default` its built-in values: one set for all services, on the days that are fitted on.

It plays the fast model under field conditions. Run `tune_rivals` first, for the homes.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from benchmarks.common.cities import HEADLINE, SMALL, WORK, tuned_homes
from benchmarks.common.paired import print_markdown
from benchmarks.common.searches import search_for
from moveup.arrays import Floats
from moveup.simulation.tuning.fitting import with_tuning
from moveup.simulation.tuning.search import Entrant


class ParameterRange(NamedTuple):
    """A position from -1 through 0 to 1 goes from `low` through `centre` to `high`, evenly in the logarithm."""

    name: str
    low: float
    centre: float
    high: float

    def value(self, position: float) -> float:
        end = self.high if position > 0 else self.low
        return float(f"{self.centre * (end / self.centre) ** abs(position):.3g}")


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


def slopes(name: str, calls: int, work: Path) -> Floats:
    """For each parameter, half the change in cost from the low end of its range to the high one."""
    half = hadamard(_RUNS // 2)[:, 1 : len(RANGES) + 1]
    (search, region), design, entrants = search_for(name, work, seed=1), np.vstack([half, -half]), []
    fleet = search.model.lines(tuned_homes(name, work))
    for positions in design.tolist():
        values = {each.name: each.value(position) for each, position in zip(RANGES, positions, strict=True)}
        entrants.append(Entrant(fleet, search.model.policy("default", with_tuning(region, default=values))))
    costs = list(map(search.cost, search.play(entrants, _RUNS * calls / search.resampler.calls_a_day)))
    return np.asarray(design.T @ costs / _RUNS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=10_000, help="in each run (default: %(default)s)")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    found = {name: slopes(name, args.calls // (4 if name == SMALL else 1), args.work) for name in (*HEADLINE, SMALL)}
    by_service = np.array(list(found.values()))
    best = np.clip(-by_service.mean(axis=0) / (2 * _CURVATURE), -1, 1)
    rows = [
        [each.name, f"{each.value(position):.2g}", *(f"{slope:+.2%}" for slope in column)]
        for each, position, column in zip(RANGES, best, by_service.T, strict=True)
    ]
    print_markdown(["Parameter", "Value", *(f"Slope, {name}" for name in found)], rows)


if __name__ == "__main__":
    main()
