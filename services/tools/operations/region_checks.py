"""Whether each region's events are getting through to decisions, judged by the newest record of each topic."""

import time
from collections.abc import Iterator

from pydantic import ValidationError

from moveup.messages.events import LogRecord
from moveup.messages.state import STATE, FleetState
from moveup.region.region import Region

from ...runtime.kafka.reader import Reader
from ...runtime.records.bus import Record
from ...runtime.records.topics import Topic
from .findings import Finding, span

STALE_SECONDS = 15
_WRITERS = {
    Topic.EVENTS: "intake",
    Topic.COVERAGE: "aggregator",
    Topic.TRIGGERS: "trigger",
    Topic.HEARTBEATS: "optimizer",
}


def check_region(reader: Reader, name: str, partition: int | None, files: Region | None) -> Iterator[Finding]:
    """On the wall clock every stage writes each second. On the event clock, a stage need only keep up with intake."""
    if partition is None:
        yield Finding("regions", "failure", f"{name} has never been served.", "Give its folder to every service.")
        return
    newest = {topic: reader.latest(topic, [name], partition).get(name) for topic in _WRITERS}
    if (logged := newest[Topic.EVENTS]) is None:
        yield Finding("regions", "failure", f"{name}: no event has come in.", "Check intake, and the feed's `region`.")
        return
    try:
        on_wall_clock = LogRecord.model_validate_json(logged.value).received is not None
        state = STATE.validate_json(record.value) if (record := newest[Topic.COVERAGE]) else None
    except ValidationError:
        fix = "Let only the services write there, and run the same version of moveup everywhere."
        yield Finding("regions", "failure", f"{name}: its newest event or state cannot be read.", fix)
        return
    now = time.time()
    for topic, service in _WRITERS.items():
        if _is_behind(record := newest[topic], now if on_wall_clock else logged.timestamp, topic):
            since = f"for {span(now - record.timestamp)}" if record else "lately"
            fix = f"Check that {service} runs with this region's folder, read its log, and compare the hosts' clocks."
            yield Finding("regions", "failure", f"{name}: {service} has written nothing {since}.", fix)
            return
    if state is not None:
        yield from _check_state(state, files, on_wall_clock)


def _is_behind(record: Record | None, due: float, topic: Topic) -> bool:
    """Triggers and heartbeats are kept for an hour, so after a replay they may rightly be gone."""
    if record is None:
        return topic is Topic.COVERAGE or time.time() - due < 3600
    return due - record.timestamp > STALE_SECONDS


def _check_state(state: FleetState, files: Region | None, on_wall_clock: bool) -> Iterator[Finding]:
    name, units = state.region, state.units.values()
    on_duty = sum(unit.status != "off_duty" for unit in units)
    if on_duty:
        clock = "wall" if on_wall_clock else "event"
        detail = f"{name} is served on the {clock} clock. Units on duty: {on_duty}. Open calls: {len(state.calls)}."
        yield Finding("regions", "ok", detail)
    else:
        yield Finding("regions", "warning", f"{name}: no unit is on duty.", "Have the CAD send every unit's status.")
    if flags := sorted({flag for unit in units for flag in unit.flags}):
        detail = f"{name}: {sum(bool(unit.flags) for unit in units)} of {len(units)} units are flagged"
        fix = "The console shows which. Fix their clocks, receivers or station ids."
        yield Finding("regions", "warning", f"{detail} ({', '.join(flags)}).", fix)
    if files is not None and files.digest != state.region_digest:
        detail = f"{name}: the services run on other files than those in {files.folder}."
        yield Finding("regions", "warning", detail, "Copy the folder to them. If they refuse it, their logs say why.")
