"""The simulated CAD on Kafka: it talks to the services through the public topics, as a real one would."""

from .player import Player

__all__ = ["Player"]
