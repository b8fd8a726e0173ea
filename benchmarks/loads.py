"""`default` against `static` at other loads than each city's own, in the fast model, under field conditions.

The homes are tuned again for each load.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common.cities import HEADLINE, WORK, service, tuning
from benchmarks.common.paired import percent_change, print_markdown
from benchmarks.common.searches import search_for
from moveup.relocation.static.homes import home_stations
from moveup.simulation.tuning.fitting import Fitting, with_tuning
from moveup.simulation.tuning.search import Entrant
from moveup.simulation.tuning.tuner import FEWEST_RUNS

_TRIALS, _TRIAL_CALLS = 6, 5000


def compared(name: str, load: float, work: Path) -> str:
    (search, region), units = search_for(name, work, load, seed=2), service(name, work).units
    region = Fitting(search, with_tuning(region, **tuning(name, work)), units, "static", FEWEST_RUNS).tuned()
    fleet = search.model.lines(home_stations(region, units))
    entrants = [Entrant(fleet, search.model.policy(policy, region)) for policy in ("static", "default")]
    days = len(entrants) * _TRIAL_CALLS / search.resampler.calls_a_day
    static, default = np.array([[p.expected_late_share for p in search.play(entrants, days)] for _ in range(_TRIALS)]).T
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
