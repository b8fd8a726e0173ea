"""Reaching SQLite or PostgreSQL, with errors that name neither a password nor a row's values."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, Connection, Table, insert, inspect, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.schema import CreateColumn

from moveup.errors import InputError

from . import postgresql, sqlite
from .schema import METADATA, SCHEMA_VERSION, VERSION

_SECRET_PARAMETERS = ("password", "sslpassword")


class DatabaseError(InputError):
    """The database is unreachable, or refused. After a write, the transaction may have been committed all the same."""


class Database:
    """From a SQLite file's path, or a URL. Nothing is opened until it is used, and every use blocks."""

    def __init__(self, address: str) -> None:
        self._url = url = _parse(address)
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        given = [url.password, *(url.query.get(name) for name in _SECRET_PARAMETERS)]
        passwords = [password for password in given if isinstance(password, str) and password]
        self.secrets = (*passwords, *(quote(password, safe="") for password in passwords))
        self._engine = sqlite.engine(self.file) if self.file else postgresql.engine(url)

    def __str__(self) -> str:
        return str(self.file or postgresql.shown(self._url))

    def close(self) -> None:
        self._engine.dispose()

    def prepare(self) -> None:
        """Create the tables in a database that has none of them, or add the columns that an older one lacks."""
        if self.file:
            try:
                self.file.touch(mode=0o600)  # it will hold the places of calls
            except OSError as error:
                raise InputError(f"{self}: {error.strerror}. Check the path of --database.") from None
            with self._connected() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")  # so that a long report blocks no write
        with self.writing() as connection:
            if not self.file:
                postgresql.end_abandoned_writes(connection)
            present = set(inspect(connection).get_table_names()) & set(METADATA.tables)
            if not present:
                METADATA.create_all(connection)
                connection.execute(insert(SCHEMA_VERSION).values(version=VERSION))
            elif SCHEMA_VERSION.name not in present:
                raise InputError(f"{self} has a table {min(present)} of its own. Give the recorder an empty database.")
            self._check_version(connection)
            _add_missing_columns(connection)

    def scrub(self) -> None:
        """Leave no trace of deleted rows in SQLite's files. PostgreSQL vacuums by itself."""
        if self.file:
            with self._connected() as connection:
                sqlite.scrub(connection)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self._connected() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.file else postgresql.WRITE_LIMITS)
            yield connection
            connection.commit()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, however long it is read for while the recorder writes."""
        if self.file and not self.file.is_file():
            raise InputError(f"{self}: no such file. `moveup up --database` makes one.")
        with self._connected() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            if not inspect(connection).has_table(SCHEMA_VERSION.name):
                raise InputError(f"{self} holds no record. `moveup up --database` keeps one.")
            self._check_version(connection)
            yield connection

    def _check_version(self, connection: Connection) -> None:
        if (found := connection.scalar(select(SCHEMA_VERSION))) != VERSION:
            raise InputError(f"{self} has schema version {found}, and this moveup knows {VERSION}. Upgrade moveup.")

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (DBAPIError, sqlite3.Error) as error:
            fault = str(getattr(error, "orig", error)).partition("\n")[0].rstrip(".")  # later lines may quote a row
            for secret in self.secrets:
                fault = fault.replace(secret, "***")
            raise DatabaseError(f"The database {self} cannot be used: {fault}.") from None


def missing_columns(connection: Connection, table: Table) -> set[str]:
    """Those that are newer than the recorder that last ran. Each may be null, so older code still reads and writes."""
    return set(table.c.keys()) - {column["name"] for column in inspect(connection).get_columns(table.name)}


def _add_missing_columns(connection: Connection) -> None:
    for table in METADATA.tables.values():
        for name in sorted(missing_columns(connection, table)):
            column = CreateColumn(table.c[name]).compile(connection)
            connection.exec_driver_sql(f"ALTER TABLE {table.name} ADD COLUMN {column}")


def _parse(address: str) -> URL:
    """No message repeats the address, which may hold a password."""
    unusable = InputError(
        "--database takes a SQLite file's path, or a URL such as postgresql://user@host:5432/moveup. "
        "In a URL's password, write @ as %40."
    )
    if "://" not in address:
        if not address or "password=" in address or (":" in address and "@" in address):
            raise unusable
        return URL.create("sqlite", database=str(Path(address).absolute()))
    try:
        url = make_url(postgresql.with_hosts_as_parameters(address))
    except (ArgumentError, ValueError):
        raise unusable from None
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=url.database)
    if url.get_backend_name() not in ("postgres", "postgresql") or "@" in f"{url.host}{url.database}":
        raise unusable
    return url
