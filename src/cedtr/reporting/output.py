"""Writing and reading result tables. Every table leaves through here."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cedtr.config import budgets_by_name
from cedtr.files import write_text

MARKS = ("effect_is", "data")  # the last columns, which say how to read the others

_NAMES = ("strategy", "comparator", "variable", "term", "cautions")
_EFFECTS = {"effect", "mean_effect", "effect_onward", "estimate"}


def write_table(table: pd.DataFrame, path: Path, *, synthetic: bool, negated: bool = False) -> None:
    """As CSV. Synthetic data and `negated` effects get a column, which survives any excerpt."""
    if negated and _EFFECTS.intersection(table):
        table = table.assign(effect_is="minus the outcome")
    table = table.assign(data="synthetic") if synthetic else table
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def read_result(path: Path) -> pd.DataFrame:
    """Names stay text, whatever they look like."""
    header = pd.read_csv(path, nrows=0).columns
    texts = [n for n in header if n in _NAMES or re.fullmatch(r"interval_\d+", n)]
    as_text = dict.fromkeys(header if "statistic" in header else texts, "str")
    return pd.read_csv(
        path, keep_default_na=False, na_values=[""], dtype=as_text, float_precision="round_trip"
    )


def read_budgets(budgets: Mapping[str, Any], derived: Path | None) -> dict[str, Any]:
    """Each regime's budget, from a config's `budgets` and the range derived where it has none."""
    ends = {} if derived is None else read_result(derived).set_index("end")["budget"].dropna()
    return budgets_by_name({"budgets": {**budgets, **{k: float(v) for k, v in ends.items()}}})


def says_synthetic(result: pd.DataFrame) -> bool:
    return "data" in result


def says_negated(result: pd.DataFrame) -> bool:
    return "effect_is" in result
