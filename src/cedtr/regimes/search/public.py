"""`search_list`: the list search for callers who bring their own effects and costs."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd

from cedtr.errors import InputError, ResultWarning, blame
from cedtr.limits import check_action_count
from cedtr.regimes.lists import Action
from cedtr.regimes.search.features import prepare_features
from cedtr.regimes.search.find import Question
from cedtr.regimes.search.found import FoundList
from cedtr.regimes.search.options import WORK_LIMIT, SearchOptions, check_budget
from cedtr.regimes.variables import Floats, as_category_if_text, refuse_id
from cedtr.tables import numbers, refuse_rows, require_columns


def search_list(
    features: pd.DataFrame,
    effect: pd.DataFrame,
    cost: pd.DataFrame,
    budget: float | None = None,
    *,
    max_clauses: int = 4,
    search: str = "best",
    coverage_reward: float | Literal["cv"] = 0.0,
    min_clause_people: int = 1,
    work_limit: float = WORK_LIMIT,
    seed: int = 0,
) -> FoundList:
    """Find the list of most mean effect whose mean cost is at most `budget`.

    The three tables have a row for each person, in the same order; `effect` and `cost` have a
    column for each action. `max_clauses` counts the final "else", and each clause must decide for
    `min_clause_people`. The search "best" proves its answer if `work_limit` allows. The search
    "greedy" is the paper's; `coverage_reward` is its η, or "cv" to cross-validate that with folds
    drawn from `seed`.
    """
    options = SearchOptions(
        max_clauses, search, coverage_reward, min_clause_people, work_limit, seed
    )
    _check_shapes(features, effect, cost)
    actions = effect.columns.tolist()
    check_action_count(len(actions))
    with blame("features"):
        for _, column in features.select_dtypes(exclude="number").items():
            refuse_id(as_category_if_text(column), np.arange(len(column)))
        prepared = prepare_features(features)
    effects, costs = _amounts(effect, actions, "effect"), _amounts(cost, actions, "cost")
    found = Question(prepared, actions, effects, costs).within(check_budget(budget), options)
    for note in prepared.notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    if not found.feasible:
        warnings.warn(f"Not feasible: {found.shortfall()}", ResultWarning, stacklevel=2)
    return found


def _check_shapes(features: pd.DataFrame, effect: pd.DataFrame, cost: pd.DataFrame) -> None:
    tables = {"features": features, "effect": effect, "cost": cost}
    for name, table in tables.items():
        with blame(name):
            if not isinstance(table, pd.DataFrame):
                raise InputError(f"this is a {type(table).__name__}. Give a pandas DataFrame.")
            require_columns(table, [])
            if len(table) != len(features) or len(table) == 0:
                raise InputError(f"there are {len(table)} rows. Give one for each person.")
            if not table.index.equals(features.index) and set(table.index) == set(features.index):
                raise InputError("the rows are not in the order of features. Sort them alike.")
    if set(effect) != set(cost) or effect.empty:
        raise InputError(
            f"effect has the actions {list(effect)} and cost has {list(cost)}. "
            "Give both one column for each action."
        )


def _amounts(table: pd.DataFrame, actions: list[Action], name: str) -> Floats:
    with blame(name):
        columns = [numbers(table[action]) for action in actions]
        amounts = np.column_stack([column.to_numpy() for column in columns])
        for column in columns if np.isnan(amounts).any() else []:
            refuse_rows(column.isna(), f"{column.name} is empty. Give every action a value.")
    return amounts
