"""The record out of the database, as the arrays that the report is worked out from."""

from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import ColumnElement, Connection, Double, Table, Text, cast, extract, func, or_, select, type_coerce

from moveup.errors import InputError
from moveup.history.record.columns import Answers, Calls, Columns, Recommendations, Record, Stages

from .database import Database
from .schema import ANSWERS, CALLS, PROGRESS, RECOMMENDATIONS, STAGES, AnyText, UtcTime

_MARGIN = timedelta(days=2)
"""Read on both sides of a span, since a call's advice comes before it starts and its units come free after it ends."""
_ROWS_AT_ONCE = 20_000
_JULIAN_DAY_OF_1970 = 2440587.5
C = TypeVar("C", bound=Columns)


def read_record(database: Database, region: str, start: datetime | None, end: datetime | None) -> Record:
    with database.reading() as connection:
        recorded = {row[0]: row[1] for row in connection.execute(select(PROGRESS.c.region, PROGRESS.c.recorded_until))}
        if recorded and region not in recorded:
            raise InputError(f"{database} has no region {region!r}. It holds {', '.join(map(repr, sorted(recorded)))}.")

        def read(kind: type[C], table: Table, begins: str | None = None) -> C:
            ends = table.c[table.info["time"]]
            within = [table.c.region == region]
            if start:
                within.append(or_(ends >= start - _MARGIN, ends.is_(None)))
            if end:
                within.append((table.c[begins] if begins else ends) < end + _MARGIN)
            return _read(connection, kind, table, within)

        return Record(
            read(Calls, CALLS),
            read(Stages, STAGES, begins="started_at"),
            read(Recommendations, RECOMMENDATIONS),
            read(Answers, ANSWERS),
            round(recorded[region].timestamp(), 3) if recorded else -np.inf,
        )


def _read(connection: Connection, kind: type[C], table: Table, within: list[ColumnElement[bool]]) -> C:
    """A batch at a time, with one copy of each text: a year of rows as Python objects would take over a gigabyte."""
    columns = [table.c[each.name] for each in fields(kind)]
    textual = [isinstance(column.type, AnyText) for column in columns]
    query = select(*(_bare(column, connection.dialect.name) for column in columns)).where(*within)
    parts = [[np.empty(0, object if is_text else float)] for is_text in textual]
    one_copy = dict[str | None, str | None]().setdefault
    for batch in connection.execute(query, execution_options={"yield_per": _ROWS_AT_ONCE}).partitions():
        for values, part, is_text in zip(zip(*batch, strict=True), parts, textual, strict=True):
            part.append(np.array(list(map(one_copy, values, values)), object) if is_text else np.array(values, float))
    arrays = {}
    for column, part in zip(columns, parts, strict=True):
        whole = np.concatenate(part)
        part.clear()
        arrays[column.name] = whole.round(3) if isinstance(column.type, UtcTime) else whole
    return kind(**arrays)


def _bare(column: ColumnElement[Any], dialect: str) -> ColumnElement[Any]:
    """The database turns times into Unix seconds several times faster than Python would."""
    if not isinstance(column.type, UtcTime):
        return type_coerce(column, Text) if isinstance(column.type, AnyText) else column
    if dialect == "sqlite":
        return (func.julianday(column, type_=Double) - _JULIAN_DAY_OF_1970) * 86400
    return cast(extract("epoch", column), Double)
