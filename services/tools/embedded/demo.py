"""A generated city and a simulated CAD, running faster than life against the embedded pipeline."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import cast

from moveup.messages.decisions import Decision
from moveup.messages.events import EventKind, FeedbackEvent
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.city.mixed_service import mixed_fleet, with_call_types
from moveup.simulation.conditions import Conditions
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.world.cad import Cad

from ...gateway.live import DECISION
from ...runtime.records.bus import Bus
from ...runtime.records.topics import DECISIONS, EVENT_TYPES, Topic
from .pipeline import Pipeline

SPEED = 10
WARM_UP = timedelta(minutes=100)
LINGER = {"dispatch": timedelta(seconds=100), "relocation": timedelta(seconds=240)}
"""How long a decision waits for the visitor, in the city's time, before the simulated dispatcher accepts it."""
_GPS_SECONDS = 10
_STEP_SECONDS = 0.1
_LONGEST_STEP_SECONDS = 1.0
_DAY = timedelta(hours=24)


class Demo:
    """`now` is the city's clock: give it to the pipeline. `show` is told of each decision.

    A region with response plans gets a mixed fleet, and calls with types.
    """

    def __init__(self, region: Region, units: int, bus: Bus, show: Callable[[Decision], None]) -> None:
        self._region, self._bus, self._show = region, bus, show
        self.start = self._now = datetime(2026, 1, 5, 9, tzinfo=region.timezone)
        conditions = Conditions(gps_seconds=_GPS_SECONDS, obey_after_seconds=_DAY.total_seconds(), addresses=True)
        fleet = mixed_fleet(region, units) if region.settings.response_plans else units
        self.cad = Cad(region, self._calls(0), fleet, conditions, self.start)
        self._days = 1
        self._intake = Intake([region])
        self._unanswered: dict[str, Decision] = {}

    def now(self) -> datetime:
        return self._now

    async def warm_up(self, pipeline: Pipeline) -> None:
        """Run flat out, so that the console opens on a city at work, with advice to answer and a past to play back."""
        self._heard = await self._bus.subscribe([*DECISIONS.values(), Topic.FEEDBACK, Topic.CALLS, Topic.ROADS])
        lingering_from = self.start + WARM_UP - LINGER["relocation"]
        while self._now < self.start + WARM_UP or not self._call_just_came():
            await self._step(pipeline, _GPS_SECONDS * (1 if self._now >= lingering_from else 2))
            await pipeline.settle()
            await self._listen()
            self._accept(patient=self._now >= lingering_from)

    async def run(self, pipeline: Pipeline, hours: float | None) -> None:
        """After `warm_up`. On a machine that stalls or sleeps, the city's clock waits for it."""
        began, last = self._now, time.monotonic()
        while hours is None or (self._now - began).total_seconds() < hours * 3600:
            await asyncio.sleep(_STEP_SECONDS)
            await self._listen()
            self._accept(patient=True)
            before, last = last, time.monotonic()
            await self._step(pipeline, SPEED * min(last - before, _LONGEST_STEP_SECONDS))

    def _calls(self, day: int) -> CallLog:
        calls = synthetic_calls(self._region, 24, day, self.start + day * _DAY)
        return with_call_types(calls, day) if self._region.settings.response_plans else calls

    def _call_just_came(self) -> bool:
        return any(order.kind == "dispatch" and order.time == self._now for order in self._unanswered.values())

    async def _step(self, pipeline: Pipeline, seconds: float) -> None:
        self._now += timedelta(seconds=seconds)
        if self._now >= self.start + self._days * _DAY - timedelta(hours=1):
            self.cad.add_calls(self._calls(self._days))
            self._days += 1
        events = self.cad.events_until(self._now)
        if events or seconds >= _GPS_SECONDS:  # at its usual pace the pipeline ticks by itself
            await pipeline.take(events, tick=True)

    async def _listen(self) -> None:
        """The CAD hears our decisions, the visitor's answers, and any call or closure sent to the gateway."""
        for record in await self._heard.poll(0):
            if record.topic in EVENT_TYPES:
                with suppress(Refusal):
                    kind = cast(EventKind, EVENT_TYPES[record.topic])
                    self.cad.hear(self._intake.read(record.value, kind, record.headers))
                continue
            decision = DECISION.validate_json(record.value)
            self.cad.obey(decision)
            self._unanswered.pop(decision.unit_id, None)
            if decision.status == "proposed" and decision.kind in LINGER:  # crews follow hospital advice unasked
                self._unanswered[decision.unit_id] = decision
            self._show(decision)

    def _accept(self, patient: bool) -> None:
        for unit_id, decision in list(self._unanswered.items()):
            if not patient or self._now - decision.time >= LINGER[decision.kind]:
                del self._unanswered[unit_id]
                answer = {"decision_id": decision.decision_id, "status": "accepted"}
                self.cad.hear(FeedbackEvent.model_validate({"region": decision.region, "time": self._now, **answer}))
