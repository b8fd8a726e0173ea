"""What a dispatcher does: answering a decision, holding a unit, and closing a station, a hospital or a road."""

import asyncio
import uuid
from datetime import timedelta
from weakref import WeakValueDictionary

from aiohttp import web

from moveup.messages.events import FeedbackEvent
from moveup.messages.state import Answer, FleetState
from moveup.pipeline.intake import Intake, Refusal

from .choosing import check_choice
from .context import Context, known_state
from .envelopes import parse_body
from .guards.bodies import CONTROL, AnswerReceipt, AnswerRequest, AvailableControl, HoldControl, Receipt
from .live import LiveRegion
from .publishing import Publishing, event_record, signed
from .replies import RequestError, model_response

_ANSWERS_REMEMBERED = 1000


class Acting:
    """The gateway says when and who: the region's own time, so that it counts in a replay too, and the sign-in."""

    def __init__(self, context: Context, publishing: Publishing) -> None:
        self._context = context
        self._publishing = publishing
        self._turns = WeakValueDictionary[tuple[str, str], asyncio.Lock]()
        self._stored: dict[tuple[str, str], Answer] = {}
        """The answers that passed through here, since each takes a moment to come back in the state."""

    async def feedback(self, request: web.Request) -> web.Response:
        """The answers to one decision take turns, so that of two at the same instant one is the second."""
        region, live = self._context.region(request, "act")
        person = self._context.identify(request).person
        answer = await parse_body(request, AnswerRequest.model_validate_json)
        decision_id = live.standing_id(request.match_info["decision_id"])
        turn = self._turns.setdefault((region.name, decision_id), asyncio.Lock())
        async with self._publishing.waiting(), turn:
            earlier = self._earlier(live.state, decision_id) if live.state else None
            decision, accepted = next((o for o in live.standing if o[0].decision_id == decision_id), (None, None))
            if decision is None:
                gone = "That decision does not stand: it was withdrawn or carried out, or never made."
                raise RequestError(409, f"{_told(earlier)} It no longer stands." if earlier else gone)
            state = known_state(live)
            if earlier and earlier.time < decision.time:  # to another decision of this id, before a new log began
                earlier = None
            if earlier and live.is_settled(earlier):  # and the order stands even so
                earlier = None
            if earlier is None and accepted:  # as a renewal, or as the unit chosen in answer to another decision
                earlier = Answer(decision_id, "accepted", accepted)
            event = FeedbackEvent(
                region=region.name,
                time=max(state.time, decision.time),
                decision_id=decision_id,
                answered_by=person,
                **answer.model_dump(exclude={"if_unanswered", "if_free"}),
            )
            if earlier and _gives_way(answer, person, earlier):
                raise RequestError(409, f"{_told(earlier)} Yours was not stored.")
            if event.status == "accepted" and event.unit_id not in (None, decision.unit_id):
                check_choice(event.unit_id or "", decision, state, live, if_free=answer.if_free)
            await self._context.bus.publish([event_record(event)])
            stored = Answer(decision_id, event.status, event.time, event.unit_id, event.code, person)
            self._remember(region.name, stored)
        receipt = AnswerReceipt(stored=1, earlier_answer=earlier, ignored_fields=event.ignored_fields)
        return model_response(receipt, 202)

    async def control(self, request: web.Request) -> web.Response:
        """Each has an id of its own, so that closing, opening and closing at one time are never taken for copies."""
        region, live = self._context.region(request, "act")
        control = await parse_body(request, CONTROL.validate_json)
        state = known_state(live)
        if isinstance(control, AvailableControl):
            return await self._restore(control.unit_id, live, self._context.identify(request).person)
        fields = control.model_dump(exclude={"minutes"}, exclude_none=True) | {"event_id": uuid.uuid4().hex}
        if isinstance(control, HoldControl):
            if control.unit_id not in state.units:
                raise RequestError(422, "unit_id: no such unit is on the board")
        elif control.minutes is not None:
            fields["until"] = state.time + timedelta(minutes=control.minutes)
        try:
            event = Intake([region]).check(fields | {"region": region.name, "time": state.time})
        except Refusal as refusal:
            raise RequestError(422, refusal.detail) from None
        async with self._publishing.waiting():
            await self._context.bus.publish([event_record(signed(event, self._context.identify(request).person))])
        return model_response(Receipt(stored=1), 202)

    async def _restore(self, unit_id: str, live: LiveRegion, person: str | None) -> web.Response:
        """The rejection stays, but is given again without its code. No status is made up on the CAD's behalf."""
        state, decision_id = known_state(live), live.unavailable.get(unit_id)
        if unit_id not in live.unavailable:
            raise RequestError(409, "That unit is not marked as not available.")
        if decision_id is None:
            raise RequestError(409, "An older moveup marked that unit. Have the CAD send its status again.")
        event = FeedbackEvent(
            region=state.region,
            time=state.time,
            event_id=uuid.uuid4().hex,
            decision_id=decision_id,
            status="rejected",
            answered_by=person,
        )
        async with self._publishing.waiting():
            await self._context.bus.publish([event_record(event)])
        return model_response(Receipt(stored=1), 202)

    def _earlier(self, state: FleetState, decision_id: str) -> Answer | None:
        folded = (answer for answer in state.answers if answer.decision_id == decision_id)
        known = filter(None, (self._stored.get((state.region, decision_id)), *folded))
        return max(known, key=lambda answer: answer.time, default=None)

    def _remember(self, region: str, answer: Answer) -> None:
        self._stored[region, answer.decision_id] = answer
        if len(self._stored) > _ANSWERS_REMEMBERED:
            del self._stored[next(iter(self._stored))]


def _gives_way(answer: AnswerRequest, person: str | None, earlier: Answer) -> bool:
    if answer.if_unanswered is not None:
        return answer.if_unanswered
    return person is not None and earlier.answered_by not in (None, person)


def _told(earlier: Answer) -> str:
    who = f" by {earlier.answered_by}" if earlier.answered_by else ""
    instead = f", with {earlier.unit_id} to go" if earlier.status == "accepted" and earlier.unit_id else ""
    return f"Already {earlier.status}{who}{instead}."
