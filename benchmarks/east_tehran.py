"""Reruns Hajiali, Teimoury and Rasouli's East Tehran case on the generated city, as their data is not public."""

import argparse
import os
from dataclasses import replace

import numpy as np

from benchmarks.common.paired import difference, percent_change, print_markdown
from moveup.arrays import Floats
from moveup.region.region import Region
from moveup.relocation.hajiali.policy import PUBLISHED_TRIGGERS
from moveup.relocation.static.homes import mexclp_homes
from moveup.simulation.city.generator import CITY_UNITS, generate_city
from moveup.simulation.conditions import Conditions
from moveup.simulation.outcome import Outcome
from moveup.simulation.runs import Run, run_all
from moveup.simulation.synthetic import synthetic_calls
from moveup_services.cli.output import note

CAPACITIES = (1, 2, 3)
DEPLETIONS = {"low": 0.5, "medium": 1.0, "high": 1.5}
"""Multiples of the city's 19 calls an hour."""
_CAPACITY_HOURS = 24


def as_published(city: Region) -> Region:
    """The paper's triggers, with none of our crew rules and no diversion. The workload allowance still holds."""
    return city.with_settings(
        crew={"enforced": False},
        dispatch={"diversion": False, "hand_over": False},
        relocation={"uncovered_share": 1.0},
        policies={"hajiali": {"triggers": PUBLISHED_TRIGGERS}},
    )


def _figures(outcomes: list[Outcome]) -> Floats:
    """For each run: percent in time, mean response, moves a shift, and percent of the fleet on calls."""
    if any(outcome.unanswered for outcome in outcomes):
        raise RuntimeError("a run left calls unanswered")
    note(f"{sum(os.times()[:4]):.0f} CPU-seconds so far")
    busy = [sum(work.call_minutes for work in o.work) / (60 * o.hours * len(o.work)) for o in outcomes]
    rows = [(100 * (1 - o.late_share), o.mean_response_minutes, o.moves_per_unit_shift) for o in outcomes]
    return np.column_stack([rows, 100 * np.array(busy)]).T


def static_against_dynamic(city: Region, weeks: int, workers: int | None) -> None:
    one_each = [station.id for station in city.stations]
    published, our_rules = as_published(city), city.with_settings(dispatch={"diversion": False, "hand_over": False})
    ways = {
        "`static`, one unit at each station": (published, one_each, "static"),
        "`static`, homes by MEXCLP": (published, mexclp_homes(city, CITY_UNITS), "static"),
        "`hajiali`, as published": (published, one_each, "hajiali"),
        "`hajiali`, with our triggers and crew rules": (our_rules, one_each, "hajiali"),
    }
    logs = [synthetic_calls(city, 168, seed) for seed in range(1, weeks + 1)]
    found = {}
    for name, (region, homes, policy) in ways.items():
        runs = [Run(log, homes, policy, Conditions(seed=seed), longest_queue=None) for seed, log in enumerate(logs)]
        found[name] = _figures(run_all(region, runs, workers))
    static, rows = next(iter(found.values())), []
    for name, figures in found.items():
        in_time, response, moves, _ = figures
        gains = difference(in_time, static[0]).text(), percent_change(response, static[1]).text("%")
        first, second = ("", "") if figures is static else gains
        rows.append([name, f"{in_time.mean():.1f}%", first, f"{response.mean():.2f}", second, f"{moves.mean():.1f}"])
    reach = " / ".join(f"{units:.1f}" for units in city.drive_times().station_covers.sum(axis=1).mean(axis=1))
    print(f"{weeks} weeks. {static[3].mean():.0f}% of the fleet is on calls. Stations within r1 / r2 / r3: {reach}.\n")
    header = ["Policy", "In time", "Points against the first", "Mean response", "Change", "Moves a unit-shift"]
    print_markdown(header, rows)


def capacity_study(city: Region, count: int, workers: int | None) -> None:
    one_each, rows = [station.id for station in city.stations], []
    for depletion, load in DEPLETIONS.items():
        logs = [synthetic_calls(city, _CAPACITY_HOURS, 100 + seed, load=load) for seed in range(count)]
        runs = [Run(log, one_each, "hajiali", Conditions(seed=n), longest_queue=None) for n, log in enumerate(logs)]
        found = []
        for capacity in CAPACITIES:
            region = replace(city, stations=tuple(replace(station, capacity=capacity) for station in city.stations))
            found.append(_figures(run_all(as_published(region), runs, workers)))
        levels = (f"{figures[0].mean():.1f}%, {figures[1].mean():.2f} min" for figures in found)
        changes = difference(found[-1][0], found[0][0]).text(), percent_change(found[-1][1], found[0][1]).text("%")
        rows.append([f"{depletion}, {found[0][3].mean():.0f}% on calls", *levels, *changes])
    print(f"`hajiali` as published, over {count} runs of {_CAPACITY_HOURS} hours: calls in time, and mean response.\n")
    changes_header = [f"Points in time, {CAPACITIES[-1]} against {CAPACITIES[0]}", "Change in response"]
    print_markdown(["Depletion", *(f"Capacity {capacity}" for capacity in CAPACITIES), *changes_header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", choices=("comparison", "capacity"), help="default: both")
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    if args.runs < 2:
        parser.error("an interval needs 2 runs or more")
    city = generate_city().with_settings(relocation={"solve_seconds": 600})  # the same figures on a busy machine
    if args.study != "capacity":
        static_against_dynamic(city, args.runs, args.workers)
    if args.study != "comparison":
        capacity_study(city, args.runs, args.workers)


if __name__ == "__main__":
    main()
