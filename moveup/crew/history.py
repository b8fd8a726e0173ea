"""What the crew rules remember of each crew."""

from dataclasses import dataclass

from ..messages.fields import EARLIEST, Time


@dataclass(frozen=True, slots=True)
class CrewHistory:
    """What we have lately asked of one crew."""

    last_order: Time = EARLIEST
    moves: tuple[tuple[Time, str], ...] = ()
    """When it moved on our advice in the last day, and from which station. First postings are not moves."""
    refused: tuple[tuple[Time, str], ...] = ()
    """When a dispatcher refused to send it to a station, and to which."""
