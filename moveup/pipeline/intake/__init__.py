"""The step that turns outside messages into our events, or says why it cannot."""

from .intake import LARGEST_MESSAGE_BYTES, Intake
from .refusal import Refusal

__all__ = ["LARGEST_MESSAGE_BYTES", "Intake", "Refusal"]
