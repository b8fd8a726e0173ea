"""Faults of the network between one replica and the brokers. Each heals by itself."""

from typing import ClassVar

from .fault import Fault
from .link import Damage


class Cut(Fault):
    """Every connection is reset, and new ones are too. The longer cuts outlast the consumer group's session."""

    damage: ClassVar[Damage] = "cut"
    seconds = 1.0, 8.0

    def strike(self) -> None:
        victim = self.rig.a_busy_replica(self.target.removeprefix("link of "), self.chance)
        self._link = self.rig.pipeline.link_of(victim)
        self._link.impair(self.damage, self.chance.uniform(*self.seconds))
        self.rig.network_hurt = True

    def repair(self) -> None:
        self.rig.wait("a link to heal", lambda: self._link.damage is None)


class Slow(Cut):
    damage = "slow"
    seconds = 3.0, 8.0


class HalfOpen(Cut):
    """Requests arrive and take effect, and their answers vanish, as when a firewall forgets a connection."""

    damage = "half-open"
    seconds = 0.5, 3.0
