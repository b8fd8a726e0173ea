"""The intake service: outside messages in, one ordered log of events for each region out."""

from ..runtime.records.topics import Topic
from ..runtime.stages.stage import Deployment, Feed, Stage
from .stage import IntakeStage

URGENT = Feed("intake", (Topic.CALLS, Topic.UNIT_STATUS, Topic.ROADS, Topic.FEEDBACK), backlog="group")
GPS = Feed("intake-gps", (Topic.GPS,), gather_ms=100, most_records=1500, backlog="ignored")


def stages(deployment: Deployment) -> list[Stage]:
    """GPS has a consumer of its own, so that no call ever queues behind it."""
    return [IntakeStage(deployment, URGENT), IntakeStage(deployment, GPS)]
