"""The SQLite file from which the one-process mode resumes: a few topics' records, by offset.

It is apart from the record, so that a slow or absent database never holds up a call.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from ...recorder.database import Database
from ...runtime.records.bus import BusError, Record
from ...runtime.records.topics import Topic

FORMAT_VERSION = 1
COMPACTED = (Topic.CHECKPOINTS, Topic.LEDGER)
"""Only each region's newest record is kept."""
_SETTINGS = ("locking_mode=EXCLUSIVE", "journal_mode=WAL", "synchronous=FULL", "secure_delete=ON", "temp_store=MEMORY")
_TABLES = (
    "CREATE TABLE numbering (first_sequence INTEGER NOT NULL)",
    "CREATE TABLE records (topic TEXT, position INTEGER, key BLOB, headers TEXT, timestamp REAL, value BLOB, "
    "PRIMARY KEY (topic, position))",
)


def state_path(database: Database, regions: Iterable[str]) -> Path:
    """Beside a SQLite record, or else in the user's state folder.

    It is named for a region, since processes with different regions may share a record.
    """
    if (stem := database.file) is None:
        home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        stem = home / "moveup" / f"postgresql-{hashlib.sha256(str(database).encode()).hexdigest()[:12]}"
    paths = [stem.with_name(f"{stem.name}.{quote(region, safe='')}.state") for region in regions]
    return next((path for path in paths if path.exists()), paths[0])


class StateFile:
    """One process holds it at a time. Each change is on the disk when its method returns, or raises `BusError`."""

    def __init__(self, path: Path, first_sequence: int) -> None:
        """`first_sequence` is kept if the file is new."""
        self.path = path
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)  # it will hold the places of calls
            self._connection = sqlite3.connect(path, timeout=2, isolation_level=None)
            for setting in _SETTINGS:
                self._connection.execute(f"PRAGMA {setting}")
        with self._transaction() as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if not version:
                for statement in (*_TABLES, f"PRAGMA user_version={FORMAT_VERSION}"):
                    connection.execute(statement)
                connection.execute("INSERT INTO numbering VALUES (?)", (first_sequence,))
            elif version != FORMAT_VERSION:
                raise BusError(f"{path} has format {version}, and this moveup knows {FORMAT_VERSION}. Upgrade moveup.")
            self.first_sequence: int = connection.execute("SELECT first_sequence FROM numbering").fetchone()[0]

    def close(self) -> None:
        self._connection.close()

    def read(self, topic: Topic, start: int = 0) -> list[Record]:
        query = "SELECT value, key, headers, position, timestamp FROM records WHERE topic = ? AND position >= ?"
        with self._explained():
            rows = self._connection.execute(f"{query} ORDER BY position", (topic.value, start)).fetchall()
        return [
            Record(topic, value, key, tuple((n, v.encode("latin-1")) for n, v in json.loads(headers)), 0, *place)
            for value, key, headers, *place in rows
        ]

    def append(self, records: Iterable[Record]) -> None:
        """All or nothing."""
        with self._transaction() as connection:
            for record in records:
                if record.topic in COMPACTED:
                    connection.execute("DELETE FROM records WHERE topic = ? AND key = ?", (record.topic, record.key))
                headers = json.dumps([(name, value.decode("latin-1")) for name, value in record.headers])
                row = (record.topic, record.offset, record.key, headers, record.timestamp, record.value)
                connection.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?)", row)

    def delete_keys(self, topic: Topic, keys: Collection[bytes | None]) -> None:
        with self._transaction() as connection:
            connection.executemany("DELETE FROM records WHERE topic = ? AND key = ?", [(topic, key) for key in keys])

    def delete_before(self, starts: Mapping[Topic, int]) -> None:
        """Then the file is rewritten, so that no trace of these or of replaced records is left."""
        with self._transaction() as connection:
            connection.executemany("DELETE FROM records WHERE topic = ? AND position < ?", starts.items())
        with self._explained():
            self._connection.execute("VACUUM")
            self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._explained(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise BusError(f"{self.path} is in use. Stop the other `moveup up` for this region.") from None
            fault = getattr(error, "strerror", error)
            raise BusError(f"The state in {self.path} cannot be used: {fault}. Check the file and its disk.") from None
