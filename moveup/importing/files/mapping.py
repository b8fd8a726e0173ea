"""`RoadOptions` at its released import path."""

from ..mapping import RoadOptions

__all__ = ["RoadOptions"]
