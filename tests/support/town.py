"""A town along one straight road, where drive times can be worked out by eye: a kilometre takes a minute."""

from datetime import UTC, datetime, timedelta

import numpy as np

from moveup import Engine, Region
from moveup.geometry import KM_PER_DEGREE
from moveup.region.demand import Demand
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup.region.travel.network import RoadNetwork

START = datetime(2026, 1, 5, 12, tzinfo=UTC)


def at(km):
    return {"lat": 10 + km / KM_PER_DEGREE, "lon": 20.0}


def town(name="town", roads=False, **settings):
    """Stations S0, S10, S20 and S30 at those kilometres, a zone every 5 km, and a hospital at 15."""
    base = Settings(name=name, timezone="UTC").changed(travel={"straight_line_speed_kmh": 60})
    by_day = np.array([[1.0] * 7, [1.0] * 7])
    return Region(
        settings=base.changed(**settings),
        stations=tuple(Station(f"S{km}", **at(km), capacity=2) for km in (0, 10, 20, 30)),
        hospitals=(Hospital("H", **at(15)),),
        zones=tuple(Zone(f"Z{km}", **at(km)) for km in range(0, 31, 5)),
        demand=Demand((6, 18), by_day, by_day / 10),
        roads=_main_road() if roads else None,
    )


def _main_road():
    """A node each kilometre, joined both ways as road `kmN`, and a 14 minute bypass from 4 to 8."""
    legs = [(km, km + 1, 1.0, km) for km in range(30)] + [(4, 31, 7.0, 30), (31, 8, 7.0, 30)]
    tail, head, minutes, road = np.array(legs + [(b, a, minutes, road) for a, b, minutes, road in legs]).T
    lat = np.array([at(km)["lat"] for km in [*range(31), 6]])
    names = np.array([f"km{km}" for km in range(30)] + ["bypass"])
    return RoadNetwork(
        lat,
        np.array([20.0] * 31 + [20.05]),
        tail.astype(int),
        head.astype(int),
        minutes,
        minutes,
        road.astype(int),
        names,
    )


def time(seconds):
    return START + timedelta(seconds=seconds)


def event(kind, seconds, **fields):
    return {"type": kind, "region": "town", "time": time(seconds).isoformat(), **fields}


def call(seconds, call_id, km, priority=1, status="open", **fields):
    return event("call", seconds, call_id=call_id, status=status, priority=priority, **at(km), **fields)


def unit(seconds, unit_id, status="available", km=None, **fields):
    return event("unit-status", seconds, unit_id=unit_id, status=status, **({} if km is None else at(km)), **fields)


def gps(seconds, unit_id, km):
    return event("gps", seconds, unit_id=unit_id, **at(km))


def answer(seconds, decision, status):
    return event("feedback", seconds, decision_id=decision.decision_id, status=status)


class StayPut:
    def plan(self, situation):
        return {}


def staffed(policy=None, region=None, **stations):
    """An engine with a unit at each of these stations: `staffed(A="S0", B="S10")`."""
    engine = Engine(region or town(), policy or StayPut())
    engine.handle_all([unit(0, unit_id, station_id=station) for unit_id, station in stations.items()])
    return engine


def told(decisions):
    """Each decision in brief: `A>C1` for an order, and `A>C1 expired` for its withdrawal."""
    return [
        f"{d.unit_id}>{d.call_id if d.kind == 'dispatch' else d.to_station}" + (f" {d.cause}" if d.cause else "")
        for d in decisions
    ]


def standing(engine):
    """The live orders, in the same form."""
    return set(told(order.decision for order in engine._optimizer.ledger.orders.values()))


ALS, BLS = {"capabilities": ["ALS"]}, {"capabilities": ["BLS"]}
CAR = ALS | {"transports": False}


def placed(policy=None, region=None, **units):
    """An engine with units that are held at these kilometres, so that none is posted: `placed(A=0, B=(5, ALS))`."""
    engine = Engine(region or town(), policy or StayPut())
    spots = {unit_id: spot if isinstance(spot, tuple) else (spot, {}) for unit_id, spot in units.items()}
    engine.handle_all([unit(0, unit_id, km=km, hold=True, **kind) for unit_id, (km, kind) in spots.items()])
    return engine


def going(seconds, unit_id, call_id):
    return unit(seconds, unit_id, "dispatched", call_id=call_id)
