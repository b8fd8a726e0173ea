"""Reading people's files as they really save them, and saying what was assumed."""

from .calls import read_call_log
from .headings import Column
from .import_log import ImportLog
from .reader import read_table
from .table import Table
from .unit_responses import UnitResponses, read_unit_responses

__all__ = [
    "Column",
    "ImportLog",
    "Table",
    "UnitResponses",
    "read_call_log",
    "read_table",
    "read_unit_responses",
]
