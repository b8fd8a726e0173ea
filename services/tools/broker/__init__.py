"""Real Apache Kafka on loopback, for trials and tests. It needs Java, and Maven the first time."""

from .cluster import Cluster, Node
from .jars import BrokerUnavailableError

__all__ = ["BrokerUnavailableError", "Cluster", "Node"]
