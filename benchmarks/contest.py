"""Policies, and variants of them, scored on the same calls."""

import sys
from collections.abc import Mapping, Sequence

from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.relocation.static.homes import home_stations
from moveup.simulation.conditions import Conditions
from moveup.simulation.outcome import joined
from moveup.simulation.runs import Run, run_all
from moveup.simulation.scores import Score
from moveup.simulation.scoring import Scorer

BASELINES = ("static", "dmexclp")
Entries = Mapping[str, tuple[str, Region]]
"""By label: a policy's name, and the region whose settings and tuning it runs with."""


def contest(
    region: Region, entries: Entries, logs: Sequence[CallLog], units: int, workers: int | None, noise: float = 0.0
) -> dict[str, Score]:
    """All start from the same homes. A policy that fails even once voids the result."""
    homes, outcomes = home_stations(region, units), {}
    runs = [
        Run(log, homes, policy, Conditions(seed=number, travel_noise=noise), variant)
        for policy, variant in entries.values()
        for number, log in enumerate(logs)
    ]
    print(f"{region.name}, {units} units: {len(runs)} runs", file=sys.stderr, flush=True)
    played = run_all(region, runs, workers)
    for number, label in enumerate(entries):
        outcomes[label] = outcome = joined(played[number * len(logs) : (number + 1) * len(logs)])
        if outcome.overloaded or outcome.obedience.quick_postings:
            raise RuntimeError(f"{label} was overloaded, or fell back on a quick plan")
    return Scorer(region, outcome.calls).scores(outcomes)


def late_change(score: Score, baseline: str) -> str:
    """The change in late calls, with its 95% interval."""
    against = score.against.get(baseline)
    if against is None or against.late_change is None:
        return ""
    low, high = against.late_change_interval or (float("nan"),) * 2
    return f"{against.late_change:+.1%} ({low:+.0%} to {high:+.0%})"
