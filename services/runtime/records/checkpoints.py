"""The records of `checkpoints`: an aggregator's memory, with the offset in `events` at which to go on.

A region's newest is keyed by its name. Every ten minutes one is also filed under a key that comes round again when
the events it leads to have expired, so that any past moment can be rebuilt from a short stretch of the log.

One that is too large for a record is cut into parts. Part 0 has the usual key and is written last. Each part names
the whole by its checksum, so a save that was cut short is never joined with another.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from .bus import MAX_VALUE_BYTES, Record
from .sizes import stored_bytes
from .topics import Topic

ARCHIVE_SECONDS = 600
_OFFSET_HEADER = "moveup_next_offset"
_PART_HEADER = "moveup_part"
"""The version of this format, the part's number, the count of parts, and the CRC-32 of the whole."""
_PARTS_FORMAT = 1
_UNFINISHED_KEPT = 3


def checkpoint_record(region: str, checkpoint: bytes, next_offset: int, partition: int | None = None) -> Record:
    return Record(Topic.CHECKPOINTS, checkpoint, region.encode(), ((_OFFSET_HEADER, b"%d" % next_offset),), partition)


def in_parts(whole: Record) -> list[Record]:
    """The record itself if it fits. A large one takes a while, so keep this off the event loop."""
    pieces = _cut(whole.value)
    if len(pieces) == 1:
        return [whole]
    checksum = zlib.crc32(whole.value)
    return [
        replace(
            whole,
            value=piece,
            key=_part_key(whole, number),
            headers=(*whole.headers, (_PART_HEADER, b"%d %d %d %d" % (_PARTS_FORMAT, number, len(pieces), checksum))),
        )
        for number, piece in reversed(list(enumerate(pieces)))
    ]


def blanks(whole: Record, numbers: Sequence[int]) -> list[Record]:
    """To overwrite the parts that a smaller checkpoint no longer uses, which compaction would keep for ever."""
    return [replace(whole, value=b"", key=_part_key(whole, number), headers=()) for number in numbers]


def part_count(record: Record) -> int:
    return int(dict(record.headers).get(_PART_HEADER, b"1 0 1 0").split()[2])


class CheckpointJoiner:
    """Finds one region's whole checkpoints, archived or not, in records of the topic read forwards or backwards."""

    def __init__(self, region: str) -> None:
        self._region = region.encode()
        self._unfinished: dict[tuple[int, int], dict[int, Record]] = {}

    def add(self, record: Record) -> Record | None:
        """The checkpoint that this record is or completes, as one record."""
        version, number, count, checksum = map(int, dict(record.headers).get(_PART_HEADER, b"1 0 1 0").split())
        name, key = self._region + (b"#%d" % number if number else b""), record.key or b""
        if version != _PARTS_FORMAT or name not in (key, key.rpartition(b"@")[0]):
            return None
        if count == 1:
            return record
        parts = self._unfinished.setdefault((checksum, next_offset(record)), {})
        parts[number] = record
        if len(parts) < count:
            if len(self._unfinished) > _UNFINISHED_KEPT:
                del self._unfinished[next(iter(self._unfinished))]
            return None
        del self._unfinished[checksum, next_offset(record)]
        headers = tuple(header for header in parts[0].headers if header[0] != _PART_HEADER)
        return replace(parts[0], value=b"".join(parts[n].value for n in range(count)), headers=headers)


def next_offset(record: Record) -> int:
    """The first offset of the region's partition of `events` that the checkpoint does not cover."""
    return int(dict(record.headers)[_OFFSET_HEADER])


def archive_key(region: str, timestamp: float, retention_hours: int) -> str:
    """The key of the first checkpoint saved in the ten minutes around this Unix time."""
    return f"{region}@{int(timestamp // ARCHIVE_SECONDS) % (retention_hours * 3600 // ARCHIVE_SECONDS)}"


def archived(record: Record, timestamp: float, retention_hours: int) -> Record:
    return replace(record, key=archive_key((record.key or b"").decode(), timestamp, retention_hours).encode())


def _part_key(whole: Record, number: int) -> bytes | None:
    return b"%b#%d" % (whole.key or b"", number) if number else whole.key


def _cut(value: bytes) -> list[bytes]:
    if (size := stored_bytes(value)) <= MAX_VALUE_BYTES:
        return [value]
    length = -(-len(value) // (size * 5 // 4 // MAX_VALUE_BYTES + 1))  # a quarter to spare, as text compresses unevenly
    return [piece for start in range(0, len(value), length) for piece in _cut(value[start : start + length])]
