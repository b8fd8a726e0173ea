"""A decision as one line of a terminal."""

from datetime import tzinfo

from moveup.history.audit_text import headline
from moveup.messages.decisions import Decision

from .output import plain


def decision_line(decision: Decision, timezone: tzinfo | None = None) -> str:
    """The time is in `timezone`, or else in this machine's."""
    word = "withdrawn" if decision.status == "withdrawn" else "dispatch" if decision.kind == "dispatch" else "move"
    time = decision.time.astimezone(timezone)
    return plain(f"{time:%H:%M:%S}  {decision.region}  {word:<9}  {headline(decision):<28}  {decision.reason}")
