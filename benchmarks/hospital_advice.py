"""Hospital advice against always going to the nearest, on San Francisco's calls. The congestion is made up."""

import argparse
import math
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common.cities import WORK, service
from benchmarks.common.paired import difference, print_markdown
from moveup.arrays import Ints
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.conditions import Conditions
from moveup.simulation.outcome import Outcome, joined
from moveup.simulation.simulator import simulate

HEADER = ["Congested", "Destination", "Late", "Change", "To hand-over", "99% within", "Added driving", "Go farther"]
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


def row(ours: Outcome, nearest: Outcome, day: Ints) -> list[str]:
    """The interval takes each day, with its seeds pooled, as one pair."""
    carried = ~np.isnan(ours.to_hand_over_minutes)
    minutes, added = ours.to_hand_over_minutes[carried], ours.added_drive_minutes[carried]
    late, baseline = (100 * np.bincount(day, each.late) / np.bincount(day).mean() for each in (ours, nearest))
    return [
        f"{ours.late_share:.1%}",
        "" if ours is nearest else difference(late, baseline).text(),
        f"{minutes.mean():.1f}",
        f"{np.percentile(minutes, 99):.0f}",
        f"{added.mean():.1f}",
        f"{(added > 0).mean():.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="the table is printed again after each")
    parser.add_argument("--service", default="sf30")
    parser.add_argument("--work", type=Path, default=WORK)
    args = parser.parse_args()
    city = service(args.service, args.work)
    nearest, advising = city.region, city.region.with_settings(hospitals={"advise": True})
    hospital_id, places = congestion(nearest, city.fitted_calls)
    told = tuple(replace(h, hand_over_places=places) if h.id == hospital_id else h for h in nearest.hospitals)
    print(f"{hospital_id} gets {places} places. {len(city.scored_calls)} calls, {city.units} units.\n", flush=True)
    arms = {
        ("One", "The nearest"): nearest,
        ("One", "Advice, places known"): replace(advising, hospitals=told),
        ("One", "Advice, places unknown"): advising,
        ("None", "The nearest"): nearest,
        ("None", "Advice, places unknown"): advising,
    }
    runs: dict[tuple[str, str], list[Outcome]] = {arm: [] for arm in arms}
    for seed in range(args.seeds):
        for arm, region in arms.items():
            world = Conditions.field(seed, hand_over_places=((hospital_id, places),) * (arm[0] == "One"))
            runs[arm].append(simulate(region, city.scored_calls, city.units, "default", world))
        pooled = {arm: joined(outcomes) for arm, outcomes in runs.items()}
        opened = pooled["One", "The nearest"].calls.epoch_seconds
        day = ((opened - opened.min()) // 86_400).astype(np.int64)
        print(f"After {seed + 1} of {args.seeds} seeds, and {time.process_time():.0f} CPU seconds:\n")
        print_markdown(HEADER, [[*arm, *row(each, pooled[arm[0], "The nearest"], day)] for arm, each in pooled.items()])


if __name__ == "__main__":
    main()
