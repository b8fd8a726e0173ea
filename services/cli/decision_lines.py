"""A decision as one line of a terminal."""

from datetime import tzinfo

from moveup.messages.decisions import Decision

from .output import plain


def decision_line(decision: Decision, timezone: tzinfo | None = None) -> str:
    """The time is in `timezone`, or else in this machine's."""
    word = "withdrawn" if decision.status == "withdrawn" else decision.word
    time = decision.time.astimezone(timezone)
    return plain(f"{time:%H:%M:%S}  {decision.region}  {word:<9}  {decision.headline():<28}  {decision.reason}")
