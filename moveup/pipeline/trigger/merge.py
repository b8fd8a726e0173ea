"""Triggers that waited together need one decision, on the newest state."""

from collections.abc import Sequence

from ...messages.triggers import Trigger


def merge_triggers(triggers: Sequence[Trigger]) -> Trigger:
    """Keeps every reason. The newest state need not be the last: a replica that was paused may add an old one."""
    state = max(reversed(triggers), key=lambda trigger: trigger.state.version).state
    changed = any(trigger.dispatch == "change" for trigger in triggers)
    reasons = dict.fromkeys(reason for trigger in triggers for reason in trigger.relocation)
    return Trigger("change" if changed else "review", tuple(reasons), state)
