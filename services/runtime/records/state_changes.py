"""A state as what has changed since an earlier one, its base. The records of `changes` and most triggers hold these.

A change has the fields of the state that differ, but in `units` and `calls` only the entries that do. When entries
come or go, `units_order` or `calls_order` lists the ids of all. Headers name the state and its base, so that a reader
can follow them without parsing.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import to_json
from typing_extensions import TypedDict

from moveup.messages.state import FleetState

from .bus import Headers, Record

STATE_HEADER, BASE_HEADER = "moveup_state", "moveup_base"
STATES_KEPT = 32
"""Enough for the records of a paused replica, or of a slower topic, to find their base."""
_TABLES = ("units", "calls")
_TYPES = get_type_hints(FleetState, include_extras=True)
_WRITERS = {name: TypeAdapter(kind).serializer.to_json for name, kind in _TYPES.items()}
_ORDERS = {f"{name}_order": list[str] for name in _TABLES}
Change = TypedDict("Change", _TYPES | _ORDERS, total=False)  # type: ignore[misc]


@dataclass
class _ChangeMessage:
    format_version: Literal[1]
    change: Change


_MESSAGE = TypeAdapter(_ChangeMessage)


def state_id(state: FleetState) -> bytes:
    """The same log and region files give the same state, so this names one whichever replica made it."""
    return f"{state.version}:{state.revision}:{state.region_digest}:{state.time.timestamp():f}".encode()


def state_headers(state: FleetState, base: FleetState | None = None) -> Headers:
    return (STATE_HEADER, state_id(state)), *([(BASE_HEADER, state_id(base))] if base else ())


def state_and_base(record: Record) -> tuple[bytes | None, bytes | None]:
    """The ids in a record's headers. A whole state has no base."""
    headers = dict(record.headers)
    return headers.get(STATE_HEADER), headers.get(BASE_HEADER)


def write_change(base: FleetState, state: FleetState) -> bytes:
    """A JSON object. Successive states share their unchanged parts, so most are passed over at a glance."""
    members = []
    for name, write in _WRITERS.items():
        old, new = getattr(base, name), getattr(state, name)
        if name in _TABLES:
            if changed := {key: entry for key, entry in new.items() if old.get(key) is not entry}:
                members.append(b'"%b":%b' % (name.encode(), write(changed)))
            if list(old) != list(new):
                members.append(b'"%b_order":%b' % (name.encode(), to_json(list(new))))
        elif old is not new and (text := write(new)) != write(old):
            members.append(b'"%b":%b' % (name.encode(), text))
    return b"{%b}" % b",".join(members)


def change_message(base: FleetState, state: FleetState) -> bytes:
    """The value of a record of `changes`."""
    return b'{"format_version":1,"change":%b}' % write_change(base, state)


def read_change_message(value: bytes) -> Change:
    return _MESSAGE.validate_json(value).change


class RecentStates:
    """One region's last few states by id, for changes to build on."""

    def __init__(self) -> None:
        self._states: dict[bytes | None, FleetState] = {}

    def __contains__(self, wanted: bytes | None) -> bool:
        return wanted in self._states

    def add(self, state: FleetState) -> FleetState:
        key = state_id(state)
        self._states.pop(key, None)
        self._states[key] = state
        if len(self._states) > STATES_KEPT:
            del self._states[next(iter(self._states))]
        return state

    def apply(self, base_id: bytes | None, change: Change) -> FleetState:
        """Raises `KeyError` if the base is not here, or the change was not made from it."""
        base = self._states[base_id]
        fields: dict[str, Any] = dict(change)
        for name in _TABLES:
            entries = getattr(base, name) | fields.get(name, {})
            order = fields.pop(f"{name}_order", None)
            fields[name] = entries if order is None else {key: entries[key] for key in order}
        return self.add(replace(base, **fields))
