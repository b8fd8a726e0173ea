"""A straight road on which every time can be worked out by hand: a kilometre takes a minute, after one of turnout."""

from datetime import UTC, datetime, timedelta

import numpy as np

from moveup.geometry import KM_PER_DEGREE
from moveup.messages.decisions import DispatchDecision, RelocationDecision
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup.simulation.conditions import Conditions
from moveup.simulation.synthetic import make_log
from moveup.simulation.world.cad import Cad

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def lon(km):
    return np.divide(km, KM_PER_DEGREE).tolist()


def road(**settings):
    """Stations W, M and E at 0, 5 and 10 km along the equator, each in a zone, and hospitals at 2 and 9 km."""
    sites = {"W": 0, "M": 5, "E": 10}
    base = Settings(name="road", timezone="UTC").changed(travel={"straight_line_speed_kmh": 60})
    return Region(
        settings=base.changed(**settings),
        stations=tuple(Station(name, 0.0, lon(km)) for name, km in sites.items()),
        hospitals=(Hospital("H2", 0.0, lon(2)), Hospital("H9", 0.0, lon(9))),
        zones=tuple(Zone(f"zone-{name}", 0.0, lon(km), 1.0) for name, km in sites.items()),
        demand=Demand((0,), np.array([[0.3, 0.1, 0.2]]), np.zeros((1, 3))),
    )


def calls_at(minutes, km, **columns):
    stages = {"scene_minutes": 10, "transported": 0, "hospital_minutes": 20, "second_unit_minutes": 4}
    return make_log(NOON.timestamp() + 60 * np.asarray(minutes, dtype=float), 0.0, lon(km), **(stages | columns))


def _order(unit_id, sequence):
    return {
        "decision_id": f"d{sequence}",
        "sequence": sequence,
        "region": "road",
        "time": NOON,
        "expires_at": at(2),
        "unit_id": unit_id,
        "policy": "test",
        "reason": "",
        "state_version": 1,
    }


def dispatch(unit_id, call_id, sequence, **details):
    return DispatchDecision(**_order(unit_id, sequence), call_id=call_id, priority=1, eta_minutes=1, **details)


def relocation(unit_id, station, sequence, purpose="cover"):
    details = {"from_station": None, "drive_minutes": 1, "coverage_gain": 0, "plan_id": "p", "rank": 1}
    return RelocationDecision(**_order(unit_id, sequence), to_station=station, purpose=purpose, **details)


def started(calls, homes="WE", region=None, **conditions):
    fleet = list(homes) if isinstance(homes, str) else homes
    cad = Cad(region or road(), calls, fleet, Conditions(**conditions), NOON)
    cad.events_until(NOON)
    return cad


def statuses(cad, until, unit_id="M1"):
    events = cad.events_until(at(until))
    own = (event for event in events if event.type == "unit-status" and event.unit_id == unit_id)
    return [(round((event.time - NOON).total_seconds() / 60, 2), event.status) for event in own]


def withdrawal(decision, sequence, cause="superseded"):
    return decision.model_copy(update={"status": "withdrawn", "cause": cause, "sequence": sequence})
