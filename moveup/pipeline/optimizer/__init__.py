"""The step that turns triggers into decisions, and the ledger that keeps them consistent."""

from .optimizer import Optimizer

__all__ = ["Optimizer"]
