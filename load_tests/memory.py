"""Each service's resident memory over a simulated month of 19 calls an hour, on the event clock.

Every hour's calls are published together and answered; their units then go through each stage, with GPS, and come free
with no station, so that each needs a posting.
"""

import argparse
from datetime import UTC, datetime, timedelta

import psutil

from moveup_services.runtime.records.bus import Record
from testbed.pipeline import Pipeline, fresh_topics, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, print_table

CITY = SquareCity(zones=48, stations=30, units=30, free=30)
CALLS_AN_HOUR = 19
START = datetime(2026, 1, 5, tzinfo=UTC)


def play_hour(caller: Caller, city: SquareCity, hour: int) -> None:
    def at(minutes: float) -> datetime:
        return START + timedelta(hours=hour, minutes=minutes)

    numbers = range(hour * CALLS_AN_HOUR, (hour + 1) * CALLS_AN_HOUR)
    caller.writer.publish([city.call(number, time=at(0)) for number in numbers])
    answers = caller.answers({f"C{number}" for number in numbers})
    records: list[Record] = []
    for minutes, status in ((1, "dispatched"), (8, "on_scene"), (20, "transporting"), (30, "at_hospital")):
        records += [city.status(a["unit_id"], status, at(minutes), call_id=a["call_id"]) for a in answers]
        records += [city.fix(hour * city.units + unit, at(minutes + 0.5)) for unit in range(city.units)]
    records += [city.call(number, "closed", at(45)) for number in numbers]
    caller.writer.publish(records + [city.status(answer["unit_id"], "available", at(50)) for answer in answers])


def resident_mb(pipeline: Pipeline) -> dict[str, float]:
    processes = {service.service: psutil.Process(service.pid) for service in pipeline.services}
    sizes = {name: process.memory_info().rss / 1e6 for name, process in processes.items()}
    return sizes | {"its solver": sum(child.memory_info().rss for child in processes["optimizer"].children()) / 1e6}


def measure(pipeline: Pipeline, city: SquareCity, hours: int, every_hours: int) -> dict[int, dict[str, float]]:
    sizes = {}
    with Caller(pipeline.connection) as caller:
        caller.writer.publish(city.roll_call(START))
        for hour in range(hours):
            play_hour(caller, city, hour)
            if (hour + 1) % every_hours == 0:
                sizes[hour + 1] = resident_mb(pipeline)
    return sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    days = parser.parse_args().days
    with workspace() as (bootstrap, folder):
        region = CITY.region(relocation={"debounce_seconds": 0})
        with Pipeline(fresh_topics(bootstrap), [region], folder, clock="event") as pipeline:
            pipeline.add("gateway").wait_ready()
            sizes = measure(pipeline, CITY, days * 24, every_hours=max(1, days // 6) * 24)
    print_table(
        ["Day", *(f"{name}, MB" for name in next(iter(sizes.values())))],
        [[hours // 24, *(f"{mb:.1f}" for mb in row.values())] for hours, row in sizes.items()],
    )


if __name__ == "__main__":
    main()
