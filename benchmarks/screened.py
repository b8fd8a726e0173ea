"""Every policy under every set of conditions, in the screening model, on fresh calls like those fitted on.

It is rougher than `policies`, which plays the real engine, but plays enough calls to tell small differences apart.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.cities import HEADLINE, WORK, tuned_homes, tuning
from benchmarks.paired import percent_change, print_markdown
from benchmarks.screening.model import FIELD, POLICIES, World
from benchmarks.screening.trials import Scenario
from benchmarks.screening.tuned import tuned_inputs
from moveup.simulation.tuning.tuner import with_tuning

WORLDS = {"field": FIELD, "no shifts": FIELD._replace(shifts=False, break_minutes=0), "ideal": World(0, 0, 0, False, 0)}
VARIANTS = {
    "no break advice": ({"break_share": 0}, FIELD),
    "crews wait for it": ({}, FIELD._replace(waits_for_advice=True)),
    "no breaks": ({}, FIELD._replace(break_minutes=0)),
    "no moves": ({"move_budget": 0}, FIELD),
}
_TRIALS = 6


def late_shares(name: str, calls: int, work: Path) -> dict[tuple[str, str], list[float]]:
    """By world or variant, and by policy: the late share in each trial."""
    scenario = Scenario(name, work, seed=3)
    region, trials = with_tuning(scenario.region, **tuning(name, work)), [scenario.trial(calls) for _ in range(_TRIALS)]
    homes = np.array([region.station_index[home] for home in tuned_homes(name, work)])
    inputs = {policy: tuned_inputs(scenario, region, policy) for policy in POLICIES}
    cases = {(label, policy): (inputs[policy], world) for label, world in WORLDS.items() for policy in POLICIES}
    cases |= {(label, "default"): (inputs["default"] | values, world) for label, (values, world) in VARIANTS.items()}
    return {
        (label, policy): [scenario.model.play(trial, homes, policy, given, world).late_share for trial in trials]
        for (label, policy), (given, world) in cases.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=2500, help="in each of six trials (default: %(default)s)")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions and tunings are kept")
    args = parser.parse_args()
    by_service = [late_shares(name, args.calls, args.work) for name in HEADLINE]
    rows = []
    for label, policy in by_service[0]:
        ours = (label if label in WORLDS else "field", "default")
        theirs, default = (np.array([found[key] for found in by_service]) for key in ((label, policy), ours))
        change = percent_change((default / theirs).mean(axis=0), np.ones(_TRIALS)).text("%")
        rows.append(
            [label, policy, *(f"{late:.1%}" for late in theirs.mean(axis=1)), change * ((label, policy) != ours)]
        )
    print_markdown(["Conditions", "Policy", *HEADLINE, "default against it"], rows)


if __name__ == "__main__":
    main()
