"""What the doctor reports."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "warning", "failure"]
Check = Literal["region files", "broker", "topics", "services", "regions", "feeds", "dead letters"]


@dataclass(frozen=True)
class Finding:
    """A failure means that calls are not being answered, or could be lost. All but `ok` come with a fix."""

    check: Check
    level: Level
    detail: str
    fix: str | None = None
    commands: tuple[str, ...] = ()
    """For a Kafka administrator to run."""


def span(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(0.0, seconds):.0f} s"
