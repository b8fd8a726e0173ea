"""CloudEvents 1.0 in the structured and binary modes, over Kafka or HTTP, with JSON data."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

from pydantic_core import from_json

from .refusal import Refusal


def unwrap(message: Mapping[str, Any], headers: Sequence[tuple[str, bytes]]) -> Mapping[str, Any]:
    """The event inside a CloudEvent, or the message itself if it is none.

    The envelope's `time` and `type` stand in where the data has no such field. A structured event is known by its
    `specversion`, because many producers set no content type.
    """
    if "specversion" in message:
        attributes, data = message, _data(message)
    else:
        attributes, data = _header_attributes(headers), message
        if "specversion" not in attributes:
            return message
    if str(attributes["specversion"]).split(".")[0] != "1":
        raise Refusal("invalid", "specversion: only CloudEvents 1.0 is read")
    defaults = {"type": str(attributes.get("type")).rpartition(".")[2]}
    if "time" in attributes:
        defaults["time"] = attributes["time"]
    return {**defaults, **data}


def _data(envelope: Mapping[str, Any]) -> Mapping[str, Any]:
    data = envelope.get("data")
    try:
        if "data_base64" in envelope:
            data = from_json(base64.b64decode(envelope["data_base64"], validate=True))
        elif isinstance(data, str):
            data = from_json(data)
    except (ValueError, TypeError):
        data = None
    if not isinstance(data, Mapping):
        raise Refusal("invalid", "data: a CloudEvent must carry the event as a JSON object")
    return data


def _header_attributes(headers: Sequence[tuple[str, bytes]]) -> dict[str, str]:
    """Kafka prefixes them `ce_`. HTTP prefixes them `ce-`, in any case, and percent-encodes their values."""
    return {
        name[3:].lower(): unquote(value.decode(errors="replace"))
        for name, value in headers
        if value and name[:3].lower() in ("ce_", "ce-")
    }
