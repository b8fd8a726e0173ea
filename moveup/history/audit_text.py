"""Events and decisions in a sentence each. A call's address and description are left to the event itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Self

from ..messages.decisions import Decision
from ..messages.events import CallEvent, FeedbackEvent, HoldEvent, RoadEvent, SiteEvent, UnitStatusEvent
from ..region.region import Region

_ROADS_NAMED = 3


@dataclass(frozen=True)
class Wording:
    """Names by id, and the clock to tell times by. Without a region, places go by their ids, and times are in UTC."""

    timezone: tzinfo = UTC
    stations: Mapping[str, str] = field(default_factory=dict)
    hospitals: Mapping[str, str] = field(default_factory=dict)
    road_name: Callable[[str], str] = "Road {}".format

    @classmethod
    def of(cls, region: Region, road_name: Callable[[str], str] = "Road {}".format) -> Self:
        stations = {station.id: station.name for station in region.stations}
        return cls(region.timezone, stations, {each.id: each.name for each in region.hospitals}, road_name)

    def advice(self, decision: Decision) -> str:
        text = f"{decision.headline(self._name)}. {decision.reason}"
        return f"Withdrawn: {text}" if decision.cause else f"{text} {decision.other_choices(self._name)}".rstrip()

    def answer(self, event: FeedbackEvent, decision: Decision, earlier: FeedbackEvent | None) -> str:
        """`earlier` is the answer that this one replaces."""
        by, rejects = _by(event.answered_by), event.status == "rejected"
        if earlier and earlier.code == "unit_unavailable" != event.code and rejects:
            return f"{decision.unit_id} marked as available again{by}."
        chosen = not rejects and event.unit_id not in (None, decision.unit_id)
        instead = f", with {event.unit_id} in its place" if chosen else ""
        code = f" ({event.code.replace('_', ' ')})" if event.code else ""
        reason = f" {event.reason}" if event.reason else ""
        verb = "Taken back" if rejects and earlier and earlier.status == "accepted" else event.status.capitalize()
        return f"{verb}{by}{code}: {decision.headline(self._name)}{instead}.{reason}{_ignored(event.ignored_fields)}"

    def call(self, event: CallEvent) -> str:
        needs = " and ".join(f"{need.count} {need}{'s' * (need.count > 1)}" for need in event.needs or ())
        if not needs and ((event.units_needed or 1) > 1 or event.capabilities):
            count = event.units_needed or 1
            needs = " ".join([str(count), *(event.capabilities or ()), "unit" + "s" * (count > 1)])
        return _sentence(
            f"Call {event.call_id} {event.status}",
            event.status == "open" and f"priority {event.priority}",
            event.standby and "standby",
            event.call_type and f"type {event.call_type}",
            needs and f"needs {needs}",
            event.specialties and f"for a hospital with {' and '.join(event.specialties)}",
            event.pickup_time and f"pickup at {self._moment(event.pickup_time)}",
        ) + _ignored(event.ignored_fields)

    def status(self, event: UnitStatusEvent) -> str:
        return _sentence(
            f"{event.unit_id} {event.status.replace('_', ' ')}",
            event.call_id and f"call {event.call_id}",
            event.station_id and self._station(event.station_id),
            event.hospital_id and f"hospital {self._name(event.hospital_id)}",
            event.transports is False and "cannot transport",
            event.hold and "held",
            event.reserved and "reserved",
        ) + _ignored(event.ignored_fields)

    def hold(self, event: HoldEvent) -> str:
        return f"{event.unit_id} {'held' if event.hold else 'released'}{_by(event.entered_by)}."

    def site(self, event: SiteEvent) -> str:
        site_id, closed = event.site_id, event.status == "closed"
        if site_id in self.hospitals and site_id not in self.stations:
            what = f"{self.hospitals[site_id] or f'Hospital {site_id}'} {'put on' if closed else 'taken off'} divert"
        else:
            what = f"{self.stations.get(site_id) or f'Station {site_id}'} {'closed' if closed else 'reopened'}"
        return self._closure(what, event)

    def road(self, event: RoadEvent) -> str:
        names = list(dict.fromkeys(map(self.road_name, event.road_ids))) + ["The roads of an area"] * bool(event.area)
        more = f" and {len(names) - _ROADS_NAMED} more" * (len(names) > _ROADS_NAMED)
        verb = {"closed": "closed", "slow": "slowed", "open": "reopened"}[event.status]
        return self._closure(f"{', '.join(names[:_ROADS_NAMED])}{more} {verb}", event)

    def _closure(self, what: str, event: RoadEvent | SiteEvent) -> str:
        until = event.status != "open" and event.until and f"until {self._moment(event.until)}"
        return _sentence(f"{what}{_by(event.entered_by)}", until)

    def _name(self, site_id: str) -> str:
        return self.stations.get(site_id) or self.hospitals.get(site_id) or site_id

    def _station(self, station_id: str) -> str:
        return self.stations.get(station_id) or f"station {station_id}"

    def _moment(self, time: datetime) -> str:
        return f"{time.astimezone(self.timezone):%Y-%m-%d %H:%M}" + " UTC" * (self.timezone is UTC)


BY_ID = Wording()


def _sentence(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part) + "."


def _by(person: str | None) -> str:
    return f" by {person}" if person else ""


def _ignored(fields: tuple[str, ...] | None) -> str:
    return f" Ignored, as the value did not fit: {', '.join(fields)}." if fields else ""
