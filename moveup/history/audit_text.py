"""Events and decisions in a sentence each. A call's address and description are left to the event itself."""

from ..messages.decisions import Decision
from ..messages.events import CallEvent, FeedbackEvent, HoldEvent, SiteEvent, UnitStatusEvent


def advice_text(decision: Decision) -> str:
    text = f"{decision.headline()}. {decision.reason}"
    return f"Withdrawn: {text}" if decision.status == "withdrawn" else f"{text} {decision.other_choices()}".rstrip()


def answer_text(event: FeedbackEvent, decision: Decision) -> str:
    chosen = event.status == "accepted" and event.unit_id not in (None, decision.unit_id)
    instead = f", with {event.unit_id} in its place" if chosen else ""
    code = f" ({event.code.replace('_', ' ')})" if event.code else ""
    reason = f" {event.reason}" if event.reason else ""
    answer = f"{event.status.capitalize()}{_by(event.answered_by)}{code}"
    return f"{answer}: {decision.headline()}{instead}.{reason}{_ignored(event.ignored_fields)}"


def call_text(event: CallEvent) -> str:
    needs = " and ".join(f"{need.count} {need}{'s' * (need.count > 1)}" for need in event.needs or ())
    if not needs and ((event.units_needed or 1) > 1 or event.capabilities):
        count = event.units_needed or 1
        needs = " ".join([str(count), *(event.capabilities or ()), "unit" + "s" * (count > 1)])
    return _sentence(
        f"Call {event.call_id} {event.status}",
        event.status == "open" and f"priority {event.priority}",
        event.call_type and f"type {event.call_type}",
        needs and f"needs {needs}",
        event.pickup_time and f"pickup at {event.pickup_time:%Y-%m-%d %H:%M} UTC",
    ) + _ignored(event.ignored_fields)


def status_text(event: UnitStatusEvent) -> str:
    return _sentence(
        f"{event.unit_id} {event.status.replace('_', ' ')}",
        event.call_id and f"call {event.call_id}",
        event.station_id and f"station {event.station_id}",
        event.transports is False and "cannot transport",
        event.hold and "held",
    ) + _ignored(event.ignored_fields)


def hold_text(event: HoldEvent) -> str:
    return f"{event.unit_id} {'held' if event.hold else 'released'}{_by(event.entered_by)}."


def site_text(event: SiteEvent) -> str:
    closed = event.status == "closed"
    return _sentence(
        f"Station {event.site_id} {'closed' if closed else 'reopened'}{_by(event.entered_by)}",
        closed and event.until and f"until {event.until:%Y-%m-%d %H:%M} UTC",
    )


def _sentence(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part) + "."


def _by(person: str | None) -> str:
    return f" by {person}" if person else ""


def _ignored(fields: tuple[str, ...] | None) -> str:
    return f" Ignored, as the value did not fit: {', '.join(fields)}." if fields else ""
