"""A real PostgreSQL server for tests, on loopback, with a password."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg
import pytest

from moveup_services.runtime.process.ports import free_ports

PASSWORD = "s3cret/p@ss"


def programs():
    """The folder that holds `initdb`, or None. Debian keeps it off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Postgres:
    """Started again after `kill` or `stop`, it has the same port and data. `remove` ends it for good."""

    def __init__(self):
        self.port, self.process = free_ports(1)[0], None
        self._folder = Path(tempfile.mkdtemp(prefix="moveup-postgres-"))
        self._as = {"user": "nobody", "cwd": self._folder} if os.geteuid() == 0 else {}  # it refuses to run as root
        if self._as:
            shutil.chown(self._folder, "nobody")
        (self._folder / "password").write_text(PASSWORD)
        options = ["--username=moveup", "--auth=scram-sha-256", f"--pwfile={self._folder}/password", "--no-sync"]
        command = [programs() / "initdb", *options, "--encoding=UTF8", "--locale=C", self._folder / "data"]
        subprocess.run(command, check=True, capture_output=True, **self._as)

    @property
    def url(self):
        return self.url_of("postgres")

    def url_of(self, database):
        return f"postgresql://moveup:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The URL of an empty one."""
        name = f"test_{uuid.uuid4().hex[:8]}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url_of(name)

    def start(self):
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off", "timezone=Asia/Tehran"]
        command = [programs() / "postgres", "-D", self._folder / "data", "-p", str(self.port)]
        with (self._folder / "log").open("ab") as log:
            self.process = subprocess.Popen([*command, *(f"-c{each}" for each in settings)], stderr=log, **self._as)
        deadline = time.monotonic() + 120
        while True:
            try:
                return psycopg.connect(self.url, connect_timeout=5).close()
            except psycopg.OperationalError:
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError((self._folder / "log").read_text()) from None
                time.sleep(0.1)

    def kill(self):
        """A crash: nothing is written out, and open connections are cut."""
        self._end(signal.SIGQUIT)

    def stop(self):
        self._end(signal.SIGINT)

    def freeze(self, frozen=True):
        """Connections stay open, and nothing answers."""
        server = psutil.Process(self.process.pid)
        for process in (server, *server.children()):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGSTOP if frozen else signal.SIGCONT)

    def remove(self):
        self.kill()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _end(self, number):
        if self.process is not None and self.process.poll() is None:
            self.freeze(False)
            self.process.send_signal(number)
            self.process.wait()


@pytest.fixture(scope="session")
def postgres():
    """Without PostgreSQL the test is skipped, except in CI, where it fails."""
    if not programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    server = Postgres()
    try:
        server.start()
        yield server
    finally:
        server.remove()
