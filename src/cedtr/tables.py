"""The one reader of users' tables, and the conversion of their cells to numbers."""

import csv
import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from cedtr.errors import InputError, suggest
from cedtr.files import read_text

MISSING = ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "."]
_DELIMITERS = ",;\t|"
_TITLE_LINES = 20
_CURRENCY = r"^([+-]?)\s*[$€£]\s*|\s*[$€£]$"
_NUMBER = {
    ".": r"[+-]?(([1-9]\d{0,2}([,' ]\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?",
    ",": r"[+-]?(([1-9]\d{0,2}([.' ]\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?",
}


@dataclass(frozen=True)
class Dialect:
    """What a file does not say of itself. Each is needed only where the file is ambiguous."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()


def read_table(
    path: Path,
    *,
    expected: Sequence[str],
    labels: Collection[str],
    categories: Collection[str] = (),
    dialect: Dialect = Dialect(),
) -> pd.DataFrame:
    """Read CSV or Parquet. The index is the row number that a person sees in the file.

    Columns that match an `expected` name but for letter case take that name. CSV cells stay text.
    Except among `labels`, the usual marks for a missing value are emptied; except among `labels`
    and `categories`, numbers are respelled in the plain form.
    """
    if path.suffix.lower() in (".parquet", ".pq"):
        table = _rename(_read_parquet(path), expected)
        table.attrs["notes"] = []
        return table
    text = read_text(path)
    delimiter, header_line = _find_header(text, expected)
    table = _rename(_split(text, delimiter, header_line), expected)
    values = table.drop(columns=labels, errors="ignore")
    values = values.mask(values.isin([*MISSING, *dialect.missing]))
    plain = _plain_numbers(values.drop(columns=categories, errors="ignore"), delimiter)
    for name in values:
        table[name] = plain.get(name, values[name])
    table.attrs["notes"] = []
    return table


def require_columns(table: pd.DataFrame, names: Collection[str]) -> None:
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"two columns are named '{twice}'. Rename or remove one.")
    for name in names:
        if name not in table:
            others = [column for column in table if column not in names]
            raise InputError(f"there is no column '{name}'. {suggest(name, others)}")


def refuse_rows(bad: pd.Series, complaint: str) -> None:
    """Raise an InputError that names the first row where `bad` holds, if there is one."""
    rows = bad.index[bad.to_numpy(dtype=bool)]
    if len(rows):
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        raise InputError(f"row {rows[0]}{more}: {complaint}")


def looks_numeric(column: pd.Series) -> pd.Series:
    """Which cells hold a number, as a number or as text."""
    return pd.to_numeric(column.astype(object), errors="coerce").notna()


def numbers(column: pd.Series) -> pd.Series:
    """The column as finite floats, with NaN where it is empty. Anything else is an error."""
    if not pd.api.types.is_numeric_dtype(column):
        bad = column.notna() & ~looks_numeric(column)
        if bad.any():
            cell = column[bad].iloc[0]
            refuse_rows(bad, f"{column.name} is '{cell}', not a number. Correct the cell.")
        column = column.astype(object).where(column.notna(), np.nan)
    values = column if column.dtype == np.float64 else column.astype(float)
    if np.isinf(values.to_numpy()).any():
        refuse_rows(np.isinf(values), f"{column.name} is infinite. Give a finite number.")
    return values


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_parquet(path)
    except (OSError, pa.ArrowException) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"cannot be read as Parquet ({reason}). Check the file.") from None
    table = table.reset_index(drop=table.index.names == [None])
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _find_header(text: str, expected: Sequence[str]) -> tuple[str, int]:
    """The delimiter and line that show the most expected names, so that a title is passed over."""
    wanted = {name.casefold() for name in expected}
    lines = text.split("\n", _TITLE_LINES)[:_TITLE_LINES]
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty. It needs a header and at least one row.")

    def score(choice: tuple[str, int]) -> tuple[int, int, int]:
        delimiter, number = choice
        cells = [cell.strip(' "').casefold() for cell in lines[number - 1].split(delimiter)]
        return len(wanted.intersection(cells)), -number, len(cells)

    filled = [number for number, line in enumerate(lines, 1) if line.strip()]
    return max(((delimiter, n) for delimiter in _DELIMITERS for n in filled), key=score)


def _split(text: str, delimiter: str, header_line: int) -> pd.DataFrame:
    lines = io.StringIO(text.split("\n", header_line - 1)[-1])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: dict[int, list[str | None]] = {}
    try:
        for number, row in enumerate(reader, header_line):
            if any(cells := [cell.strip() or None for cell in row]):
                rows[number] = cells
    except csv.Error as error:
        line = header_line + reader.line_num - 1
        raise InputError(f"line {line}: {error}. Look for an unclosed quote.") from None
    header = rows.pop(header_line, [])
    for number, cells in rows.items():
        if any(cells[len(header) :]) or any(header[len(cells) :]):
            raise InputError(
                f"row {number} has {len(cells)} cells, but the header has {len(header)}. "
                f"Give every row all its cells, and quote any that holds '{delimiter}'."
            )
    # A column without a name is R's row numbers or a spreadsheet's margin; nothing can refer to it.
    named = [position for position, name in enumerate(header) if name]
    return pd.DataFrame(
        [[cells[position] for position in named] for cells in rows.values()],
        index=list(rows),
        columns=[header[position] for position in named],
        dtype="str",
    )


def _rename(table: pd.DataFrame, expected: Sequence[str]) -> pd.DataFrame:
    absent = {name.casefold(): name for name in expected if name not in table}
    table = table.rename(columns=lambda name: absent.get(str(name).casefold(), name))
    require_columns(table, [])
    return table


def _plain_numbers(table: pd.DataFrame, delimiter: str) -> dict[str, pd.Series]:
    """The columns that hold nothing but numbers, respelled from `$1,234.50` or `1.234,5`."""
    bare = {
        name: table[name]
        .str.replace("−", "-")
        .str.replace("[\u00a0\u202f]", " ", regex=True)
        .str.replace(_CURRENCY, r"\1", regex=True)
        for name in table
    }
    fits = {
        mark: {name for name, cells in bare.items() if cells.dropna().str.fullmatch(form).all()}
        for mark, form in _NUMBER.items()
    }
    only_point, only_comma = fits["."] - fits[","], fits[","] - fits["."]
    mark = "," if only_comma and not only_point and delimiter != "," else "."
    if delimiter == ";" and not only_point and not only_comma:
        for name in sorted(fits["."]):
            refuse_rows(
                bare[name].str.contains("[.,]"),
                f"the mark in {name} could be a decimal mark or a thousands separator. "
                "Save the table with commas between cells and points for decimals.",
            )
    return {
        name: bare[name].str.replace(rf"[^\deE+\-{mark}]", "", regex=True).str.replace(mark, ".")
        for name in fits[mark]
    }
