"""A service's own status and priority codes, put into ours."""

import re
from typing import Any, get_args

from ...messages.events import CallStatus, EventKind, UnitStatus
from ...region.settings import FeedSettings
from .presets import eido_priority, eido_status, mpds_priority
from .refusal import Refusal


def plain(code: object) -> str:
    """Codes match whatever their case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", str(code)).casefold()


_OUR_UNIT_STATUSES = {plain(status): status for status in get_args(UnitStatus)}
_OUR_CALL_STATUSES = {plain(status): status for status in get_args(CallStatus)} | {"canceled": "cancelled"}


class Codes:
    """The region's own tables come first, then our words, then the presets."""

    def __init__(self, feed: FeedSettings) -> None:
        self._presets = feed.presets
        self._units = _OUR_UNIT_STATUSES | {plain(code): ours for code, ours in feed.unit_statuses.items()}
        self._calls = _OUR_CALL_STATUSES | {plain(code): ours for code, ours in feed.call_statuses.items()}
        self._priorities = {plain(code): ours for code, ours in feed.priorities.items()}

    def translate(self, kind: EventKind, fields: dict[str, Any]) -> None:
        """Change the fields in place. A field that is missing is left for validation to name."""
        if kind == "unit-status" and fields.get("status") is not None:
            fields["status"] = self._unit_status(fields["status"], "call_id" in fields)
        elif kind == "call":
            if fields.get("status") is not None:
                fields["status"] = self._calls.get(plain(fields["status"])) or _unknown("status", "call_statuses")
            if fields.get("priority") is not None:
                fields["priority"] = self._priority(fields["priority"]) if fields.get("status") == "open" else None

    def _unit_status(self, code: object, has_call: bool) -> str:
        status = self._units.get(plain(code))
        if status is None and "eido" in self._presets:
            codes = code if isinstance(code, list) else re.split(r"[,+/]", str(code))
            status = eido_status(set(map(plain, codes)), has_call)
        return status or _unknown("status", "unit_statuses")

    def _priority(self, code: object) -> object:
        priority = self._priorities.get(plain(code))
        if priority is None and "mpds" in self._presets:
            priority = mpds_priority(plain(code))
        if priority is not None:
            return priority
        if "eido_priorities" in self._presets:
            return eido_priority(str(code).strip()) or _unknown("priority", "priorities", "EIDO's 0 to 10")
        if "eido" in self._presets and str(code) in ("0", "10"):
            raise Refusal("invalid", 'priority: for EIDO\'s 0 to 10, add "eido_priorities" to `presets` in region.toml')
        # A service that lists numbers has its own scale, on which an unlisted number could mean anything.
        ours = re.fullmatch(r"\d+(\.0)?", str(code)) and not any(key.isdigit() for key in self._priorities)
        return code if ours else _unknown("priority", "priorities")


def _unknown(field: str, table: str, scale: str = "1 to 9") -> str:
    ours = {"unit_statuses": get_args(UnitStatus), "call_statuses": get_args(CallStatus)}.get(table, (scale,))
    raise Refusal("invalid", f"{field}: use {', '.join(ours)}, or list this code under [feed.{table}] in region.toml")
