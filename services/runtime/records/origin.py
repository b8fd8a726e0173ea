"""When the input behind a record was published. It rides in a header from stage to stage, for the latency metric."""

from collections.abc import Iterable

from .bus import Headers, Record

HEADER = "moveup_origin"


def origin_header(timestamp: float | None) -> Headers:
    return () if timestamp is None else ((HEADER, b"%d" % (timestamp * 1000)),)


def earliest_origin(records: Iterable[Record]) -> float | None:
    """In Unix seconds. None if only ticks and GPS lie behind the records."""
    values = (value for record in records for name, value in record.headers if name == HEADER)
    return min((int(value) / 1000 for value in values if value.isdigit() and len(value) < 16), default=None)
