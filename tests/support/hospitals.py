"""The straight-road town with three hospitals: WEST at 5 km, GEN at 10, and HEART, which has PCI, at 22."""

from dataclasses import replace

from moveup import Engine
from moveup.region.sites import Hospital
from tests.support.town import StayPut, at, call, event, town, unit

HOUR = 3600
HOSPITALS = (
    Hospital("WEST", **at(5)),
    Hospital("GEN", **at(10), name="General"),
    Hospital("HEART", **at(22), specialties=("PCI",)),
)


def hospital_town(hospitals=HOSPITALS, roads=False, **settings):
    return replace(town(roads=roads, hospitals={"advise": True} | settings), hospitals=hospitals)


def waiting(seconds, hospital_id, crews=4):
    return [unit(seconds, f"{hospital_id}{n}", "at_hospital", hospital_id=hospital_id) for n in range(crews)]


def on_scene(seconds, unit_id="A", km=10, priority=3, **fields):
    """The unit is there before the call is heard of, so nothing is dispatched. The call is named after it."""
    call_id = unit_id.lower()
    return [unit(seconds, unit_id, "on_scene", km, call_id=call_id), call(seconds, call_id, km, priority, **fields)]


def divert(seconds, hospital_id, status="closed", **fields):
    return event("site", seconds, site_id=hospital_id, status=status, **fields)


class Shift:
    """An engine, and the last message for each unit."""

    def __init__(self, *events, region=None):
        self.engine, self.last = Engine(region or hospital_town(), StayPut()), {}
        self.hears(*events)

    def hears(self, *events):
        """What it then says of hospitals, in brief."""
        return self._note([decision for each in events for decision in self.engine.handle(each)])

    def waits_until(self, time):
        return self._note(self.engine.advance(time))

    def _note(self, decisions):
        advice = [decision for decision in decisions if decision.kind == "destination"]
        self.last |= {decision.unit_id: decision for decision in advice}
        return [f"{each.unit_id}>{each.hospital_id}" + (f" {each.cause}" if each.cause else "") for each in advice]

    @property
    def standing(self):
        return {unit_id: each.hospital_id for unit_id, each in self.last.items() if each.status == "proposed"}
