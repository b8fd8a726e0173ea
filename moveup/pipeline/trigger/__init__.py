"""The step that says when a decision is needed, and why."""

from .merge import merge_triggers
from .rules import TriggerRules

__all__ = ["TriggerRules", "merge_triggers"]
