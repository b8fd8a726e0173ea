"""States and triggers as JSON, at a cost that follows the units that changed and not the fleet.

The JSON is what `STATE` and `TRIGGER` would write, with a tab around each unit. JSON has no bare tab inside a string,
so a reader can cut the text there and parse only the pieces it has not seen. Any other reader sees white space.
"""

from dataclasses import replace
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from moveup.messages.state import STATE, FleetState, Unit
from moveup.messages.triggers import TRIGGER, Trigger

T = TypeVar("T", FleetState, Trigger)
_UNITS = TypeAdapter(dict[str, Unit])
_NO_UNITS = b'"units":{}'


class StateWriter:
    """For one region's successive states, which share their unchanged units."""

    def __init__(self) -> None:
        self._written: dict[str, tuple[Unit, bytes]] = {}

    def write(self, state: FleetState) -> bytes:
        before, written, dump = self._written, {}, _UNITS.serializer.to_json
        for unit_id, unit in state.units.items():
            known = before.get(unit_id)
            written[unit_id] = known if known and known[0] is unit else (unit, dump({unit_id: unit})[1:-1])
        self._written = written
        frame = STATE.dump_json(replace(state, units={}))
        if not written:
            return frame
        head, _, tail = frame.partition(_NO_UNITS)
        return b"".join((head, b'"units":{\t', b",\t".join([text for _, text in written.values()]), b"\t}", tail))


def write_trigger(trigger: Trigger, state_json: bytes) -> bytes:
    """Wraps the state's text as it came, instead of writing it again."""
    reasons = {"format_version": trigger.format_version, "dispatch": trigger.dispatch, "relocation": trigger.relocation}
    return b"".join((to_json(reasons)[:-1], b',"state":', state_json, b"}"))


class StateReader:
    """For one region's successive states or triggers. Both methods raise `ValidationError` for anything else."""

    def __init__(self) -> None:
        self._read: dict[bytes, Unit] = {}

    def state(self, text: bytes) -> FleetState:
        return self._parse(STATE, text)

    def trigger(self, text: bytes) -> Trigger:
        return self._parse(TRIGGER, text)

    def _parse(self, adapter: TypeAdapter[T], text: bytes) -> T:
        head, *pieces = text.split(b"\t")
        if len(pieces) < 2 or not head.endswith(b'"units":{'):
            return adapter.validate_json(text)
        try:
            message = adapter.validate_json(head + pieces.pop())
            before = self._read
            units = [before.get(piece) for piece in pieces]
            fresh = [number for number, unit in enumerate(units) if unit is None]
            parsed = _UNITS.validate_json(b"{%b}" % b"".join([pieces[number] for number in fresh]).removesuffix(b","))
            for number, unit in zip(fresh, parsed.values(), strict=True):
                units[number] = unit
        except (ValidationError, ValueError):  # laid out by some other writer
            return adapter.validate_json(text)
        self._read = {piece: unit for piece, unit in zip(pieces, units, strict=True) if unit}
        state = message if isinstance(message, FleetState) else message.state
        state.units.update({unit.unit_id: unit for unit in units if unit})
        return message
