"""Hospital advice against always going to the nearest, on San Francisco's calls. The congestion is made up."""

import argparse
import math
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.cities import WORK, service
from benchmarks.paired import difference, print_markdown
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.conditions import Conditions
from moveup.simulation.outcome import Outcome
from moveup.simulation.simulator import simulate

OCCUPANCY = 0.8
"""The congested hospital has the fewest places that its patients would fill no more than this, over the fitted week."""


def congestion(region: Region, calls: CallLog) -> tuple[str, int]:
    """The hospital that is nearest to most transported patients, and its made-up number of places."""
    carried = calls.select(calls.transported == 1)
    scenes = [region.place(lat, lon) for lat, lon in zip(carried.lat.tolist(), carried.lon.tolist(), strict=True)]
    drives = region.drive_times().table(scenes, [region.place(site.lat, site.lon) for site in region.hospitals])
    ((busiest, patients),) = Counter(drives.argmin(axis=1).tolist()).most_common(1)
    crews_there = patients * region.settings.hospitals.usual_minutes * 60 / np.ptp(calls.epoch_seconds)
    return region.hospitals[busiest].id, math.ceil(crews_there / OCCUPANCY)


def figures(outcome: Outcome) -> list[float]:
    """Late calls in percent, then minutes: to hand-over as a mean and a 90th percentile, and of added driving."""
    carried = ~np.isnan(outcome.to_hand_over_minutes)
    minutes, added = outcome.to_hand_over_minutes[carried], outcome.added_drive_minutes[carried]
    return [
        100 * outcome.late_share,
        minutes.mean(),
        np.percentile(minutes, 90),
        added.mean(),
        100 * (added > 0).mean(),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--service", default="sf30")
    parser.add_argument("--work", type=Path, default=WORK)
    args = parser.parse_args()
    city, began = service(args.service, args.work), time.process_time()
    nearest, advising = city.region, city.region.with_settings(hospitals={"advise": True})
    hospital_id, places = congestion(nearest, city.fitted_calls)
    told = tuple(replace(h, hand_over_places=places) if h.id == hospital_id else h for h in nearest.hospitals)
    print(f"{hospital_id} gets {places} places. {len(city.scored_calls)} calls, {city.units} units.\n")
    arms = {
        ("One congested", "The nearest"): nearest,
        ("One congested", "Advice, places known"): replace(advising, hospitals=told),
        ("One congested", "Advice, places unknown"): advising,
        ("None congested", "The nearest"): nearest,
        ("None congested", "Advice, places unknown"): advising,
    }
    rows, baseline = [], np.empty(0)
    for (world, rule), region in arms.items():
        tight = ((hospital_id, places),) * (world == "One congested")
        worlds = (Conditions.field(seed, hand_over_places=tight) for seed in range(args.seeds))
        runs = np.array([figures(simulate(region, city.scored_calls, city.units, "default", each)) for each in worlds])
        baseline = runs if region is nearest else baseline
        late, mean, p90, added, share = runs.mean(axis=0)
        change = "" if region is nearest else difference(runs[:, 0], baseline[:, 0]).text()
        print(world, rule, runs.round(2).tolist(), file=sys.stderr, flush=True)
        rows.append([world, rule, f"{late:.1f}%", change, f"{mean:.1f}", f"{p90:.0f}", f"{added:.1f}", f"{share:.0f}%"])
    header = [
        "Hospitals",
        "Destination",
        "Late",
        "Change, points",
        "To hand-over",
        "90%",
        "Added driving",
        "Go farther",
    ]
    print_markdown(header, rows)
    print(f"{time.process_time() - began:.0f} CPU seconds")


if __name__ == "__main__":
    main()
