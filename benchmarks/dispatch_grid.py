"""Reruns the grid study of `centrality` and `hybrid` on the simulator, with fewer cells and shorter runs."""

import argparse
import os
from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks.common.paired import Difference, percent_change, print_markdown
from moveup.arrays import Floats
from moveup.simulation.conditions import Conditions
from moveup.simulation.runs import Run, run_all
from moveup_services.cli.output import note
from testbed.grid_city import PATTERNS, grid_calls, grid_region

POLICIES = ("nearest", "centrality", "hybrid")
CELLS = ((5, 0.0), (5, 0.3), (4, 0.3), (2, 0.0), (5, 0.6), (3, 0.3), (1, 0.0), (2, 0.2), (4, 0.7), (5, 1.0))
"""Units, and the chance of a transport."""
PRIORITY_FLEETS = (5, 4)
_PRIORITY_MIX = (28_630, 25_419, 1_112)
_ADMITTED = (0.644, 0.519, 0.427)


@dataclass(frozen=True)
class Cell:
    """Mean response minutes, as policies by demand patterns by runs."""

    label: list[str]
    minutes: Floats
    priority_1_minutes: Floats

    def changes(self, minutes: Floats) -> list[str]:
        nearest, centrality, hybrid = minutes
        means = [f"{policy.mean():.2f}" for policy in minutes]
        return [*means, percent_change(hybrid, nearest).text("%"), percent_change(hybrid, centrality).text("%")]


def play(units: int, transport_chance: float | None, runs: int, calls: int, workers: int | None = None) -> Cell:
    """With no `transport_chance`, the published mix of priorities. Otherwise all calls are alike, at priority 2."""
    mix, shares = (_PRIORITY_MIX, _ADMITTED) if transport_chance is None else ((0, 1), (transport_chance,) * 2)
    region = grid_region(shares, priorities=transport_chance is None)
    cell_seed = units, round(100 * shares[0])
    logs = [
        grid_calls(pattern, calls, mix, shares, (*cell_seed, number, run))
        for number, pattern in enumerate(PATTERNS)
        for run in range(runs)
    ]
    conditions = Conditions(moves=False, tell_transport=True)
    asked = [Run(log, ["S"] * units, policy, conditions, longest_queue=None) for policy in POLICIES for log in logs]
    outcomes = run_all(region, asked, workers)
    if any(outcome.unanswered for outcome in outcomes):
        raise RuntimeError("a run left calls unanswered")
    urgent = [outcome.response_minutes[outcome.calls.priority == outcome.calls.priority.min()] for outcome in outcomes]
    return Cell(
        [str(units), "by priority" if transport_chance is None else f"{transport_chance:g}"],
        np.reshape([outcome.mean_response_minutes for outcome in outcomes], (len(POLICIES), len(PATTERNS), runs)),
        np.reshape([minutes.mean() for minutes in urgent], (len(POLICIES), len(PATTERNS), runs)),
    )


def _verdict(change: Difference) -> str:
    return "faster" if change.high < -1e-6 else "slower" if change.low > 1e-6 else "unclear"


def _print_verdicts(cells: list[Cell]) -> None:
    rows = []
    for number, pattern in enumerate(PATTERNS):
        row = [pattern]
        for rival in (0, 1):
            found = Counter(_verdict(percent_change(c.minutes[2, number], c.minutes[rival, number])) for c in cells)
            row.append(" / ".join(str(found[verdict]) for verdict in ("faster", "unclear", "slower")))
        rows.append(row)
    print("Cells in which `hybrid` is faster / not clearly different / slower, by 95% intervals:\n")
    print_markdown(["Demand", "Against `nearest`", "Against `centrality`"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4, help="for each cell and demand pattern; 50 were published")
    parser.add_argument("--calls", type=int, default=400, help="in a run; 12,500 were published")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    if args.runs < 2 or args.calls < 1:
        parser.error("an interval needs 2 runs or more, each of 1 call or more")
    cells = []
    for units, chance in (*CELLS, *((units, None) for units in PRIORITY_FLEETS)):
        cells.append(play(units, chance, args.runs, args.calls, args.workers))
        note(f"{len(cells)} of {len(CELLS) + len(PRIORITY_FLEETS)} cells, {sum(os.times()[:4]):.0f} CPU-seconds")
    plain, prioritised = cells[: len(CELLS)], cells[len(CELLS) :]
    columns = [*(f"`{policy}`" for policy in POLICIES), "`hybrid` against `nearest`", "against `centrality`"]
    print(f"Mean response in minutes, over {args.runs} runs of {args.calls} calls for each demand pattern:\n")
    plain.sort(key=lambda cell: float(cell.minutes[0].mean()))
    print_markdown(["Units", "h", *columns], [[*cell.label, *cell.changes(cell.minutes)] for cell in plain])
    _print_verdicts(plain)
    print("With priorities:\n")
    rows = [
        [cell.label[0], calls, *cell.changes(minutes)]
        for cell in prioritised
        for calls, minutes in (("all", cell.minutes), ("priority 1", cell.priority_1_minutes))
    ]
    print_markdown(["Units", "Calls", *columns], rows)


if __name__ == "__main__":
    main()
