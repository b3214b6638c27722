"""Notes on the data: what was done to them, in a line each.

A count stands as `[n = 12]`, so that small-cell control can find it.
"""

import re

_WARNING = "Warning: "


def warning(note: str) -> str:
    """A note that belongs on the supplement's first page."""
    return _WARNING + note


def is_warning(note: str) -> bool:
    return note.startswith(_WARNING)


def plain(note: str) -> str:
    return note.removeprefix(_WARNING)


def counted(count: int) -> str:
    return f"[n = {count:,}]"


def with_counts_marked(note: str) -> str:
    """Of a note from the table reader, which writes (rows: 12)."""
    return re.sub(r"\(rows: ([\d,]+)\)", r"[n = \1]", note)
