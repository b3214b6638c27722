"""The one reader of users' tables, and checks on their cells. Start at `read.py`."""

from cedtr.tables.cells import looks_numeric, numbers, refuse_rows, require_columns
from cedtr.tables.marks import MISSING
from cedtr.tables.read import read_table, survey_table
from cedtr.tables.reading import Dialect, Reading

__all__ = [
    "MISSING",
    "Dialect",
    "Reading",
    "looks_numeric",
    "numbers",
    "read_table",
    "refuse_rows",
    "require_columns",
    "survey_table",
]
