"""Rows and offsets into the database, in the caller's transaction."""

import zlib
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from datetime import datetime
from operator import attrgetter
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, Table, bindparam, delete, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from moveup.history.record.rows import Changes

from .database import DatabaseError
from .schema import ANSWERS, CALLS, METADATA, PROGRESS, RECOMMENDATIONS, STAGES

Offsets = dict[str, dict[int, int]]
"""By topic and partition, the first offset that is not yet recorded."""
_OFFSETS = TypeAdapter(Offsets)


@dataclass(frozen=True)
class Progress:
    """How far a region has been recorded."""

    commits: int = 0
    offsets: Offsets = field(default_factory=dict)
    checkpoint: bytes | None = None


def load_progress(connection: Connection, region: str) -> Progress:
    row = connection.execute(select(PROGRESS).where(PROGRESS.c.region == region)).first()
    if row is None:
        return Progress()
    return Progress(row.commits, _OFFSETS.validate_json(row.offsets), zlib.decompress(row.checkpoint))


def save_progress(connection: Connection, region: str, progress: Progress, until: datetime) -> None:
    """It must follow the commit before it. So of two recorders only one can store the same input."""
    values = {
        "commits": progress.commits,
        "recorded_until": until,
        "offsets": _OFFSETS.dump_json(progress.offsets).decode(),
        "checkpoint": zlib.compress(progress.checkpoint or b"", 1),
    }
    follows = update(PROGRESS).where(PROGRESS.c.region == region, PROGRESS.c.commits == progress.commits - 1)
    if progress.commits == 1:
        connection.execute(insert(PROGRESS).values(region=region, **values))
    elif connection.execute(follows.values(values)).rowcount != 1:
        raise DatabaseError(f"Another recorder has written region {region!r}. One is enough.")


def save_rows(connection: Connection, region: str, changes: Changes) -> None:
    _upsert(connection, CALLS, region, changes.calls.values(), replacing=True)
    _upsert(connection, STAGES, region, changes.stages.values(), replacing=True)
    _upsert(connection, RECOMMENDATIONS, region, changes.recommendations, replacing=False)
    _upsert(connection, ANSWERS, region, changes.answers, replacing=False)
    if changes.withdrawals:
        columns = RECOMMENDATIONS.c
        named = (columns.decision_id == bindparam("id"), columns.expires_at == bindparam("expiry"))
        connection.execute(
            update(RECOMMENDATIONS).where(columns.region == region, *named),
            [
                {
                    "id": each.decision_id,
                    "expiry": each.expires_at,
                    "withdrawn_at": each.withdrawn_at,
                    "withdrawal_cause": each.withdrawal_cause,
                }
                for each in changes.withdrawals
            ],
        )


def delete_before(connection: Connection, region: str, time: datetime) -> None:
    for table in METADATA.tables.values():
        if column := table.info.get("time"):
            connection.execute(delete(table).where(table.c.region == region, table.c[column] < time))


def _upsert(connection: Connection, table: Table, region: str, rows: Collection[Any], *, replacing: bool) -> None:
    if not rows:
        return
    names = [each.name for each in fields(next(iter(rows)))]
    read = attrgetter(*names)
    adding = sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)
    if replacing:
        changed = {name: adding.excluded[name] for name in names if not table.c[name].primary_key}
        adding = adding.on_conflict_do_update(index_elements=list(table.primary_key), set_=changed)
    else:
        adding = adding.on_conflict_do_nothing()
    connection.execute(adding, [dict(zip(names, read(row), strict=True), region=region) for row in rows])
