"""A message that cannot be used, and the dead letters that keep it."""

from collections.abc import Sequence
from datetime import datetime

from ...errors import InputError
from ...messages.dead_letters import Cause, DeadLetter

_PART_BYTES = 500_000  # base64 adds a third, and a broker takes 1 MB by default
_LARGEST_LABEL_BYTES = 100_000


class Refusal(InputError):
    """Its text names fields and never quotes a value, so it is safe to log."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail

    def __str__(self) -> str:
        return self.detail

    def dead_letters(
        self,
        time: datetime,
        topic: str,
        value: bytes | None,
        *,
        partition: int | None = None,
        offset: int | None = None,
        key: bytes | None = None,
        headers: Sequence[tuple[str, bytes]] = (),
    ) -> list[DeadLetter]:
        """One letter, or several when the message is too large for one record."""
        value = value or b""
        headers = [(name, content or b"") for name, content in headers]
        detail = self.detail
        if len(key or b"") + sum(6 * len(name) + len(content) + 8 for name, content in headers) > _LARGEST_LABEL_BYTES:
            key, headers, detail = None, [], f"{detail} (its key and headers are too large to keep)"
        parts = [value[start : start + _PART_BYTES] for start in range(0, len(value) or 1, _PART_BYTES)]
        return [
            DeadLetter(
                time=time,
                cause=self.cause,
                detail=detail,
                topic=topic,
                partition=partition,
                offset=offset,
                key=key,
                headers=tuple(headers),
                value=part,
                part=number,
                parts=len(parts),
            )
            for number, part in enumerate(parts, start=1)
        ]
