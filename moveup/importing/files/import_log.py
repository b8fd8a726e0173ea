"""`ImportLog` at its released import path."""

from ..tables.import_log import ImportLog

__all__ = ["ImportLog"]
