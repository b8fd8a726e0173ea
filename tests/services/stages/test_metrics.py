"""What the gauges say of a mixed fleet, through the real stages in one process."""

import asyncio

import pytest
from prometheus_client import generate_latest

from moveup.pipeline.intake import Intake
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.tools.embedded.pipeline import Pipeline
from tests.support.town import call, event, time, town, unit

REGION = town(feed={"keep_call_text": True})
ALS = {"needs": [{"capabilities": ["ALS"]}]}


@pytest.fixture(scope="module")
def metrics():
    events = [
        unit(0, "basic", station_id="S0", capabilities=["BLS"]),
        unit(0, "rolling", station_id="S0", capabilities=["BLS"]),
        unit(0, "medic", station_id="S30", capabilities=["ALS", "Lovelace"]),
        unit(0, "spare", station_id="S10", capabilities=["BLS"], hold="perhaps"),
        call(0, "reached", 1, **ALS),
        unit(10, "basic", "dispatched", call_id="reached"),
        unit(120, "basic", "on_scene"),
        call(200, "wrong unit coming", 5, **ALS),
        unit(210, "rolling", "dispatched", call_id="wrong unit coming"),
        call(220, "booked", 20, 3, pickup_time=time(9000).isoformat(), address="1 Lovelace Road"),
        call(230, "impossible", 25, 2, capabilities=["Lovelace2"]),
        event("site", 300, site_id="H", status="closed"),
    ]

    async def run():
        metrics = Metrics()
        async with Pipeline({"town": REGION}, MemoryBus(), "static", metrics, None) as pipeline:
            await pipeline.take(map(Intake([REGION]).check, events))
            return generate_latest(metrics.registry).decode()

    return asyncio.run(run())


@pytest.mark.parametrize(
    "line",
    [
        'waiting_calls{region="town"} 3.0',
        'longest_wait_seconds{region="town"} 300.0',
        'unserved_calls{cause="no_suitable_unit",priority="2+",region="town"} 1.0',
        'unserved_calls{cause="all_busy",priority="1",region="town"} 1.0',
        'call_warnings{region="town",warning="no_suitable_unit"} 1.0',
        'unit_warnings{region="town",warning="ignored_field"} 1.0',
        'closed_sites{kind="hospital",region="town"} 1.0',
        'closed_sites{kind="station",region="town"} 0.0',
        'response_seconds{priority="1",region="town",unit="first"} 120.0',
        'reached_calls{priority="1",region="town",unit="first_suitable"} 0.0',
        f'capability_coverage_ratio{{capability="ALS",region="town"}} {2 / 7:.4f}'[:-1],
        f'capability_coverage_ratio{{capability="BLS",region="town"}} {5 / 7:.4f}'[:-1],
    ],
)
def test_a_gauge(metrics, line):
    assert f"moveup_{line}" in metrics


def test_no_text_from_an_event_becomes_a_label(metrics):
    assert "lovelace" not in metrics.lower()
