"""The kinds of order. Each says for itself when it is carried out and when it no longer holds."""

from .destination import DestinationKind
from .dispatch import DispatchKind
from .kind import Fault, Moment, OrderKind
from .move import MoveKind

__all__ = ["KINDS", "Fault", "Moment", "OrderKind"]

KINDS: dict[str, OrderKind] = {"dispatch": DispatchKind(), "relocation": MoveKind(), "destination": DestinationKind()}
"""By a decision's `kind`. How one is described is in `messages.decisions`."""
