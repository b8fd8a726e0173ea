"""Scores San Francisco's fitted demand on the week that it was not fitted to."""

import numpy as np

from moveup.importing.build.arrivals import Arrivals, day_number
from moveup.importing.build.demand_score import score_demand
from moveup.importing.places.nearest import nearest_points
from moveup.importing.times.zones import local_seconds
from testbed.san_francisco_region import SCORED_DAYS, san_francisco_calls, san_francisco_region


def main() -> None:

    region, log = san_francisco_region(), san_francisco_calls(SCORED_DAYS)
    zone, _ = nearest_points(log.lat, log.lon, [z.lat for z in region.zones], [z.lon for z in region.zones])
    hour = (local_seconds(log.epoch_seconds, region.timezone) // 3600).astype(np.int64)
    hours = np.arange(day_number(SCORED_DAYS[0]) * 24, (day_number(SCORED_DAYS[1]) + 1) * 24)
    score = score_demand(region.demand, Arrivals(hour, zone, log.units_needed > 1, hours))
    print(f"{len(region.zones)} zones; {score.calls:,} calls from {score.first_day} to {score.last_day}\n")
    print("| Forecast | Deviance a call | Error in calls an hour |\n|---|---|---|")
    for forecast in score.forecasts:
        print(f"| {forecast.name} | {forecast.deviance_per_call:.3f} | {forecast.hourly_error_calls:.2f} |")


if __name__ == "__main__":
    main()
