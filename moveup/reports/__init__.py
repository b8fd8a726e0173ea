"""Reports for people: one self-contained HTML page, and CSV files that are safe to open in a spreadsheet."""

from .csv_file import write_csv
from .page import Page
from .table import Table

__all__ = ["Page", "Table", "write_csv"]
