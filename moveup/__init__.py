"""Real-time ambulance dispatch and relocation. The names here are the public interface; the modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .dispatch.board import Board, Choice
    from .engine import Engine
    from .errors import InputError
    from .messages.decisions import DestinationDecision, DispatchDecision, RelocationDecision
    from .messages.events import CallEvent, FeedbackEvent, GpsEvent, RoadEvent, SiteEvent, UnitStatusEvent
    from .region.region import Region
    from .relocation.situation import Situation

__all__ = [
    "Board",
    "CallEvent",
    "Choice",
    "DestinationDecision",
    "DispatchDecision",
    "Engine",
    "FeedbackEvent",
    "GpsEvent",
    "InputError",
    "Region",
    "RelocationDecision",
    "RoadEvent",
    "SiteEvent",
    "Situation",
    "UnitStatusEvent",
]
_HOMES = (
    "errors",
    "messages.events",
    "messages.decisions",
    "region.region",
    "dispatch.board",
    "relocation.situation",
    "engine",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that each service loads only its own step."""
    if name in __all__:
        for home in _HOMES:
            if found := getattr(import_module(f".{home}", __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
