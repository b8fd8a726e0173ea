"""Services as child processes, for `moveup up`, tests and load tests."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from ..kafka.connection import Connection
from .ports import LOOPBACK, free_ports

STAGES = ("intake", "aggregator", "trigger", "optimizer")
SERVICES = ("gateway", *STAGES)
RECORDER = "recorder"
"""The one optional service."""
DEFAULT_PORT = 8080
"""The gateway's. The others follow it, in the order of `SERVICES`."""
PARENT_VARIABLE = "_MOVEUP_PARENT_PID"


@dataclass
class ServiceProcess:
    """One `moveup serve`. It can be started again after it ends, and it stops by itself if its parent dies."""

    service: str
    folders: Sequence[Path]
    connection: Connection
    options: Sequence[str] = ()
    host: str = LOOPBACK
    port: int = field(default_factory=lambda: free_ports(1)[0])
    log: Path | None = None
    """Where its output is appended; ours by default."""
    process: subprocess.Popen[bytes] | None = None
    source: Path | None = None
    """A folder with the packages of another version to run; ours by default."""
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)
    """More variables. Secrets go here, so that they stay off the command line."""

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def pid(self) -> int:
        assert self.process is not None, "not started"
        return self.process.pid

    def start(self) -> None:
        command = [sys.executable, "-m", "moveup_services", "serve", self.service, "--host", self.host]
        command += ["--port", str(self.port), *self.options, "--", *map(str, self.folders)]
        environment = os.environ | self.connection.environment() | {PARENT_VARIABLE: str(os.getpid())}
        if self.source:
            environment["PYTHONPATH"] = str(self.source)
        environment |= self.environment
        with ExitStack() as stack:
            output = stack.enter_context(self.log.open("ab")) if self.log else None
            self.process = subprocess.Popen(
                command, cwd=self.source, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def get(self, path: str) -> tuple[int, str]:
        """The status and body of one of its pages; 0 if it does not answer."""
        client = HTTPConnection({"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host), self.port, timeout=5)
        try:
            client.request("GET", path)
            response = client.getresponse()
            return response.status, response.read().decode()
        except (OSError, HTTPException):
            return 0, ""
        finally:
            client.close()

    def is_ready(self) -> bool:
        return self.get("/readyz")[0] == 200

    def wait_ready(self, seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not self.is_ready():
            if not self.running or time.monotonic() > deadline:
                said = f" Its log ends:\n{self.log.read_text()[-3000:]}" if self.log else ""
                raise RuntimeError(f"{self.service} did not become ready.{said}")
            time.sleep(0.1)

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def stop(self) -> int | None:
        """Send SIGTERM, and return the exit code."""
        stop_all([self])
        return self.process.returncode if self.process else None


def stop_all(services: Sequence[ServiceProcess], seconds: float = 15) -> None:
    """SIGTERM to all at once, then SIGKILL to any that is still there after `seconds`."""
    processes = [service.process for service in services if service.process is not None]
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + seconds
    for process in processes:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
