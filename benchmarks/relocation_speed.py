"""Times one relocation decision at three sizes, and the printed form of Hajiali's model on the same states."""

import argparse
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.common.paired import print_markdown
from moveup.policies import load_policy
from moveup.region.region import Region
from moveup.relocation.hajiali.policy import Hajiali
from moveup.relocation.planner import plan
from moveup.relocation.situation import RelocationPolicy, Situation
from moveup.relocation.task import RelocationTask
from testbed.printed_hajiali import printed_optimum
from testbed.relocation_states import random_task, scattered_region

SIZES = ((48, 30, 17, 15, 41), (480, 100, 60, 100, 21), (2000, 300, 170, 500, 9))
"""Zones, stations, free units, the target in milliseconds, and how many states are timed."""
_PRINTED_STATES = {True: 3, False: 11}


def _milliseconds(
    clock: Callable[[], float], decide: Callable[[RelocationTask], object], tasks: Sequence[RelocationTask]
) -> list[float]:
    taken = []
    for task in tasks:
        began = clock()
        decide(task)
        taken.append(1000 * (clock() - began))
    return taken


def _build_and_solve(region: Region, policy: RelocationPolicy, task: RelocationTask) -> None:
    policy.plan(Situation(region, task))


def _whole_plan(region: Region, policy: RelocationPolicy, task: RelocationTask) -> None:
    if plan(region, policy, task).fallback:
        raise RuntimeError("the policy failed, and a quick plan went out")


def _printed_rows(region: Region, tasks: list[RelocationTask], clock: Callable[[], float]) -> list[list[str]]:
    policy, rows = Hajiali(region), []
    forms = {True: "a variable for each unit, origin and destination", False: "for each unit and destination"}
    for every_origin, form in forms.items():
        taken, fast = [], []
        for task in tasks[: _PRINTED_STATES[every_origin]]:
            began = clock()
            problem = policy.problem(situation := Situation(region, task))
            optimum = printed_optimum(problem, prices := policy.prices(problem), every_origin)
            taken.append(1000 * (clock() - began))
            fast += _milliseconds(clock, partial(_build_and_solve, region, policy), [task])
            stations, answer = situation.posts.copy(), policy.plan(situation)
            stations[list(answer)] = list(answer.values())
            if abs(prices @ problem.objectives(stations) - optimum) > 1e-6:
                raise RuntimeError("the fast form and the printed one disagree")
        median = statistics.median(taken)
        rows.append([f"Printed, {form}", str(len(taken)), f"{median:.0f}", f"{median / statistics.median(fast):.0f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", default="hajiali,default")
    parser.add_argument("--speed-kmh", type=float, default=20.0, help="at 20, two stations reach a zone within r1")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter
    rows = []
    printed: list[list[str]] = []
    for zones, stations, units, target_ms, states in SIZES:
        region = scattered_region(zones, stations, speed_kmh=args.speed_kmh)
        region = region.with_settings(relocation={"solve_seconds": 60})
        first, *tasks = (random_task(region, units, seed) for seed in range(states + 1))
        for name in args.policies.split(","):
            policy = load_policy(name, region).relocation
            _whole_plan(region, policy, first)  # fills the caches, as a running service has
            solves = _milliseconds(clock, partial(_build_and_solve, region, policy), tasks)
            whole = _milliseconds(clock, partial(_whole_plan, region, policy), tasks)
            median = statistics.median(solves)
            figures = (f"{ms:.1f}" for ms in (median, max(solves), statistics.median(whole)))
            verdict = f"{target_ms}, {'met' if median <= target_ms else 'MISSED'}"
            rows.append([f"{zones} / {stations} / {units}", f"`{name}`", *figures, verdict])
        printed = printed or _printed_rows(region, tasks, clock)
    print(f"Milliseconds of {'CPU' if args.cpu else 'wall'} time to build and solve, from units at random stations:\n")
    figures_header = ["Median", "Slowest", "Median with the crew rules checked"]
    print_markdown(["Zones / stations / free units", "Policy", *figures_header, "Target"], rows)
    print_markdown(
        ["Hajiali's model at 48 / 30 / 17, same optimum", "States", "Median", "Times the fast form"], printed
    )


if __name__ == "__main__":
    main()
