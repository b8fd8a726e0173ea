"""`default` against `static` at other loads than each city's own, in the screening model, under field conditions.

The homes are tuned again for each load.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.cities import HEADLINE, WORK, tuned_homes
from benchmarks.paired import percent_change, print_markdown
from benchmarks.screening.default import default_inputs
from benchmarks.screening.model import FIELD
from benchmarks.screening.rivals import NO_INPUTS, RivalSearch
from benchmarks.screening.trials import Scenario

_TUNING_CALLS = 120_000
_TRIALS, _TRIAL_CALLS = 5, 1500


def compared(name: str, load: float, work: Path) -> str:
    scenario = Scenario(name, work, load, seed=2)
    at_full_load = np.array([scenario.region.station_index[home] for home in tuned_homes(name, work)])
    homes = RivalSearch(scenario, _TUNING_CALLS).homes([scenario.homes, at_full_load])
    trials = [scenario.trial(_TRIAL_CALLS) for _ in range(_TRIALS)]
    static, default = (
        [scenario.model.play(trial, homes, policy, inputs, FIELD).late_share for trial in trials]
        for policy, inputs in (("static", NO_INPUTS), ("default", default_inputs(scenario, {})))
    )
    return f"{np.mean(static):.1%}, {percent_change(default, static).text('%', 0)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--services", nargs="+", choices=HEADLINE, default=["sf24", "edmonton", "manhattan"])
    parser.add_argument("--loads", type=float, nargs="+", default=[0.05, 0.25, 1.5])
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    rows = [[f"{load:g}", *(compared(name, load, args.work) for name in args.services)] for load in args.loads]
    print_markdown(["Load", *(f"{name}: late under static, and the change" for name in args.services)], rows)


if __name__ == "__main__":
    main()
