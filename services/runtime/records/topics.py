"""The topics, named without the deployment's prefix."""

from enum import StrEnum


class Topic(StrEnum):
    CALLS = "calls"
    UNIT_STATUS = "unit-status"
    GPS = "gps"
    ROADS = "roads"
    FEEDBACK = "feedback"
    EVENTS = "events"
    COVERAGE = "coverage"
    TRIGGERS = "triggers"
    DISPATCH = "decisions.dispatch"
    RELOCATION = "decisions.relocation"
    DEAD_LETTERS = "dead-letters"
    CHECKPOINTS = "checkpoints"
    LEDGER = "ledger"
    HEARTBEATS = "heartbeats"
    REGIONS = "regions"
    CHANGES = "changes"
    DESTINATION = "decisions.destination"


INPUTS = {
    "call": Topic.CALLS,
    "unit-status": Topic.UNIT_STATUS,
    "gps": Topic.GPS,
    "road": Topic.ROADS,
    "site": Topic.ROADS,
    "feedback": Topic.FEEDBACK,
    "hold": Topic.FEEDBACK,
}
"""The input topic for each type of event. Sites and holds share one, so they need no topic or ACL of their own."""

EVENT_TYPES = {topic: event_type for event_type, topic in INPUTS.items() if event_type not in ("site", "hold")}

DECISIONS = {"dispatch": Topic.DISPATCH, "relocation": Topic.RELOCATION, "destination": Topic.DESTINATION}
"""The output topic for each kind of decision."""

BY_REGION = (
    Topic.EVENTS,
    Topic.COVERAGE,
    Topic.TRIGGERS,
    Topic.DISPATCH,
    Topic.RELOCATION,
    Topic.CHECKPOINTS,
    Topic.LEDGER,
    Topic.HEARTBEATS,
)
"""Topics keyed by region. A region has the same partition number in all of them."""

OPTIONAL = {Topic.CHANGES: "dispatch is a few milliseconds slower", Topic.DESTINATION: "no hospital is advised"}
"""A deployment works without these, or without the right to use them, at this cost. They are keyed by region too."""

LOOK_FOR_OPTIONAL_SECONDS = 30.0
"""How often a reader looks for an optional topic that it could not read."""
