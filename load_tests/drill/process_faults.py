"""Faults of the services and the brokers. Signals go only to the rig's own children."""

import signal
import subprocess
import time

from testbed.pipeline import metric

from ..checker import Violation
from .fault import Fault
from .hanging_policy import REQUEST


class Kill(Fault):
    """`kill -9`, and a new process at once, as from a supervisor."""

    def prepare(self) -> None:
        self._victim = self.rig.a_busy_replica(self.target, self.chance)

    def strike(self) -> None:
        self._victim.kill()
        self._victim.start()


class Pause(Fault):
    """Frozen until its replica has taken over and decided, then woken with whatever it had in hand."""

    def prepare(self) -> None:
        self.rig.have_replicas(self.target, 2)

    def strike(self) -> None:
        self._victim = self.rig.a_busy_replica(self.target, self.chance)
        self._signal(signal.SIGSTOP)

    def repair(self) -> None:
        (other,) = (replica for replica in self.rig.replicas(self.target) if replica is not self._victim)
        self.rig.wait("a replica to take over", lambda: self.rig.regions_served(other) == set(self.rig.feed.cads))
        time.sleep(self.chance.uniform(0, 1))
        self._signal(signal.SIGCONT)

    def _signal(self, number: int) -> None:
        assert self._victim.process is not None
        self._victim.process.send_signal(number)


class Join(Fault):
    def prepare(self) -> None:
        for spare in self.rig.replicas(self.target)[1:]:
            self.rig.pipeline.services.remove(spare)
            spare.stop()

    def strike(self) -> None:
        self.rig.have_replicas(self.target, 2)


class Leave(Fault):
    """SIGTERM to one replica of two, which must end with exit code 0."""

    def prepare(self) -> None:
        self.rig.have_replicas(self.target, 2)

    def strike(self) -> None:
        self._victim = self.rig.a_busy_replica(self.target, self.chance)
        self.rig.pipeline.services.remove(self._victim)
        assert self._victim.process is not None
        self._process = self._victim.process
        self._process.terminate()

    def repair(self) -> None:
        try:
            code = self._process.wait(30)
        except subprocess.TimeoutExpired:
            self._victim.kill()
            code = -signal.SIGKILL
        if code:
            self.rig.violations.append(Violation("service failed", f"exit code {code} on SIGTERM: {self._victim.log}"))


class HangSolver(Fault):
    """The next solve never returns. A quick plan must be made instead."""

    def strike(self) -> None:
        self._before = self._fallbacks()
        self._request = self.rig.pipeline.folder / REQUEST
        self._request.touch()

    def repair(self) -> None:
        self.rig.wait("a solve to hang", lambda: not self._request.exists())
        self.rig.wait("a quick plan", lambda: self._fallbacks() > self._before)

    def _fallbacks(self) -> float:
        return sum(metric(replica, "moveup_solver_fallbacks_total") for replica in self.rig.replicas("optimizer"))


class LoseBroker(Fault):
    """`kill -9` of one broker of three. It stays down until decisions have resumed without it."""

    signal_number = signal.SIGKILL

    def strike(self) -> None:
        self.rig.network_hurt = True
        self._node = self.chance.choice(self.rig.cluster.nodes)
        assert self._node.process is not None
        self._node.process.send_signal(self.signal_number)

    def repair(self) -> None:
        self._node.stop()
        self._node.start()
        self.rig.wait_in_sync()


class RestartBroker(LoseBroker):
    """One broker of three shuts down in order, as in an upgrade."""

    signal_number = signal.SIGTERM


class RestartKafka(Fault):
    """`kill -9` of every broker at once, and a restart."""

    def strike(self) -> None:
        self.rig.network_hurt = True
        self.rig.cluster.kill()
        for node in self.rig.cluster.nodes:
            node.launch()

    def repair(self) -> None:
        self.rig.wait_in_sync()
