"""The former name of `import_log`, until its last importers have moved."""

from .import_log import ImportLog as Ledger

__all__ = ["Ledger"]
