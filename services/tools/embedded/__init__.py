"""Every step and the gateway in one process, over a bus in memory."""

from .process import run_embedded

__all__ = ["run_embedded"]
