"""Which partition each region lives in.

A hash would often put two regions of a few in one partition, where a second replica cannot share them. So regions take
partitions in turn, in the order in which they first appear in the `regions` topic, and keep them for good.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, PositiveInt, ValidationError

from moveup.errors import InputError

from ..records.bus import Record
from ..records.topics import BY_REGION, Topic
from .connection import Connection
from .reader import Reader
from .writer import Writer

_READ_BACK = (Topic.EVENTS, Topic.COVERAGE, Topic.TRIGGERS)
"""The long logs. Checkpoints and ledgers are always searched in full, since missing one would lose state."""


class Claim(BaseModel):
    """It holds the partition count of its day, so that adding partitions moves no region."""

    format_version: Literal[1] = 1
    region: str
    partitions: PositiveInt
    ends: dict[str, dict[int, int]] = {}
    """Where each partition of each topic ended before the claim. Nothing of the region lies earlier."""


@dataclass(frozen=True)
class Place:
    partition: int
    first_offsets: Mapping[str, int] = field(default_factory=dict)
    """By topic. A new region's services start here, and need not read through its neighbours' past."""


def read_placement(reader: Reader) -> dict[str, Place]:
    """The place of every region that has ever been served."""
    placed: dict[str, Place] = {}
    for batch in reader.read(Topic.REGIONS):
        for record in batch:
            try:
                claim = Claim.model_validate_json(record.value)
            except ValidationError:
                continue  # every reader skips the same records, so they still agree
            partition = len(placed) % claim.partitions
            offsets = {topic: ends.get(partition, 0) for topic, ends in claim.ends.items()}
            placed.setdefault(claim.region, Place(partition, offsets))
    return placed


def place_regions(connection: Connection, names: Collection[str], counts: Mapping[Topic, int]) -> dict[str, Place]:
    """Each region's place, claimed if need be. Blocks. Services that race to claim reach the same answer."""
    partitions = min(counts[topic] for topic in BY_REGION)
    with Reader(connection) as reader:
        placed = read_placement(reader)
        if new := sorted(set(names) - set(placed)):
            ends = {topic.value: reader.end_offsets(topic) for topic in _READ_BACK}
            claims = [Claim(region=name, partitions=partitions, ends=ends) for name in new]
            with Writer(connection) as writer:
                writer.publish([Record(Topic.REGIONS, c.model_dump_json().encode(), partition=0) for c in claims])
            placed = read_placement(reader)
    for name in names:
        if (partition := placed[name].partition) >= partitions:
            topic = connection.name(min(BY_REGION, key=counts.__getitem__))
            raise InputError(f"Region {name!r} lives in partition {partition}, which {topic} lacks. Add partitions.")
    return {name: placed[name] for name in names}
