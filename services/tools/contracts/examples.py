"""One example of each public message. The outputs are what the engine really answers to the inputs."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from moveup import Engine, Region
from moveup.messages.state import STATE
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.demand import Demand
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone


def _event(second: int, **fields: Any) -> dict[str, Any]:
    return {"region": "town", "time": f"2026-01-05T08:00:{second:02}Z", **fields}


def examples() -> dict[str, Any]:
    inputs = {
        "unit-status": _event(0, unit_id="M1", status="available", station_id="S1", capabilities=["ALS"]),
        "gps": _event(1, unit_id="M1", lat=35.7001, lon=51.5001),
        "call": _event(2, call_id="C1", status="open", lat=35.71, lon=51.51, priority=1),
        "feedback": _event(3, decision_id="town-1", status="accepted"),
        "road": _event(4, status="slow", time_factor=3, area={"lat": 35.72, "lon": 51.52, "radius_m": 400}),
        "hold": _event(4, unit_id="M1", hold=True),
        "site": _event(4, site_id="S1", status="closed", until="2026-01-05T12:00:00Z"),
    }
    region = Region(
        settings=Settings(name="town", timezone="UTC").changed(hospitals={"advise": True}),
        stations=(Station("S1", 35.70, 51.50), Station("S2", 35.74, 51.54)),
        hospitals=(Hospital("H1", 35.72, 51.51), Hospital("H2", 35.74, 51.53, specialties=("PCI",))),
        zones=(Zone("Z1", 35.70, 51.50), Zone("Z2", 35.74, 51.54)),
        demand=Demand((0,), np.array([[1.0, 2.0]]), np.zeros((1, 2))),
    )
    engine = Engine(region, "dmexclp")
    freed = _event(4, type="unit-status", unit_id="M2", status="available", lat=35.73, lon=51.55)
    decisions = [decision for kind, fields in inputs.items() for decision in engine.handle({"type": kind, **fields})]
    decisions += engine.handle(freed) + engine.advance("2026-01-05T08:00:10Z")
    outputs: dict[str, Any] = {decision.kind: decision.model_dump(mode="json") for decision in decisions}
    outputs["coverage"] = STATE.dump_python(engine.state, mode="json")
    arrived = _event(50, type="unit-status", unit_id="M1", status="on_scene", call_id="C1")
    outputs |= {d.kind: d.model_dump(mode="json") for d in engine.handle(arrived) if d.kind == "destination"}
    bad = b'{"region":"town","unit_id":"M1"}'
    try:
        Intake([region]).read(bad, "gps")
    except Refusal as refusal:
        (letter,) = refusal.dead_letters(datetime(2026, 1, 5, 8, tzinfo=UTC), "moveup.gps", bad, partition=0, offset=7)
        outputs["dead-letter"] = letter.model_dump(mode="json")
    return inputs | outputs
