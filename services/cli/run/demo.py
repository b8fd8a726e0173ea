"""`moveup demo`: a generated city with its console, or with `--headless` only its figures."""

import argparse
import asyncio
import math
import os
import sys
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

import numpy as np

from moveup.errors import InputError
from moveup.messages.decisions import Decision
from moveup.region.region import Region
from moveup.simulation.city.generator import CITY_UNITS, CityPlan, generate_city
from moveup.simulation.city.mixed_service import mixed_region, with_hospital_advice
from moveup.simulation.outcome import Outcome

from ...runtime.process.ports import LOOPBACK, is_free, port_number
from ..decision_lines import decision_line
from ..output import note, print_json, print_table

CITY = CityPlan(seed=1, layout="core", aspect=1.2, time_factor=1.25)
"""East Tehran's size, fleet and calls, in a shape that fills a screen, and with lighter traffic."""
DEFAULT_PORT = 8080
HEADLESS_HOURS = 12.0
Figures = dict[str, float | None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--headless", action="store_true", help="no console: run flat out, and print the figures")
    parser.add_argument(
        "--hours", type=float, help=f"city hours to run (default: until Ctrl-C, or {HEADLESS_HOURS:g} if headless)"
    )
    parser.add_argument("--port", type=port_number, help=f"the console's (default: {DEFAULT_PORT}, or any free one)")
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object, and nothing else")


def run(args: argparse.Namespace) -> int:
    if args.hours is not None and not 0 < args.hours < math.inf:
        raise InputError("--hours takes a number above 0, such as 12.")
    region = generate_city(CITY)
    note(f"A generated city: {len(region.zones)} zones, {len(region.stations)} stations, {CITY_UNITS} ambulances.")
    if args.headless:
        figures = _flat_out(region, args.hours or HEADLESS_HOURS)
    else:
        figures = _with_console(with_hospital_advice(mixed_region(region)), args)
    if args.json:
        print_json(figures)
    else:
        print_table(
            ("figure", "value"), [(name.replace("_", " "), "-" if v is None else v) for name, v in figures.items()]
        )
    return 0


def _flat_out(region: Region, hours: float) -> Figures:
    from moveup.simulation.simulator import simulate
    from moveup.simulation.synthetic import synthetic_calls

    calls = synthetic_calls(region, hours)
    if not len(calls):
        raise InputError(f"No call comes in {hours:g} hours. Raise --hours.")
    return _figures(simulate(region, calls, CITY_UNITS), len(calls))


def _with_console(region: Region, args: argparse.Namespace) -> Figures:
    from ...gateway import Access, Context, listening
    from ...runtime.process.logs import configure_logging
    from ...runtime.process.service import run_until_stopped
    from ...runtime.records.memory_bus import MemoryBus
    from ...tools.embedded.demo import SPEED, Demo
    from ...tools.embedded.pipeline import Pipeline
    from ...tools.embedded.process import RETAINED_BYTES, until_first_ends

    def show(decision: Decision) -> None:
        print(decision_line(decision, region.timezone), file=sys.stderr if args.json else sys.stdout, flush=True)

    os.environ.setdefault("MOVEUP_LOG_LEVEL", "WARNING")
    access = Access.from_environment(LOOPBACK)
    configure_logging("demo", access.secrets)
    port = args.port if args.port is not None else DEFAULT_PORT if is_free(DEFAULT_PORT) else 0
    regions, bus = {region.name: region}, MemoryBus(RETAINED_BYTES)
    context = Context(regions, bus, access, "event", note=f"Simulated, at {SPEED}× speed")
    demo = Demo(region, CITY_UNITS, bus, show)

    async def play(pipeline: Pipeline) -> None:
        async with listening(context, LOOPBACK, port) as address:
            await demo.warm_up(pipeline)
            print(f"\nThe console is at {address}", file=sys.stderr if args.json else sys.stdout, flush=True)
            note("Accept or reject the advice there. Left alone, it is carried out in some seconds. Ctrl-C stops.")
            _open_browser(address)
            await until_first_ends(pipeline.run(), demo.run(pipeline, args.hours))

    async def main(stop: asyncio.Event) -> int:
        async with Pipeline(regions, bus, "default", context.metrics, demo.now) as pipeline:
            await until_first_ends(stop.wait(), play(pipeline))
        return 0

    run_until_stopped(main)
    outcome = demo.cad.outcome()
    return _figures(outcome, len(outcome.calls) - demo.cad.to_come)


def _open_browser(address: str) -> None:
    """Only for a person at a desktop: elsewhere Python would start a text browser in our terminal."""
    desktop = sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if desktop and sys.stderr.isatty():
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def _figures(outcome: Outcome, calls: int) -> Figures:
    """`relocations` counts first postings as well as `moves`. The rest is over the calls reached."""
    reached = ~np.isnan(outcome.response_minutes)
    minutes = outcome.response_minutes[reached]
    statistics: dict[str, Callable[[], Any]] = {
        "mean_response_minutes": minutes.mean,
        "median_response_minutes": lambda: np.median(minutes),
        "p90_response_minutes": lambda: np.percentile(minutes, 90),
        "late_share": outcome.late[reached].mean,
    }
    return {
        "calls": calls,
        "reached": len(minutes),
        "dispatches": outcome.orders.dispatches,
        "relocations": outcome.orders.postings,
        "moves": outcome.moves,
        **{name: round(float(work_out()), 3) if len(minutes) else None for name, work_out in statistics.items()},
    }
