import asyncio
import os
import re
import signal
import subprocess
import sys

import pytest

from moveup.region.folder import save_region
from moveup_services.cli.main import main
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.embedded.pipeline import Pipeline
from tests.support.gateway import Client, eventually, free_unit, now_event, open_call
from tests.support.town import town

HELD_POLICY = """
import pathlib, time

class Held:
    def __init__(self, region):
        self.folder = pathlib.Path(__file__).parent

    def plan(self, situation):
        (self.folder / "solving").touch()
        while not (self.folder / "released").exists():
            time.sleep(0.02)
        return {k: 3 for k in situation.freed}
"""


def test_a_dispatch_goes_out_while_a_solve_is_still_running(serve, tmp_path):
    (tmp_path / "held.py").write_text(HELD_POLICY)
    region = town(relocation={"debounce_seconds": 0, "solve_seconds": 200})
    gateway = serve(region, policy=f"{tmp_path}/held.py:Held")
    gateway.send(free_unit("A", "S0"), free_unit("B", None, km=25))
    eventually((tmp_path / "solving").exists)
    gateway.send(open_call("C1", 3))
    assert "dispatch" in eventually(lambda: [d["kind"] for d in gateway.standing() if d["unit_id"] == "A"])
    (tmp_path / "released").touch()
    eventually(lambda: [d for d in gateway.standing() if d["unit_id"] == "B"])


def test_on_the_event_clock_time_is_the_events_own(serve):
    gateway, then = serve(policy="static", now=None), "2020-04-07T08:00:00Z"
    gateway.send(free_unit("A", "S0") | {"time": then}, open_call("C1", 3) | {"time": then})
    assert eventually(gateway.standing)[0]["time"] == then


def test_bad_bytes_on_an_input_topic_are_set_aside(serve):
    gateway = serve(policy="static")
    gateway.run(gateway.bus.publish([Record(Topic.CALLS, b"\xff")]))
    gateway.send(free_unit("A", "S0"), open_call("C1", 3))
    eventually(gateway.standing)
    assert [letter["cause"] for letter in gateway.values(Topic.DEAD_LETTERS)] == ["not_json"]


def test_no_topic_outgrows_what_the_bus_retains():
    async def run():
        region, bus = town(), MemoryBus(20_000)
        async with Pipeline({"town": region}, bus, "static", Metrics()) as pipeline:
            for _ in range(500):
                await pipeline.take([], tick=True)
        return {topic: sum([len(record.value) async for record in bus.read(topic)]) for topic in Topic}

    sizes = asyncio.run(run())
    assert 19_000 < sizes[Topic.EVENTS] <= max(sizes.values()) <= 20_000


def test_up_off_loopback_without_a_token_does_not_start(tmp_path, monkeypatch, capsys):
    for name in [name for name in os.environ if name.startswith("MOVEUP_")]:
        monkeypatch.delenv(name)
    assert main(["up", str(tmp_path / "no region either"), "--host", "0.0.0.0", "--port", "0"]) == 2
    assert "needs a token" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM")
def test_up_serves_takes_up_changed_files_and_stops_cleanly(tmp_path):
    save_region(town(), tmp_path / "town")
    command = [sys.executable, "-m", "moveup_services", "up", tmp_path / "town", "--port=0", "--policy=static"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MOVEUP_")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            gateway = Client(re.search(r"http://\S+", process.stdout.readline())[0])
            gateway.send(free_unit("A", "S0"), free_unit("B", "S30"), open_call("C1", 3))
            [order] = eventually(gateway.standing)

            def picture():
                return gateway.get("/console/regions/town/live").json["picture"]

            assert picture()["cover"][0] == [1, 1, 0, 0, 0, 1, 1]
            save_region(town(coverage={"radii_minutes": (12, 15, 25)}), tmp_path / "town")
            eventually(lambda: (picture()["cover"] or [None])[0] == [1, 1, 1, 0, 1, 1, 1])
            assert gateway.get("/console/regions/town/map").json["radii_minutes"] == [12, 15, 25]
            assert gateway.standing() == [order]
            gateway.send(now_event("unit-status", unit_id="A", status="dispatched", call_id="C1"))
            eventually(lambda: not gateway.standing())
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
