"""The CPU time of one round of dispatch, with a mixed fleet of 500 units and few or many open calls.

A round is all that the optimizer does for one trigger. The calls are held at a steady number: as one opens, the oldest
closes and its units come free elsewhere. Each order is answered by the CAD some events later.

A second table times the round for an unrelated call while three major incidents are open, each needing 50 units.
"""

import argparse
import random
import statistics
import time
from collections import deque
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import Any

from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from moveup.region.region import Region
from moveup.simulation.city.generator import CityPlan, generate_city

_KINDS = (
    [{"capabilities": ["ALS"]}] * 4 + [{"capabilities": ["BLS"]}] * 5 + [{"capabilities": ["ALS"], "transports": False}]
)
_PLANS: dict[int, list[list[dict[str, Any]]]] = {
    1: [[{"capabilities": ["ALS"]}], [{"capabilities": ["ALS"]}, {}]],
    2: [[{"capabilities": ["ALS"]}], [{}]],
    3: [[{}]],
}
_MAJOR_INCIDENT = [{"capabilities": ["ALS"], "count": 20}, {"count": 30}]
_ANSWER_AFTER_ORDERS = 2


class Service:
    def __init__(self, region: Region, policy: str, units: int, busy: int) -> None:
        self._region, self._random = region, random.Random(1)
        self._intake, self._aggregator = Intake([region]), Aggregator(region)
        self._optimizer = Optimizer(region, load_policy(policy, region))
        self._time = datetime(2026, 1, 5, 12, tzinfo=UTC)
        self._open: deque[str] = deque()
        self._calls = 0
        self.seconds: list[float] = []
        for k in range(units):
            status = "at_hospital" if k < busy else "available"
            self._tell("unit-status", unit_id=f"U{k}", status=status, **self._station(), **_KINDS[k % len(_KINDS)])

    def open_call(self, decide: bool = True) -> None:
        self._calls += 1
        zone, priority = self._random.choice(self._region.zones), self._random.choice([1, 2, 3])
        place = {"lat": zone.lat + self._random.uniform(-0.003, 0.003), "lon": zone.lon}
        self._open.append(call_id := f"C{self._calls}")
        needs = self._random.choice(_PLANS[priority])
        self._tell("call", call_id=call_id, status="open", priority=priority, needs=needs, **place)
        if decide:
            self.decide()

    def open_incident(self, number: int, priority: int) -> None:
        zone = self._region.zones[number * len(self._region.zones) // 3]
        place = {"lat": zone.lat, "lon": zone.lon}
        self._tell("call", call_id=f"I{number}", status="open", priority=priority, needs=_MAJOR_INCIDENT, **place)
        self.decide()

    def answer(self, leaving: int = _ANSWER_AFTER_ORDERS) -> None:
        orders = self._optimizer.ledger.orders
        while len(orders) > leaving:
            order = next(iter(orders.values())).decision
            assert order.kind == "dispatch"
            self._tell("unit-status", unit_id=order.unit_id, status="dispatched", call_id=order.call_id)
            if order.replaces_unit_id:
                self._tell("unit-status", unit_id=order.replaces_unit_id, status="available")
            self.decide()

    def close_call(self) -> None:
        self._tell("call", call_id=(call_id := self._open.popleft()), status="closed")
        for unit in [unit for unit in self._aggregator.units.values() if unit.call_id == call_id]:
            self._tell("unit-status", unit_id=unit.unit_id, status="available", **self._station())
        self.decide()

    def decide(self) -> None:
        trigger = Trigger("change", (), self._aggregator.state())
        began = time.process_time()
        self._optimizer.decide(trigger)
        self.seconds.append(time.process_time() - began)

    def _station(self) -> dict[str, Any]:
        station = self._random.choice(self._region.stations)
        return {"station_id": station.id, "lat": station.lat, "lon": station.lon}

    def _tell(self, kind: str, **fields: Any) -> None:
        self._time += timedelta(seconds=0.05)
        self._aggregator.apply(
            self._intake.check({"type": kind, "region": self._region.name, "time": self._time, **fields})
        )


def beside_incidents(region: Region, policy: str, incidents: int, priority: int, sent: bool, calls: int) -> float:
    """The median seconds of the round in which an unrelated call opens."""
    service, seconds = Service(region, policy, 500, 0), []
    for number in range(incidents):
        service.open_incident(number, priority)
    if sent:
        service.answer(leaving=0)
    for _ in range(calls):
        service.open_call()
        seconds.append(service.seconds[-1])
        service.close_call()
    return statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="default")
    parser.add_argument("--calls", type=int, default=60, help="how many open and close in each case")
    args = parser.parse_args()
    region = generate_city(CityPlan(area_km2=1000, zones=400, stations=150, hospitals=12, calls_per_hour=100))
    print("| Open calls | Units at hospital | Rounds | Median, ms | 95th percentile, ms | All opening at once, s |")
    print("|---|---|---|---|---|---|")
    for calls, busy in ((5, 0), (200, 0), (200, 400)):
        service = Service(region, args.policy, 500, busy)
        service.open_call()  # works out the region's tables
        for _ in range(calls - 2):
            service.open_call(decide=False)
        service.open_call()
        at_once = service.seconds[-1]
        service.answer()
        service.seconds.clear()
        for _ in range(args.calls):
            service.open_call()
            service.answer()
            service.close_call()
        median, high = statistics.median(service.seconds), statistics.quantiles(service.seconds, n=20)[-1]
        print(f"| {calls} | {busy} | {len(service.seconds)} | {1e3 * median:.1f} | {1e3 * high:.1f} | {at_once:.2f} |")
    calm = beside_incidents(region, args.policy, 0, 1, False, args.calls)
    print("\n| Major incidents | Their units | An unrelated call, median ms | Times the calm figure |")
    print(f"|---|---|---|---|\n| None | | {1e3 * calm:.1f} | 1.0 |")
    for priority, sent in product((1, 2), (False, True)):
        median = beside_incidents(region, args.policy, 3, priority, sent, args.calls)
        units = "On their way" if sent else "Proposed"
        print(f"| Three of priority {priority} | {units} | {1e3 * median:.1f} | {median / calm:.1f} |")


if __name__ == "__main__":
    main()
