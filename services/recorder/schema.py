"""The tables. docs/record.md describes them. Any change but a new column that may be null raises `VERSION`."""

from dataclasses import fields
from datetime import UTC, datetime
from typing import Any, get_args
from weakref import WeakKeyDictionary

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

from moveup.history.record.rows import AnswerRow, CallRow, RecommendationRow, StageRow

VERSION = 1
METADATA = MetaData()
ENCODINGS = WeakKeyDictionary[Dialect, str]()
"""That of each PostgreSQL database, by the dialect of its engine."""


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no offset, so every time goes in as UTC."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class AnyText(TypeDecorator[str]):
    """PostgreSQL refuses NUL, and any character that its encoding lacks. One would stop the recording for good."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        encoding = ENCODINGS.get(dialect, "utf-8")
        return value and value.replace("\0", "\ufffd").encode(encoding, "backslashreplace").decode(encoding)


_SQL_TYPES: dict[object, Any] = {int: BigInteger, float: Double, bool: Boolean, datetime: UtcTime}


def _table(name: str, row: type, key: tuple[str, ...], time: str) -> Table:
    """A column for each field of `row`, with an index on the `time` by which spans are read and rows expire."""
    columns = [Column("region", AnyText, primary_key=True)]
    for field in fields(row):
        options = get_args(field.type) or (field.type,)
        kind = _SQL_TYPES.get(options[0], AnyText)
        columns.append(Column(field.name, kind, primary_key=field.name in key, nullable=type(None) in options))
    return Table(name, METADATA, *columns, Index(f"{name}_by_time", "region", time), info={"time": time})


CALLS = _table("calls", CallRow, ("call_number",), "clock_start_at")
STAGES = _table("unit_stages", StageRow, ("stage_number",), "ended_at")
RECOMMENDATIONS = _table("recommendations", RecommendationRow, ("decision_id", "expires_at"), "proposed_at")
ANSWERS = _table("answers", AnswerRow, ("decision_id", "answered_at", "status"), "heard_at")

PROGRESS = Table(
    "recorder_progress",
    METADATA,
    Column("region", AnyText, primary_key=True),
    Column("commits", BigInteger, nullable=False),
    Column("recorded_until", UtcTime, nullable=False),
    Column("offsets", Text, nullable=False),
    Column("checkpoint", LargeBinary, nullable=False),
)
SCHEMA_VERSION = Table("recorder_schema", METADATA, Column("version", Integer, primary_key=True, autoincrement=False))
