"""From an HTTP request to the messages in it, each as it would have come over Kafka."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import unquote

from aiohttp import web
from pydantic import ValidationError
from pydantic_core import from_json, to_json

from moveup.errors import describe
from moveup.pipeline.intake.cloud_events import unwrap

from ..runtime.records.bus import Headers
from .guards.limits import LARGEST_ATTRIBUTES_BYTES, MOST_EVENTS, read_body
from .replies import RequestError

STRUCTURED = "application/cloudevents+json"
BATCH = "application/cloudevents-batch+json"
LINES = ("application/x-ndjson", "application/jsonl")
_BOM = b"\xef\xbb\xbf"
Body = TypeVar("Body")


@dataclass(frozen=True)
class Message:
    value: bytes
    headers: Headers = ()


def check_json(request: web.Request) -> None:
    """No form or plain request from another site's page can carry these types."""
    media_type = request.content_type
    if media_type not in ("application/json", *LINES) and not media_type.endswith("+json"):
        raise RequestError(415, "Send JSON, with the header `Content-Type: application/json`.")


async def parse_body(request: web.Request, validate: Callable[[bytes], Body]) -> Body:
    check_json(request)
    try:
        return validate(await read_body(request))
    except ValidationError as error:
        raise RequestError(422, describe(error)) from None


def messages_in(request: web.Request, body: bytes) -> list[Message]:
    """One object, an array, JSON Lines, or CloudEvents in the binary, structured or batched mode."""
    media_type = request.content_type
    if media_type in LINES:
        values = [line for line in body.removeprefix(_BOM).splitlines() if line.strip()]
    elif body.removeprefix(_BOM).lstrip().startswith(b"["):
        try:
            values = [to_json(element) for element in from_json(body.removeprefix(_BOM))]
        except ValueError:
            values = [body]  # intake says what is wrong with it
    else:
        values = [body]
    if len(values) > MOST_EVENTS:
        raise RequestError(413, f"A request may hold {MOST_EVENTS:,} events. Send smaller batches.")
    headers = (("content-type", STRUCTURED.encode()),) if media_type in (STRUCTURED, BATCH) else _attributes(request)
    return [Message(value, headers) for value in values]


def stated_type(message: Message) -> str:
    """The `type` that a message gives itself, however wrong the rest is. Empty if none can be read."""
    with suppress(ValueError):
        if isinstance(fields := from_json(message.value.removeprefix(_BOM)), dict):
            return str(unwrap(fields, message.headers).get("type", ""))
    return ""


def _attributes(request: web.Request) -> Headers:
    """The binary mode's attributes, as the Kafka binding spells them. Each event of the request gets a copy."""
    attributes = tuple(
        (f"ce_{name[3:].lower()}", unquote(value).encode(errors="replace"))
        for name, value in request.headers.items()
        if name.lower().startswith("ce-") and name.isascii()
    )
    if sum(len(name) + len(value) for name, value in attributes) > LARGEST_ATTRIBUTES_BYTES:
        raise RequestError(413, f"The `ce-` headers may hold {LARGEST_ATTRIBUTES_BYTES:,} bytes in all. Send fewer.")
    return attributes
