"""The intake step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from ...errors import describe
from ...messages.events import EVENT_MODELS, CallEvent, Event, EventKind, RoadEvent, SiteEvent, UnitStatusEvent
from ...messages.fields import is_number
from ...region.region import Region
from ...region.sites import names_specialties
from ...region.travel.network import RoadNetwork
from . import traccar
from .cloud_events import unwrap
from .codes import Codes
from .refusal import Refusal

LARGEST_MESSAGE_BYTES = 65_536
_LONGEST_TEXT = {"address": 200, "description": 500}  # every state carries these, for each waiting call
_FARTHEST_DESTINATION_KM = 3000.0  # beyond this, latitude and longitude are swapped or a placeholder
_REGISTRY_PREFIX_BYTES = {b"\0": 5, b"\1": 17}
"""Schema Registry's serializers put a magic byte before the JSON, and then a schema's number or its GUID."""
_MODELS = frozenset(EVENT_MODELS.values())


class Intake:
    """Keeps nothing between messages. Both methods give an event or raise `Refusal`."""

    def __init__(self, regions: Iterable[Region]) -> None:
        self._regions = {region.name: region for region in regions}
        self._codes = {name: Codes(region.settings.feed) for name, region in self._regions.items()}

    def read(
        self, value: bytes | None, kind: EventKind | None = None, headers: Sequence[tuple[str, bytes]] = ()
    ) -> Event:
        """A message's bytes. `kind` is that of its topic; without one, the message must have a `type`."""
        if value and len(value) > LARGEST_MESSAGE_BYTES:
            raise Refusal("too_large", f"{len(value)} bytes is over the limit of {LARGEST_MESSAGE_BYTES}")
        return self.check(self._translate(_parse(value or b""), kind, headers))

    def check(self, event: Mapping[str, Any] | Event, kind: EventKind | None = None) -> Event:
        """A parsed message, or one of our models, whose codes are taken to be ours already."""
        checked: Event = event if type(event) in _MODELS else self._translate(event, kind, ())  # type: ignore[assignment]
        region = self._region(checked.region)
        if type(checked) is CallEvent:
            _check_call(checked, region)
            if checked.address is not None or checked.description is not None:
                checked = _with_text_allowed(checked, region)
            checked = checked.ignoring(_unknown_to(region, checked))
        elif type(checked) is UnitStatusEvent:
            checked = checked.ignoring(_unknown_to(region, checked))
        elif type(checked) is RoadEvent:
            _check_roads(checked, region)
        elif type(checked) is SiteEvent:
            _check_site(checked, region)
        return checked

    def _translate(self, message: Any, kind: EventKind | None, headers: Sequence[tuple[str, bytes]]) -> Event:
        if not isinstance(message, Mapping):
            raise Refusal("invalid", "an event is a JSON object")
        message = unwrap(message, headers)
        if kind in (None, "gps") and traccar.is_position(message):
            message = traccar.as_gps(message, self._regions)
        elif is_number(message.get("time")):
            raise Refusal("invalid", "time: use RFC 3339 with an offset, such as 2026-01-05T08:00:00Z")
        stated = message.get("type")
        if kind == "road" and "site_id" in message and not (message.get("road_ids") or message.get("area")):
            kind = "site"  # they share a topic
        elif kind == "feedback" and "hold" in message and "decision_id" not in message:
            kind = "hold"
        kind = kind or (stated if isinstance(stated, str) and stated in EVENT_MODELS else None)
        if kind is None:
            raise Refusal("invalid", f"type: must be one of {', '.join(EVENT_MODELS)}")
        fields = {name: value for name, value in message.items() if value != ""}
        fields["type"] = kind
        for words in ("capabilities", "specialties"):
            if isinstance(fields.get(words), str):
                fields[words] = fields[words].split(",")
        if isinstance(listed := fields.get("specialties"), list):  # a blank must not cost the patient the rest
            fields["specialties"] = [word for word in listed if word is not None and str(word).strip()]
        if codes := self._codes.get(str(fields.get("region")).strip()):
            codes.translate(kind, fields)
        try:
            return EVENT_MODELS[kind].model_validate(fields)
        except ValidationError as error:
            raise Refusal("invalid", describe(error)) from None

    def _region(self, name: str) -> Region:
        if name not in self._regions:
            raise Refusal("unknown_region", f"region: must be one of {', '.join(self._regions)}")
        return self._regions[name]


def _parse(value: bytes) -> Any:
    prefix = _REGISTRY_PREFIX_BYTES.get(value[:1], 0)
    try:
        return from_json(value[prefix:].removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        hint = "Schema Registry framing is read around JSON, but not around Avro or Protobuf" if prefix else error
        raise Refusal("not_json", f"send one JSON object in UTF-8: {hint}") from None


def _check_call(call: CallEvent, region: Region) -> None:
    farthest_km = region.settings.feed.farthest_km
    if call.status != "open" or call.lat is None or call.lon is None:
        return
    if region.outside_km(call.lat, call.lon) > farthest_km:
        swapped = region.outside_km(call.lon, call.lat) <= farthest_km
        mend = "lat and lon look swapped" if swapped else "check lat and lon"
        raise Refusal("outside_region", f"the call is over {farthest_km:g} km outside the region: {mend}")


def _unknown_to(region: Region, event: CallEvent | UnitStatusEvent) -> Iterator[str]:
    """The optional fields that name something which the region does not have."""
    if event.type == "unit-status":
        if event.vehicle and region.settings.vehicle(event.vehicle) is None:
            yield "vehicle"
        if event.hospital_id and region.locate(event.hospital_id) is None:
            yield "hospital_id"
        return
    if event.specialties and not names_specialties(" ".join(event.specialties)):
        yield "specialties"
    if event.destination is not None:
        place = region.locate(event.destination)
        if place is None or place == (0, 0) or region.outside_km(*place) > _FARTHEST_DESTINATION_KM:
            yield "destination"


def _with_text_allowed(call: CallEvent, region: Region) -> CallEvent:
    """Personal data goes no further unless the region says so."""
    texts = dict.fromkeys(_LONGEST_TEXT)
    if region.settings.feed.keep_call_text:
        for name, longest in _LONGEST_TEXT.items():
            text = getattr(call, name)
            texts[name] = text if text is None or len(text) <= longest else text[: longest - 1] + "…"
    return call.model_copy(update=texts)


def _check_site(event: SiteEvent, region: Region) -> None:
    known = event.site_id in region.station_index or any(site.id == event.site_id for site in region.hospitals)
    if not known and event.status == "closed":
        raise Refusal("invalid", "site_id: no station or hospital of this region has this id")


def _check_roads(event: RoadEvent, region: Region) -> None:
    if not event.road_ids or event.status == "open":
        return
    if not isinstance(region.roads, RoadNetwork):
        raise Refusal("unknown_road", "road_ids: this region has no road graph, so name an area")
    # A city-wide list may name side streets that the graph leaves out, so one known road is enough.
    if not any(region.roads.edges_named(road).any() for road in event.road_ids):
        raise Refusal("unknown_road", "road_ids: none is a road of this region")
