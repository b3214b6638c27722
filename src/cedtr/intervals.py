"""The interval table: a row for each interval that a person starts alive and under observation."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from cedtr.errors import InputError, blame
from cedtr.files import whole
from cedtr.problems import gathering
from cedtr.tables import looks_numeric, numbers, read_table, refuse_rows, require_columns

FORMAT_VERSION = 1
COLUMNS = ("id", "interval", "action", "censored", "effect", "cost")


def read_intervals(
    path: Path,
    *,
    variables: Sequence[str] = (),
    categorical: Sequence[str] = (),
    ordered: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """Read and check an interval table, in which the covariates `variables` are to be used.

    A covariate holds numbers if every cell does, unless it is `categorical`, or `ordered` with its
    levels from lowest to highest.
    """
    ordered = ordered or {}
    categories = [*categorical, *ordered]
    with blame(path):
        expected = [*COLUMNS, *variables, *categories]
        table = read_table(path, expected=expected, labels=["id", "action"], categories=categories)
        refuse_later_format(table)
        require_columns(table, expected)
        for name in table.columns.difference(COLUMNS):
            if name in categories:
                table[name] = as_category(table[name], ordered.get(name))
            elif table[name].dtype == "str":
                table[name] = as_covariate(table[name], used=name in variables)
        table["action"] = as_actions(table["action"])
        return check_intervals(table)


def write_intervals(table: pd.DataFrame, path: Path, *, synthetic: bool) -> None:
    """Store the table as Parquet, which also records whether the data are synthetic."""
    table = table.reset_index(drop=True)
    table.attrs = {"format_version": FORMAT_VERSION, "synthetic": synthetic or is_synthetic(table)}
    with whole(path) as scratch:
        table.to_parquet(scratch, index=False)


def refuse_later_format(table: pd.DataFrame) -> None:
    if table.attrs.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise InputError("a later version of cedtr wrote this table. Upgrade cedtr.")


def is_synthetic(table: pd.DataFrame) -> bool:
    return bool(table.attrs.get("synthetic", False))


def check_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """The table in order of person and interval, with its fixed columns checked and typed."""
    require_columns(table, COLUMNS)
    if table.empty:
        raise InputError("the table has no rows. It needs one for each person and interval.")
    refuse_rows(table["id"].isna(), "id is empty. Give every row its person's id.")
    interval, censored = numbers(table["interval"]), as_flags(table["censored"])
    refuse_rows(~((interval >= 1) & (interval % 1 == 0)), "interval must be 1, 2, 3 and so on.")
    refuse_rows(~censored.isin([0, 1]), "censored must be 0 or 1.")
    table = table.assign(
        interval=interval.astype(int),
        censored=censored.astype(int),
        effect=numbers(table["effect"]),
        cost=numbers(table["cost"]),
    )
    for name in ("action", "effect", "cost"):
        refuse_rows(
            table[name].isna() & (table["censored"] == 0),
            f"{name} is empty in an uncensored row. Fill it in, or set censored to 1.",
        )
    if table["action"].nunique() < 2:
        raise InputError("everyone has the same action. A choice needs two or more.")
    table = table.sort_values(["id", "interval"], kind="stable")
    check_sequences(table)
    return table


def check_budget_length(amounts: int, intervals: int) -> None:
    if amounts != intervals:
        raise InputError(
            f"the budget has {amounts} amounts, but the table has {intervals} intervals. "
            "Give one amount for each interval, without thousands separators."
        )


def refuse_fixed_columns(names: Sequence[str]) -> None:
    if fixed := [name for name in names if name in COLUMNS]:
        raise InputError(f"{fixed[0]} is not a covariate known when an interval starts. Remove it.")


def check_sequences(table: pd.DataFrame) -> None:
    """The rows are in order of person and interval."""
    people, repeated = table.groupby("id", sort=False), table.duplicated(["id", "interval"])
    faults = {
        "this id and interval stand in an earlier row too. Keep one of them.": repeated,
        "this person has no row for an earlier interval. Intervals run from 1, without gaps.": (
            table["interval"] > people["interval"].shift(fill_value=0) + 1
        ),
        "this person was censored in the interval before. Remove the rows after a censored one.": (
            (people["censored"].shift() == 1) & ~repeated
        ),
    }
    with gathering() as problems:
        for complaint, bad in faults.items():
            with problems.noted():
                refuse_rows(bad, complaint)


def as_flags(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return numbers(column)
    words = {"true": "1", "false": "0", "yes": "1", "no": "0"}
    return numbers(as_text(column).str.lower().replace(words))


def as_text(column: pd.Series) -> pd.Series:
    """A whole number is the same label whether it was stored as 2 or as 2.0."""
    return column.convert_dtypes().astype("str")


def as_actions(column: pd.Series) -> pd.Series:
    """Labels become integers only where that loses nothing: 10 does, 010 does not."""
    if column.dtype == "str" and column.dropna().str.fullmatch(r"0|-?[1-9]\d{0,14}").all():
        return numbers(column).astype("Int64")
    return column


def as_covariate(column: pd.Series, *, used: bool) -> pd.Series:
    values = column.dropna().drop_duplicates()
    numeric = looks_numeric(values)
    if numeric.all():
        return numbers(column) if used else column.astype(float)
    if used and numeric.mean() > 0.5:
        refuse_rows(
            column.isin(values[~numeric]),
            f"{column.name} is '{values[~numeric].iloc[0]}' among numbers. Correct the cell, or "
            "if the column holds categories, list it under data.categorical.",
        )
    return column


def as_category(column: pd.Series, order: Sequence[str] | None) -> pd.Series:
    labels = as_text(column)
    if order is None:
        return labels.astype("category")
    refuse_rows(
        labels.notna() & ~labels.isin(order),
        f"{column.name} is none of {', '.join(order)}. Correct it, or add it to data.ordered.",
    )
    return labels.astype(pd.CategoricalDtype(order, ordered=True))
