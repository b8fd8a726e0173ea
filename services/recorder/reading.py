"""The record out of the database, as the arrays that the report is worked out from."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Select,
    Table,
    Text,
    cast,
    extract,
    func,
    null,
    or_,
    select,
    type_coerce,
)

from moveup.errors import InputError
from moveup.history.record.columns import Answers, Calls, Columns, Destinations, Recommendations, Record, Stages

from .database import Database, missing_columns
from .schema import ANSWERS, CALLS, PROGRESS, RECOMMENDATIONS, STAGES, AnyText, UtcTime

_MARGIN = timedelta(days=2)
"""Read on both sides of a span, since a call's advice comes before it starts and its units come free after it ends."""
_ROWS_AT_ONCE = 5_000
_JULIAN_DAY_OF_1970 = 2440587.5
C = TypeVar("C", bound=Columns)


def read_record(database: Database, region: str, start: datetime | None, end: datetime | None) -> Record:
    with database.reading() as connection:
        until = connection.scalar(select(PROGRESS.c.recorded_until).where(PROGRESS.c.region == region))
        if until is None and (held := connection.scalars(select(PROGRESS.c.region)).all()):
            raise InputError(f"{database} has no region {region!r}. It holds {', '.join(map(repr, sorted(held)))}.")

        def read(kind: type[C], table: Table, *only: ColumnElement[bool], begins: str | None = None) -> C:
            ends = table.c[table.info["time"]]
            within = [table.c.region == region, *only]
            if start:
                within.append(or_(ends >= start - _MARGIN, ends.is_(None)))
            if end:
                within.append((table.c[begins] if begins else ends) < end + _MARGIN)
            return _read(connection, kind, table, within)

        orders = RECOMMENDATIONS.c  # the report has no use for postings after a call, which are a third of them
        return Record(
            read(Calls, CALLS),
            read(Stages, STAGES, begins="started_at"),
            read(Recommendations, RECOMMENDATIONS, or_(orders.kind == "dispatch", orders.from_station.is_not(None))),
            read(Answers, ANSWERS),
            read(Destinations, RECOMMENDATIONS, orders.kind == "destination"),
            round(until.timestamp(), 3) if until else -np.inf,
        )


def _read(connection: Connection, kind: type[C], table: Table, within: list[ColumnElement[bool]]) -> C:
    """A batch at a time, with one copy of each text: a year of rows as Python objects would take over a gigabyte."""
    columns = [table.c[each.name] for each in fields(kind)]
    layout = np.dtype([(column.name, object if isinstance(column.type, AnyText) else float) for column in columns])
    absent, dialect = missing_columns(connection, table), connection.dialect.name
    query = select(*(null() if each.name in absent else _bare(each, dialect) for each in columns)).where(*within)
    parts = {column.name: [np.empty(0, layout[column.name])] for column in columns}
    one_copy = dict[str | None, str | None]().setdefault
    for rows in _batches(connection, query.order_by(*table.primary_key) if table is STAGES else query):
        batch = np.array(rows, layout)
        for name, part in parts.items():
            if layout[name].hasobject:
                texts = batch[name].tolist()
                part.append(np.fromiter(map(one_copy, texts, texts), object, len(texts)))
            else:
                part.append(batch[name].round(3) if isinstance(table.c[name].type, UtcTime) else batch[name].copy())
    return kind(**{name: np.concatenate(parts.pop(name)) for name in list(parts)})


def _batches(connection: Connection, query: Select[Any]) -> Iterator[Sequence[Any]]:
    if connection.dialect.name == "sqlite":  # its own cursor already streams, and gives plain tuples
        with connection.execute(query) as result:
            yield from iter(lambda: result.cursor.fetchmany(_ROWS_AT_ONCE), [])
    else:
        for rows in connection.execute(query, execution_options={"yield_per": _ROWS_AT_ONCE}).partitions():
            yield list(map(tuple, rows))


def _bare(column: ColumnElement[Any], dialect: str) -> ColumnElement[Any]:
    """The database turns times into Unix seconds several times faster than Python would."""
    if not isinstance(column.type, UtcTime):
        return type_coerce(column, Text) if isinstance(column.type, AnyText) else column
    if dialect == "sqlite":
        return (func.julianday(column, type_=Double) - _JULIAN_DAY_OF_1970) * 86400
    return cast(extract("epoch", column), Double)
