"""One thing that `moveup region check` has to say."""

from dataclasses import dataclass
from typing import Literal

from ....region.sites import Hospital, Station, Zone

Site = Station | Hospital | Zone


@dataclass(frozen=True)
class Finding:
    level: Literal["problem", "warning", "note"]
    kind: str
    """A stable name, for programs."""
    text: str
    sites: tuple[Site, ...] = ()
