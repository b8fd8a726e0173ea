"""A KRaft cluster of one or more nodes, each a Java process with both the broker and the controller role."""

import base64
import signal
import subprocess
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from moveup.errors import InputError

from ...runtime.process.ports import LOOPBACK, free_ports, is_free
from .credentials import Credentials
from .jars import java_command

START_SECONDS = 180


@dataclass
class Node:
    """One broker. It keeps its ports and data when stopped, so it can be started again."""

    id: int
    folder: Path
    port: int
    controller_port: int
    secure_port: int
    version: str | None = None
    process: subprocess.Popen[bytes] | None = None

    @property
    def log(self) -> Path:
        return self.folder / "broker.log"

    @property
    def properties(self) -> Path:
        return self.folder / "server.properties"

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def launch(self) -> None:
        """Start the process without waiting: a node of a cluster cannot be ready before a majority runs."""
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*java_command(self.version), "kafka.Kafka", str(self.properties)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def wait_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while b"Kafka Server started" not in self.log.read_bytes():
            if not self.running or time.monotonic() > deadline:
                ending = self.log.read_text(errors="replace")[-2000:]
                raise InputError(f"Apache Kafka did not start. {self.log} ends:\n{ending}")
            time.sleep(0.1)

    def start(self) -> None:
        self.launch()
        self.wait_ready()

    def stop(self) -> None:
        """Shut down in order, or by force if that takes over 20 s."""
        if self.process is not None:
            self.process.send_signal(signal.SIGTERM)
            try:
                self.process.wait(20)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()


class Cluster:
    """Apache Kafka in `folder`, listening on loopback alone. Use it as a context manager.

    `secure` adds a second listener with SASL/SCRAM over TLS; see `secure_environment`. `properties` override the
    brokers' own, and `version` the Kafka release in `pom.xml`. Topics in `folder` survive a restart.
    """

    def __init__(
        self,
        folder: Path,
        *,
        nodes: int = 1,
        port: int | None = None,
        secure: bool = False,
        properties: Mapping[str, object] | None = None,
        version: str | None = None,
    ) -> None:
        if port is not None and not is_free(port):
            raise InputError(f"Port {port} is in use. Stop what listens there, or choose another with --port.")
        folder = folder.resolve()
        folder.mkdir(parents=True, exist_ok=True)
        ports = free_ports(3 * nodes)
        ports[0] = port or ports[0]
        self.nodes = [
            Node(n + 1, folder / f"node-{n + 1}", ports[3 * n], ports[3 * n + 1], ports[3 * n + 2], version)
            for n in range(nodes)
        ]
        self._credentials = Credentials.create(folder) if secure else None
        self._overrides = dict(properties or {})
        self._proxied: list[tuple[Sequence[int], Sequence[int]]] = []

    @property
    def bootstrap(self) -> str:
        return ",".join(f"{LOOPBACK}:{node.port}" for node in self.nodes)

    def secure_environment(self) -> dict[str, str]:
        """The `MOVEUP_*` variables that reach the secured listener."""
        if self._credentials is None:
            raise ValueError("this cluster was made without secure=True")
        bootstrap = ",".join(f"{LOOPBACK}:{node.secure_port}" for node in self.nodes)
        return {"MOVEUP_BOOTSTRAP": bootstrap, **self._credentials.environment()}

    def add_listener(self, advertised_ports: Sequence[int]) -> list[int]:
        """Before the start: a plain listener behind a proxy, which has these ports. Gives those to forward to."""
        taken = {port for node in self.nodes for port in (node.port, node.controller_port, node.secure_port)}
        taken.update(*(ports for ports, _ in self._proxied))
        ports = [port for port in free_ports(len(taken) + len(self.nodes)) if port not in taken][: len(self.nodes)]
        self._proxied.append((ports, advertised_ports))
        return ports

    def start(self) -> None:
        """Blocks until every node takes requests."""
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        try:
            for node in self.nodes:
                node.folder.mkdir(exist_ok=True)
                node.properties.write_text("".join(f"{k}={v}\n" for k, v in self._properties(node).items()))
                if not (node.folder / "data" / "meta.properties").exists():
                    self._format(node, cluster_id)
                node.launch()
            for node in self.nodes:
                node.wait_ready()
        except BaseException:
            self.kill()
            raise

    def stop(self) -> None:
        if len(self.nodes) > 1:
            self.kill()  # the last nodes would wait for a quorum that has gone; their logs recover on the next start
        else:
            self.nodes[0].stop()

    def kill(self) -> None:
        for node in self.nodes:
            node.kill()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _format(self, node: Node, cluster_id: str) -> None:
        command = [*java_command(node.version), "kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id}"]
        command += ["--config", str(node.properties)]
        command += self._credentials.format_arguments() if self._credentials else []
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise InputError(f"Apache Kafka could not prepare {node.folder}:\n{(done.stdout + done.stderr)[-1500:]}")

    def _properties(self, node: Node) -> dict[str, object]:
        copies = min(3, len(self.nodes))
        listeners = f"PLAINTEXT://{LOOPBACK}:{node.port}"
        if self._credentials:
            listeners += f",SECURE://{LOOPBACK}:{node.secure_port}"
        advertised, protocols = listeners, "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL"
        for number, (ports, advertised_ports) in enumerate(self._proxied):
            listeners += f",PROXIED{number}://{LOOPBACK}:{ports[node.id - 1]}"
            advertised += f",PROXIED{number}://{LOOPBACK}:{advertised_ports[node.id - 1]}"
            protocols += f",PROXIED{number}:PLAINTEXT"
        return {
            "process.roles": "broker,controller",
            "node.id": node.id,
            "log.dirs": (node.folder / "data").as_posix(),
            "controller.quorum.voters": ",".join(f"{n.id}@{LOOPBACK}:{n.controller_port}" for n in self.nodes),
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "PLAINTEXT",
            "listeners": f"{listeners},CONTROLLER://{LOOPBACK}:{node.controller_port}",
            "advertised.listeners": advertised,
            "listener.security.protocol.map": protocols,
            "offsets.topic.replication.factor": copies,
            "offsets.topic.num.partitions": 3,
            "transaction.state.log.replication.factor": copies,
            "transaction.state.log.min.isr": copies // 2 + 1,
            "transaction.state.log.num.partitions": 3,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 8 << 20,
            **(self._credentials.properties() if self._credentials else {}),
            **self._overrides,
        }
