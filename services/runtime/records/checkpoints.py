"""The records of `checkpoints`: an aggregator's memory, with the offset in `events` at which to go on.

A region's newest is keyed by its name. Every ten minutes one is also filed under a key that comes round again when
the events it leads to have expired, so that any past moment can be rebuilt from a short stretch of the log.
"""

from dataclasses import replace

from .bus import Record
from .topics import Topic

ARCHIVE_SECONDS = 600
_OFFSET_HEADER = "moveup_next_offset"


def checkpoint_record(region: str, checkpoint: bytes, next_offset: int, partition: int | None = None) -> Record:
    return Record(Topic.CHECKPOINTS, checkpoint, region.encode(), ((_OFFSET_HEADER, b"%d" % next_offset),), partition)


def next_offset(record: Record) -> int:
    """The first offset of the region's partition of `events` that the checkpoint does not cover."""
    return int(dict(record.headers)[_OFFSET_HEADER])


def archive_key(region: str, timestamp: float, retention_hours: int) -> str:
    """The key of the first checkpoint saved in the ten minutes around this Unix time."""
    return f"{region}@{int(timestamp // ARCHIVE_SECONDS) % (retention_hours * 3600 // ARCHIVE_SECONDS)}"


def archived(record: Record, timestamp: float, retention_hours: int) -> Record:
    return replace(record, key=archive_key((record.key or b"").decode(), timestamp, retention_hours).encode())
