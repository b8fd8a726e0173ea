"""The console's frame rate in headless Chromium, with 2,000 zones and 500 units that send GPS every 2 s."""

import argparse
import math
import sys
import time
from collections.abc import Callable

import psutil
from playwright.sync_api import Page, expect, sync_playwright

from testbed.browser import NO_BROWSER, find_browser
from testbed.pipeline import Pipeline, fresh_topics, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, percentiles_ms, print_table, steady_gps

WAITING_CALLS = 10
_TIME_FRAMES = """() => {
  window.frameTimes = [];
  const note = (time) => (window.frameTimes.push(time / 1000), requestAnimationFrame(note));
  requestAnimationFrame(note);
}"""


def _watch(page: Page, _: int) -> None:
    page.wait_for_timeout(100)


def _drag(page: Page, step: int) -> None:
    page.mouse.move(600, 400)
    page.mouse.down()
    page.mouse.move(600 + 200 * math.cos(step * 2), 400 + 200 * math.sin(step * 2), steps=20)
    page.mouse.up()


def _zoom(page: Page, step: int) -> None:
    page.mouse.wheel(0, 120 if step // 3 % 2 else -120)
    page.wait_for_timeout(400)


ACTIONS: dict[str, Callable[[Page, int], None]] = {"Watching": _watch, "Dragging": _drag, "Zooming": _zoom}


def measure(page: Page, pipeline: Pipeline, city: SquareCity, seconds: float) -> dict[str, list[float]]:
    """The seconds between frames, during each action. It adds a gateway to the pipeline."""
    gateway, gaps = pipeline.add("gateway"), {}
    gateway.wait_ready()
    with Caller(pipeline.connection) as caller, steady_gps(pipeline.connection, [city]):
        caller.writer.publish([*city.roll_call(), *(city.call(number) for number in range(WAITING_CALLS))])
        page.goto(f"http://{gateway.host}:{gateway.port}")
        expect(page.locator("#free")).to_have_text(str(city.free), timeout=60_000)
        page.evaluate(_TIME_FRAMES)
        for name, act in ACTIONS.items():
            page.evaluate("window.frameTimes.length = 0")
            step, end = 0, time.monotonic() + seconds
            while time.monotonic() < end:
                act(page, step)
                step += 1
            gaps[name] = page.evaluate("frameTimes.slice(1).map((time, n) => time - frameTimes[n])")
    return gaps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each action")
    seconds, city = parser.parse_args().seconds, SquareCity(zones=2000, stations=300)
    chromium = find_browser() or sys.exit(NO_BROWSER)
    with (
        workspace() as (bootstrap, folder),
        Pipeline(fresh_topics(bootstrap), [city.region()], folder) as pipeline,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1920, "height": 1080})
        gaps = measure(page, pipeline, city, seconds)
        gateway_mb = psutil.Process(pipeline["gateway"].pid).memory_info().rss / 1e6
    print_table(
        ["While", "Frames a second", "Median gap, ms", "99th percentile gap, ms"],
        [[name, f"{len(g) / sum(g):.0f}", *(f"{ms:.0f}" for ms in percentiles_ms(g))] for name, g in gaps.items()],
    )
    print(f"\nThe gateway holds {gateway_mb:.0f} MB.")


if __name__ == "__main__":
    main()
