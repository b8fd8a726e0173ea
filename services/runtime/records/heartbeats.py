"""The optimizer's sign of life. With nothing to decide it is silent, which must not look like being down."""

from typing import Literal

from pydantic import BaseModel

from .bus import Record
from .topics import Topic


class Heartbeat(BaseModel):
    """Every stage has worked through the region's log up to `state_version`."""

    format_version: Literal[1] = 1
    region: str
    state_version: int


def heartbeat_record(region: str, state_version: int, partition: int | None = None) -> Record:
    value = Heartbeat(region=region, state_version=state_version).model_dump_json().encode()
    return Record(Topic.HEARTBEATS, value, region.encode(), (), partition)
