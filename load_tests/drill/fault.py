"""What every fault has."""

import random
from abc import ABC, abstractmethod
from dataclasses import dataclass

from .rig import Rig


@dataclass
class Fault(ABC):
    """`target` is what it needs to itself: a service, its link, `kafka`, the database, or its own kind of input."""

    rig: Rig
    chance: random.Random
    target: str

    def prepare(self) -> None:  # noqa: B027 (most need nothing)
        """Start what it needs. The campaign waits until that is ready."""

    @abstractmethod
    def strike(self) -> None:
        """Returns at once, so that other faults can overlap it."""

    def repair(self) -> None:  # noqa: B027
        """Called only once decisions have resumed."""
