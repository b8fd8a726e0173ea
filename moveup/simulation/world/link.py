"""The line between the simulated CAD and the engine."""

from datetime import datetime, timedelta

from ...dispatch.nearest import Nearest
from ...engine import Engine
from ...messages.events import CallEvent, Event, GpsEvent, UnitStatusEvent
from ...messages.state import PAST_ARRIVAL
from ...policies import Policy
from ...region.region import Region
from ..conditions import Conditions
from .cad import Cad

_FRESH_FIX_SECONDS = 10.0
_ROUNDING = timedelta(milliseconds=1)
_NO_DECISION_FOLLOWS = frozenset({"relocating", "on_scene", "transporting", "at_hospital"})


class Link:
    """With periodic GPS, the engine gets each event as it happens. Without, it gets the same statuses in fewer rounds.

    A status that cannot lead to a decision is then held for the next round, and moving units give their place just
    before that round. Nothing is ever told early.
    """

    def __init__(self, region: Region, cad: Cad, policy: Policy, conditions: Conditions) -> None:
        self._cad, self._engine = cad, Engine(region, policy)
        self._on_request = conditions.gps_seconds is None
        slow = conditions.obey_after_seconds or conditions.answers is not None
        self._holds = self._on_request and not (slow or conditions.mistaken_status_share)
        only_posts = not (conditions.moves and getattr(policy.relocation, "acts_on", True))
        self._quiet = _NO_DECISION_FOLLOWS | {"dispatched"} if only_posts else _NO_DECISION_FOLLOWS
        if region.settings.hospitals.advise:
            self._quiet -= PAST_ARRIVAL
        self._calls_alone_need_places = self._holds and only_posts and isinstance(policy.dispatch, Nearest)
        # After a longer silence, the engine would take the next event's date for a mistake.
        self._heartbeat = timedelta(hours=region.settings.feed.longest_gap_hours / 2)
        self._held: list[Event] = []
        self._statuses: dict[str, str] = {}
        self._due = cad.now + self._heartbeat

    def run_until(self, end: datetime) -> None:
        """It may run a little past `end`, and stops early once the CAD has finished."""
        cad = self._cad
        while not cad.finished:
            events = cad.next_events(self._due)
            self._held += events
            pressing = [event for event in events if self._is_pressing(event)] if self._holds else events
            if pressing or cad.now + _ROUNDING > self._due:
                self._round(pressing)
                if cad.now >= end:
                    return

    def _round(self, pressing: list[Event]) -> None:
        cad, engine, now = self._cad, self._engine, self._cad.now
        batch, self._held = self._held, []
        if self._on_request:
            batch += self._fixes(pressing)
        if batch and batch[-1].time < now:
            batch.append(cad.any_fix())
        decisions = engine.handle_all(batch) if batch else engine.advance(max(now, self._due))
        for decision in decisions:
            cad.obey(decision)
        due, heartbeat = engine.next_trigger if self._holds else engine.next_due, now + self._heartbeat
        self._due = heartbeat if due is None else min(due, heartbeat)

    def _fixes(self, pressing: list[Event]) -> list[GpsEvent]:
        if not self._calls_alone_need_places:
            return self._cad.fixes(0.0 if pressing else _FRESH_FIX_SECONDS)
        cad = self._cad
        opened = [event.priority or 1 for event in pressing if isinstance(event, CallEvent)]
        if cad.may_hand_over or cad.booked or cad.queue_length > len(opened):
            return cad.fixes()
        return cad.fixes(from_priority=min(opened) + 1) if opened else []  # only those can be diverted

    def _is_pressing(self, event: Event) -> bool:
        if not isinstance(event, UnitStatusEvent):
            return not isinstance(event, CallEvent) or event.status == "open"
        before, self._statuses[event.unit_id] = self._statuses.get(event.unit_id), event.status
        return before != "relocating" if event.status == "available" else event.status not in self._quiet
