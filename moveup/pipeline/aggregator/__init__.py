"""The fold from a region's log of events to its state."""

from .aggregator import Aggregator

__all__ = ["Aggregator"]
