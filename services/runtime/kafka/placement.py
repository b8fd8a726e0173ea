"""Which partition each region lives in.

A hash would often put two regions of a few in one partition, where a second replica cannot share them. So regions take
partitions in turn, in the order in which they first appear in the `regions` topic, and keep them for good.
"""

import re
import uuid
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal

from pydantic import BaseModel, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from moveup.errors import InputError

from ..records.bus import Record
from ..records.topics import BY_REGION, Topic
from .admin import log_starts
from .connection import Connection
from .reader import Reader
from .topic_settings import alter_command, essential_configs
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


class Restoration(BaseModel):
    """It stands for every claim before it, of which Kafka had deleted those below the offset `log_start`."""

    format_version: Literal[1] = 1
    log_start: NonNegativeInt
    partition_of: dict[str, NonNegativeInt]


_ENTRY: TypeAdapter[Claim | Restoration] = TypeAdapter(Claim | Restoration)


class LostPlacementError(InputError):
    """Claims are gone, and to make them afresh would part regions from their state."""

    def __init__(self, connection: Connection) -> None:
        self.detail = (
            f"Kafka has deleted records of {connection.name(Topic.REGIONS)}, which says where each region's state is: "
            "its cleanup.policy and retention.ms let them expire."
        )
        self.fix = "Set retention.ms=-1, and then run `moveup doctor --restore-regions` as an administrator."
        self.command = alter_command(Topic.REGIONS, connection, essential_configs(Topic.REGIONS, connection))
        super().__init__(f"{self.detail} {self.fix}\n  {self.command}")


@dataclass(frozen=True)
class Place:
    partition: int
    first_offsets: Mapping[str, int] = field(default_factory=dict)
    """By topic. A new region's services start here, and need not read through its neighbours' past."""


def read_placement(reader: Reader, connection: Connection) -> dict[str, Place]:
    """The place of every region that has ever been served. Seeing that some are lost takes no DescribeConfigs."""
    placed: dict[str, Place] = {}
    whole_from = 0
    for batch in reader.read(Topic.REGIONS):
        for record in batch:
            try:
                claim = _ENTRY.validate_json(record.value)
            except ValidationError:
                continue  # every reader skips the same records, so they still agree
            if isinstance(claim, Restoration):
                placed, whole_from = {name: Place(n) for name, n in claim.partition_of.items()}, claim.log_start
                continue
            partition = len(placed) % claim.partitions
            offsets = {topic: ends.get(partition, 0) for topic, ends in claim.ends.items()}
            placed.setdefault(claim.region, Place(partition, offsets))
    if log_starts(connection, Topic.REGIONS)[0] > whole_from:
        raise LostPlacementError(connection)
    return placed


def restore_placement(connection: Connection) -> dict[str, int]:
    """If claims are lost, place each region where its newest state is. Gives the partitions that it restored."""
    with Reader(connection) as reader:
        with suppress(LostPlacementError):
            read_placement(reader, connection)
            return {}
        newest: dict[str, tuple[float, int]] = {}
        for topic in (Topic.LEDGER, Topic.CHECKPOINTS, Topic.HEARTBEATS):
            for record in chain.from_iterable(reader.read(topic)):
                name = (record.key or b"").decode(errors="replace")
                if topic is not Topic.CHECKPOINTS or not re.search(r"[@#]\d+$", name):  # an archived one, or a part
                    newest[name] = max(newest.get(name, (0.0, 0)), (record.timestamp, record.partition or 0))
    partition_of = {name: partition for name, (_, partition) in newest.items()}
    _append(connection, [Restoration(log_start=log_starts(connection, Topic.REGIONS)[0], partition_of=partition_of)])
    return partition_of


def _append(connection: Connection, entries: Iterable[Claim | Restoration]) -> None:
    """Each has a key of its own, so that the topic may also be a compacted one."""
    values = [entry.model_dump_json().encode() for entry in entries]
    with Writer(connection) as writer:
        writer.publish([Record(Topic.REGIONS, value, uuid.uuid4().hex.encode(), partition=0) for value in values])


def place_regions(connection: Connection, names: Collection[str], counts: Mapping[Topic, int]) -> dict[str, Place]:
    """Each region's place, claimed if need be. Blocks. Services that race to claim reach the same answer."""
    partitions = min(counts[topic] for topic in BY_REGION)
    with Reader(connection) as reader:
        placed = read_placement(reader, connection)
        if new := sorted(set(names) - set(placed)):
            ends = {topic.value: reader.end_offsets(topic) for topic in _READ_BACK}
            _append(connection, [Claim(region=name, partitions=partitions, ends=ends) for name in new])
            placed = read_placement(reader, connection)
    for name in names:
        if (partition := placed[name].partition) >= partitions:
            topic = connection.name(min(BY_REGION, key=counts.__getitem__))
            raise InputError(f"Region {name!r} lives in partition {partition}, which {topic} lacks. Add partitions.")
    return {name: placed[name] for name in names}
