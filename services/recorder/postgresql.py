"""What the record needs of PostgreSQL in particular."""

import re
from typing import Any
from urllib.parse import unquote, urlencode

from sqlalchemy import URL, Connection, Engine, create_engine, event, text

from .schema import ENCODINGS

LOCK_SECONDS = 5
ABANDONED_SECONDS = 10
"""A connection that is cut on the way may stay open at the server, and hold its transaction's locks for hours."""
WRITE_LIMITS = (
    f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'; "
    f"SET LOCAL idle_in_transaction_session_timeout = '{ABANDONED_SECONDS}s'"
)
_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "30000", "application_name": "moveup"}
_SEVERAL_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^@]*@)?)([^@/?]*,[^@/?]*)(/[^@?]*)?(?:\?(.*))?")
_HOST = re.compile(r"(\[[^]]*\]|[^:]*)(?::(\d+))?")


def engine(url: URL) -> Engine:
    defaults = _DEFAULTS | ({"target_session_attrs": "read-write"} if "," in url.query.get("host", "") else {})
    url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
    made = create_engine(url, hide_parameters=True, pool_size=1)

    @event.listens_for(made, "connect", insert=True)
    def set_up(connection: Any, _record: object) -> None:
        """Whatever the server's defaults. SQL_ASCII stores any bytes, so it is given UTF-8."""
        encoding = connection.pgconn.parameter_status(b"server_encoding").decode().replace("SQL_ASCII", "UTF8")
        connection.execute(f"SET client_encoding = '{encoding}'; SET DateStyle = ISO")
        connection.commit()
        ENCODINGS[made.dialect] = connection.info.encoding

    return made


def shown(url: URL) -> str:
    """With no password."""
    if url.host is None and isinstance(hosts := url.query.get("host"), str):
        places = {"host": hosts} | ({"port": url.query["port"]} if "port" in url.query else {})
        return unquote(str(URL.create("postgresql", url.username, database=url.database, query=places)))
    return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))


def with_hosts_as_parameters(address: str) -> str:
    """SQLAlchemy reads libpq's `//one:5432,two:5433/` only as `?host=one,two&port=5432,5433`."""
    if not (parts := _SEVERAL_HOSTS.fullmatch(address)):
        return address
    start, hosts, path, query = parts.groups("")
    found = [match for host in hosts.split(",") if (match := _HOST.fullmatch(host))]
    if len(found) <= hosts.count(","):
        raise ValueError("a host or a port is malformed")
    names, ports = ",".join(unquote(each[1]).strip("[]") for each in found), ",".join(e[2] or "5432" for e in found)
    return f"{start}{path or '/'}?{urlencode({'host': names, 'port': ports})}&{query}"


def end_abandoned_writes(connection: Connection) -> None:
    """Our own sessions that were cut in the middle of a batch, which the server does not count as idle."""
    query = """
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND usename = session_user
          AND application_name = current_setting('application_name')
          AND state = 'active' AND wait_event = 'ClientRead' AND now() - state_change > make_interval(secs => :seconds)
          AND pid IN (SELECT pid FROM pg_locks WHERE relation = to_regclass('recorder_progress')
                                                 AND mode = 'RowExclusiveLock' AND granted)
    """
    connection.execute(text(query), {"seconds": ABANDONED_SECONDS})
