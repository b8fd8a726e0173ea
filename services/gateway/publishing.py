"""Events, from HTTP to the input topics."""

import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import cast

from aiohttp import web

from moveup.messages.events import Event, EventKind
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.dead_letters import letter_record
from ..runtime.records.topics import INPUTS, Topic
from .context import Context
from .envelopes import Message, check_json, messages_in, stated_type
from .guards.bodies import PartialReceipt, Receipt, RefusedEvent
from .guards.limits import read_body
from .replies import RequestError, model_response, problem_response

MOST_WAITING = 256
_SIGNATURES = {"feedback": "answered_by", "hold": "entered_by", "road": "entered_by", "site": "entered_by"}


def signed(event: Event, person: str | None) -> Event:
    """With the name from the sign-in, or none, in place of any that the sender wrote. Itself, if that is so already."""
    field = _SIGNATURES.get(event.type)
    return event if field is None or getattr(event, field) == person else event.model_copy(update={field: person})


def event_record(event: Event) -> Record:
    return Record(INPUTS[event.type], event.model_dump_json(exclude_none=True).encode(), event.region.encode())


class Publishing:
    """Every answer is given only after the bus has stored what the request held."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._regions: list[Region] = []
        self._intake = Intake([])
        self._storing = 0

    async def events(self, request: web.Request) -> web.Response:
        """A good event is never held back by a bad one beside it.

        It is passed on as it came, since intake translates the region's own codes, and must do so only once.
        Only one whose signature must change is written anew, and those types have no codes.
        """
        context = self._context
        caller = context.identify(request)
        caller.need("publish")
        kind = request.match_info.get("type")
        if kind is not None and kind not in INPUTS:
            raise RequestError(404, f"type: must be one of {', '.join(INPUTS)}")
        check_json(request)
        allowance = caller.name, kind == "gps"  # so that a flood of fixes cannot use up the allowance of the calls
        context.limits["publish"].spend(allowance, 0)
        messages = messages_in(request, await read_body(request))
        context.limits["publish"].spend(allowance, max(len(messages), 1))

        records: list[Record] = []
        refused: list[RefusedEvent] = []
        for index, message in enumerate(messages):
            try:
                event = self._current_intake().read(message.value, cast(EventKind | None, kind), message.headers)
                self._refuse_old_answer(event)
            except Refusal as refusal:
                refused.append(RefusedEvent(index=index, cause=refusal.cause, detail=refusal.detail))
                records += self._letters(refusal, message, kind)
                continue
            if INPUTS[event.type] is Topic.FEEDBACK:
                caller.need("act")
            key = event.unit_id if event.type == "gps" else event.region
            as_sent = Record(INPUTS[event.type], message.value, key.encode(), message.headers)
            records.append(as_sent if (own := signed(event, caller.person)) is event else event_record(own))
        async with self.waiting():
            await context.bus.publish(records)

        stored = len(messages) - len(refused)
        if not refused:
            return model_response(Receipt(stored=stored), 202)
        first = refused[0]
        summary = f"{len(refused)} of {len(messages)} events were refused. The first, at index {first.index}: "
        detail = summary * (len(messages) > 1) + first.detail
        return problem_response(
            PartialReceipt(title="Events refused", status=422, detail=detail, stored=stored, refused=refused)
        )

    @asynccontextmanager
    async def waiting(self) -> AsyncIterator[None]:
        """Around any wait for the bus. While Kafka is unreachable, requests must not pile up in memory."""
        if self._storing >= MOST_WAITING:
            raise RequestError(503, "Too many requests wait for Kafka. Send this one again.", {"Retry-After": "1"})
        self._storing += 1
        try:
            yield
        finally:
            self._storing -= 1

    def _refuse_old_answer(self, event: Event) -> None:
        number = event.decision_id.rpartition("-")[2] if event.type == "feedback" else ""
        if number.isdecimal() and 0 < int(number) <= self._context.first_sequence:
            raise Refusal("invalid", "decision_id: moveup has been restarted since that decision")

    def _current_intake(self) -> Intake:
        if self._regions != (regions := list(self._context.regions.values())):
            self._regions, self._intake = regions, Intake(regions)
        return self._intake

    def _letters(self, refusal: Refusal, message: Message, kind: str | None) -> list[Record]:
        """They name the topic that the event was meant for, since a lost call raises a louder alert than the rest.

        It has no place in that topic, so a random offset tells its letters from others.
        """
        topic = INPUTS.get(kind or stated_type(message), "http")
        self._context.metrics.dead_letters.labels(topic).inc()
        letters = refusal.dead_letters(
            datetime.now(UTC), topic, message.value, offset=uuid.uuid4().int >> 76, headers=message.headers
        )
        return [letter_record(letter) for letter in letters]
