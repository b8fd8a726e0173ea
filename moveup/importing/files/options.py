"""`TableOptions` at its released import path."""

from ..tables.options import TableOptions

__all__ = ["TableOptions"]
