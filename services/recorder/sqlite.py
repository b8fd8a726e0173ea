"""What the record needs of SQLite in particular."""

import os
import sqlite3
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine


def engine(file: Path) -> Engine:
    url = URL.create("sqlite", database=str(file))
    return create_engine(url, creator=lambda: _connect(file.resolve()), hide_parameters=True, pool_size=1)


def scrub(connection: Connection) -> None:
    """Rewrite the file and empty its log. Both may hold copies of rows that have been deleted."""
    connection.exec_driver_sql("VACUUM")
    if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
        raise sqlite3.OperationalError("a reader still needs its log")


def _connect(file: Path) -> sqlite3.Connection:
    """Even a reader makes two files beside the database, unless it is told that nobody writes."""
    finished = not os.access(file.parent, os.W_OK) and not Path(f"{file}-wal").exists()
    # We begin transactions: the driver would not before SELECT or CREATE TABLE.
    connection = sqlite3.connect(
        file.as_uri() + "?immutable=1" * finished, isolation_level=None, check_same_thread=False, uri=True
    )
    connection.execute("PRAGMA secure_delete=ON")
    return connection
