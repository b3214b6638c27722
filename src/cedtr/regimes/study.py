"""An interval table made ready for fitting, on all its people or on any sample of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cedtr.errors import InputError, blame, suggest
from cedtr.intervals import COLUMNS, check_intervals, refuse_fixed_columns
from cedtr.limits import check_action_count, check_interval_count
from cedtr.regimes.allowed import Restrictions, read_allowed
from cedtr.regimes.history import check_previous_action, with_previous_action
from cedtr.regimes.interval import Interval, Source
from cedtr.regimes.learners import Learner, check_learner
from cedtr.regimes.lists import Action, DecisionList
from cedtr.regimes.models.cases import Cases
from cedtr.regimes.search.features import prepare_features
from cedtr.regimes.search.problem import Rows
from cedtr.regimes.terms import (
    ACTION,
    Term,
    check_size,
    covariates_in,
    default_terms,
    formula_terms,
)
from cedtr.regimes.variables import as_category_if_text, refuse_id
from cedtr.shaping.shape import PREVIOUS_ACTION
from cedtr.tables import refuse_rows, require_columns
from cedtr.tables.cells import first_row

T = TypeVar("T")
Predictors = Sequence[str] | Mapping[int, Sequence[str]]
Formulas = str | Mapping[int, str] | None

OUTCOMES = ("effect", "cost")
MISSING_POLICIES = ("typical", "refuse")


@dataclass(frozen=True)
class Study:
    intervals: list[Interval]
    labels: list[Action]
    cluster: Rows  # for each person: who goes together in folds, resamples and standard errors
    learner: Learner
    min_action_people: int | None
    is_sample: bool = False
    is_clustered: bool = False  # if not, each person is a cluster
    refuses_missing: bool = False

    @property
    def people(self) -> int:
        return len(self.cluster)

    def row_of(self, number: int) -> Rows:
        """Each person's place in the interval with this number, or −1."""
        places = np.full(self.people, -1)
        if number <= len(self.intervals):
            person = self.intervals[number - 1].person
            places[person] = np.arange(len(person))
        return places

    def next_row(self, interval: Interval) -> Rows:
        """Each one's place in the next interval, or −1."""
        return self.row_of(interval.number + 1)[interval.person]

    def places(self, actions: Sequence[Action], labelled: Rows) -> Rows:
        """Places in the study's labels as places in `actions`; −1 for any other."""
        lookup = [actions.index(label) if label in actions else -1 for label in self.labels]
        return np.array([*lookup, -1])[labelled]

    def cases(self, interval: Interval, actions: Sequence[Action]) -> Cases:
        """A model learns from those who are uncensored and were given one of `actions`."""
        given = self.places(actions, interval.given)
        fitted = interval.uncensored & (given >= 0)
        return Cases(
            actions=actions,
            design=interval.design(actions),
            variables=interval.variables,
            fitted=fitted,
            given=given[fitted],
            outcomes={name: values[fitted] for name, values in interval.outcomes.items()},
            goes_on=self.next_row(interval)[fitted] >= 0,
            cluster=self.cluster[interval.person[fitted]],
        )

    def assign(self, rules: Sequence[DecisionList]) -> list[Rows]:
        """For each interval, each one's action under its list, as a place in `labels`."""
        pairs = zip(self.intervals, rules, strict=True)
        return [interval.assign(rule, self.labels) for interval, rule in pairs]

    def take(self, people: Rows) -> "Study":
        """A sample, in which a person may stand more than once."""
        intervals = []
        for interval in self.intervals:
            places = self.row_of(interval.number)[people]
            person = np.flatnonzero(places >= 0)
            rows = places[person]
            outcomes = {name: values[rows] for name, values in interval.outcomes.items()}
            parts = (interval.taken[rows], person, interval.given[rows], interval.uncensored[rows])
            intervals.append(Interval(interval.number, interval.source, *parts, outcomes))
        cluster = np.unique(self.cluster[people], return_inverse=True)[1]
        return replace(self, intervals=intervals, cluster=cluster, is_sample=True)


def prepare_study(
    table: pd.DataFrame,
    *,
    predictors: Predictors,
    rule_variables: Sequence[str] = (),
    formula: Formulas = None,
    treatment_predictors: Predictors | None = None,
    cluster: str | None = None,
    learner: Any = "ols",
    learner_settings: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    min_action_people: int | None = None,
    allowed: Restrictions = None,
    missing: str = "typical",
    seed: int = 0,
) -> Study:
    if missing not in MISSING_POLICIES:
        raise InputError(f"missing is {missing!r}. {suggest(missing, MISSING_POLICIES)}")
    table = check_intervals(table)
    count = int(table["interval"].max())
    check_interval_count(count)
    check_action_count(table["action"].nunique())
    person = pd.factorize(table["id"])[0]
    terms = _terms(predictors, formula, count, "predictors")
    weighted = terms
    if treatment_predictors is not None:
        weighted = _terms(treatment_predictors, None, count, "treatment_predictors")
    named = {
        "predictors": covariates_in([term for model in terms for term in model]),
        "treatment_predictors": covariates_in([term for model in weighted for term in model]),
        "rule_variables": rule_variables,
    }
    for key, names in named.items():
        with blame(key):
            if PREVIOUS_ACTION in list(names):
                table = with_previous_action(table)
            _check_covariates(table, names)
            for name in names:
                # Levels come from the whole table: one seen in any interval is known in all.
                table[name] = as_category_if_text(table[name])
                refuse_id(table[name], person)
    action = table["action"].astype("category").cat.remove_unused_categories()
    given = action.cat.codes.to_numpy(np.intp)
    labels = action.cat.categories.tolist()
    previous = np.where(table["interval"] > 1, np.roll(given, 1), -1)
    with blame("allowed"):
        permitted = read_allowed(allowed, labels, count)
    if any(own.needs_previous for own in permitted):
        check_previous_action(table)
    intervals = []
    for k in range(1, count + 1):
        here = (table["interval"] == k).to_numpy()
        rows = table[here]
        with blame(f"interval {k}"):
            if missing == "refuse":
                used = covariates_in([*terms[k - 1], *weighted[k - 1], tuple(rule_variables)])
                refuse_missing(rows, used)
            features = prepare_features(rows[list(dict.fromkeys(rule_variables))])
            models = _usable_terms(rows, terms[k - 1], weighted[k - 1])
        source = Source(rows, *models, features, permitted[k - 1], previous[here])
        outcomes = {name: rows[name].to_numpy() for name in OUTCOMES}
        parts = (np.arange(len(rows)), person[here], given[here], rows["censored"].to_numpy() == 0)
        intervals.append(Interval(k, source, *parts, outcomes))
    clusters = _clusters(table, cluster)
    learner = check_learner(learner, seed, seeds=seeds, settings=learner_settings)
    flags = {"is_clustered": cluster is not None, "refuses_missing": missing == "refuse"}
    return Study(intervals, labels, clusters, learner, min_action_people, **flags)


def refuse_missing(rows: pd.DataFrame, names: Sequence[str]) -> None:
    """A column that is wholly empty in an interval is unused there, and not missing."""
    lacking = {name: rows[name].isna() for name in names if rows[name].notna().any()}
    if faults := [f"{name} in {first_row(bad)}" for name, bad in lacking.items() if bad.any()]:
        raise InputError(
            f"values are missing: {'; '.join(faults)}. Fill them in, or set missing to typical."
        )


def _usable_terms(
    rows: pd.DataFrame, terms: list[Term], weighted: list[Term]
) -> tuple[list[Term], list[Term]]:
    empty = set(rows.columns[rows.isna().all()]) - {ACTION}
    terms = [term for term in terms if not empty.intersection(term)]
    if not any(ACTION in term for term in terms):
        raise InputError(
            "the formula has no term in `action`, so no action could be better. Add one."
        )
    weight_terms: list[Term] = [
        (),
        *((name,) for name in covariates_in(weighted) if name not in empty),
    ]
    check_size(rows, terms)
    check_size(rows, weight_terms)
    return terms, weight_terms


def _clusters(table: pd.DataFrame, name: str | None) -> Rows:
    if name is not None:
        with blame("cluster"):
            require_columns(table, [name])
            refuse_rows(table[name].isna(), f"{name} is empty. Give every person a cluster.")
            changes = table[name] != table.groupby("id")[name].transform("first")
            refuse_rows(changes, f"{name} differs from this person's first row. Keep it the same.")
    return pd.factorize(table[name or "id"][table["interval"] == 1])[0]


def _terms(predictors: Predictors, formula: Formulas, count: int, key: str) -> list[list[Term]]:
    """A formula stands in for the predictors wherever it is given."""
    lists = by_interval(predictors, count, key)
    formulas = by_interval(formula, count, "formula")
    terms = []
    for k in range(1, count + 1):
        if text := formulas.get(k):
            terms.append(formula_terms(text))
        elif k not in lists or isinstance(lists[k], str):
            raise InputError(f"{key}: interval {k} has no list of columns. Give it one.")
        else:
            with blame(key):
                refuse_fixed_columns(lists[k])
            terms.append(default_terms(list(dict.fromkeys(lists[k]))))
    return terms


def by_interval(value: T | Mapping[int, T], count: int, key: str) -> dict[int, T]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(range(1, count + 1), value)
    known = {str(k): k for k in range(1, count + 1)}
    if unknown := [k for k in value if str(k) not in known]:
        raise InputError(f"{key}: there is no interval {unknown[0]}. The table has 1 to {count}.")
    return {known[str(k)]: item for k, item in value.items()}


def _check_covariates(table: pd.DataFrame, names: Sequence[str]) -> None:
    if isinstance(names, str):
        raise InputError(f"'{names}' is one piece of text. Give a list of column names.")
    refuse_fixed_columns(names)
    require_columns(table, [*COLUMNS, *names])
    for name in names:
        if table[name].isna().all():
            raise InputError(f"{name} is empty in every row. Leave it out.")
