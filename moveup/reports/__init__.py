"""Reports for people: one self-contained HTML page, and CSV files that are safe to open in a spreadsheet."""

from .csv_file import write_csv
from .files import whole_file
from .page import Page
from .table import Table

__all__ = ["Page", "Table", "whole_file", "write_csv"]
