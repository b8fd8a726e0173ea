"""The CAD's events as messages, in the region's own codes."""

from datetime import datetime
from typing import Any

from pydantic_core import to_json

from moveup.errors import InputError
from moveup.messages.events import Event, EventKind, GpsEvent
from moveup.pipeline.intake import Refusal
from moveup.pipeline.intake.codes import Codes
from moveup.region.region import Region

from ...runtime.records.bus import Record
from ...runtime.records.topics import INPUTS


class Wording:
    """Intake translates every message by the region's tables, so our own words could come out as something else."""

    def __init__(self, region: Region) -> None:
        feed = region.settings.feed
        self._codes = Codes(feed)
        self._tables: dict[tuple[str, str], dict[str, Any]] = {
            ("call", "priority"): feed.priorities,
            ("call", "status"): feed.call_statuses,
            ("unit-status", "status"): feed.unit_statuses,
        }

    def record(self, event: Event, time: datetime | None = None) -> Record:
        """`time` replaces the event's own."""
        fields = event.model_dump(exclude_none=True, exclude={"type"}) | {"time": time or event.time}
        for (kind, name), table in self._tables.items():
            if table and kind == event.type and name in fields:
                fields[name] = self._code(event.type, name, fields[name], table)
        key = event.unit_id.encode() if isinstance(event, GpsEvent) else None
        return Record(INPUTS[event.type], to_json(fields), key)

    def _code(self, kind: EventKind, name: str, ours: object, table: dict[str, Any]) -> object:
        if own := next((code for code, meaning in table.items() if meaning == ours), None):
            return own
        trial = {"status": "open", name: ours}
        try:
            self._codes.translate(kind, trial)
        except Refusal:
            trial[name] = None
        if trial[name] != ours:
            raise InputError(f"region.toml has no code under [feed] for the {name} {ours}. Add one to replay it.")
        return ours
