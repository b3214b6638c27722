"""The terms of a linear Q-function, and the columns that they stand for."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode

from cedtr.errors import InputError
from cedtr.intervals import refuse_fixed_columns
from cedtr.limits import MAX_MODEL_CELLS, MAX_TERMS, MAX_TEXT, refuse_over
from cedtr.regimes.lists import Action
from cedtr.regimes.variables import Floats, learn_variable

ACTION = "action"
ANY_ACTION = -1
_MOST_PRODUCTS = 10 * MAX_TERMS  # a formula multiplies out to some of its terms more than once

Term = tuple[str, ...]  # the variables that are multiplied; none for the intercept


@dataclass(frozen=True)
class Design:
    """Each column is one of `covariates`, for everyone or only for those given one action."""

    covariates: Floats  # row × product of covariates
    names: list[str]
    sources: np.ndarray  # for each column, its place in `covariates`
    arms: np.ndarray  # for each column, its action or ANY_ACTION

    def matrix(self, covariates: Floats, actions: np.ndarray) -> Floats:
        applies = (self.arms == ANY_ACTION) | (self.arms == actions[:, None])
        return np.asarray(covariates[:, self.sources] * applies)

    def keep(self, columns: np.ndarray) -> "Design":
        names = list(itertools.compress(self.names, columns))
        return Design(self.covariates, names, self.sources[columns], self.arms[columns])


def default_terms(predictors: Sequence[str]) -> list[Term]:
    """Action × every predictor: without the interactions, no rule could differ by person."""
    return [(), (ACTION,), *((p,) for p in predictors), *((ACTION, p) for p in predictors)]


def formula_terms(formula: str) -> list[Term]:
    """The terms of a formula such as `age + action * (stage + grade)`. It is never evaluated."""
    remedy = "Write only column names joined by +, * and :, with `backticks` around unusual names."
    if not isinstance(formula, str):
        raise InputError(f"the formula is {formula!r}, which is not text. {remedy}")
    refuse_over(MAX_TEXT, len(formula), "characters in the formula", "Shorten it.")
    try:
        _count_products(DefaultFormulaParser().get_ast(formula))
        parsed = Formula(formula)
    except InputError:
        raise
    except Exception:  # the parser meets odd text with errors of many kinds
        parsed = None
    if not isinstance(parsed, SimpleFormula):
        raise InputError(f"the formula '{formula:.200}' is not understood. {remedy}")
    terms: list[Term] = []
    for term in parsed:
        factors = [factor for factor in term.factors if factor.expr != "1"]
        if code := [factor.expr for factor in factors if factor.eval_method.value != "lookup"]:
            raise InputError(f"the formula holds '{code[0]}', which is not a column. {remedy}")
        terms.append(tuple(factor.expr for factor in factors))
    return terms


def _count_products(node: Any) -> int:
    """The most products that a formula multiplies out to, checked before any is made."""
    if not isinstance(node, ASTNode):
        return 1
    sizes, symbol = list(map(_count_products, node.args)), node.operator.symbol
    if symbol in ("**", "^"):
        power = int(str(list(node.args)[1]))
        count = max(sizes[0], 2) ** min(power, _MOST_PRODUCTS.bit_length())
    else:
        products = math.prod(sizes)
        count = {":": products, "*": products + sum(sizes)}.get(symbol, max(sum(sizes), 1))
    if count > _MOST_PRODUCTS:
        raise InputError("the formula multiplies out to too many terms. Use fewer interactions.")
    return count


def check_size(rows: pd.DataFrame, terms: Sequence[Term]) -> None:
    """Count the columns of `build_design`, for every action in `rows`, without making them."""
    widths, categories = {ACTION: rows[ACTION].nunique()}, {ACTION}
    for name in covariates_in(terms):
        variable, _ = learn_variable(rows[name])
        widths[name] = (rows[name].nunique() if variable.levels else 1) + rows[name].hasnans
        categories |= {name} if variable.levels else set()
    sets = set(map(frozenset, terms))
    count = sum(
        math.prod(widths[name] - (name in categories and term - {name} in sets) for name in term)
        for term in sets
    )
    remedy = "Use fewer predictors, or group their categories."
    refuse_over(MAX_TERMS, count, "terms in the model", remedy)
    refuse_over(MAX_MODEL_CELLS, count * len(rows), "rows × terms in the model", remedy)


def covariates_in(terms: Sequence[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term if name != ACTION))


def covariates_named(model: Mapping[str, Any]) -> list[str]:
    """Every column that a config's `model` section names, in any interval."""

    def each_interval(value: Any) -> list[Any]:
        return list(value.values()) if isinstance(value, Mapping) else [value]

    names = [name for listed in each_interval(model["predictors"]) for name in listed]
    names += model["rule_variables"]
    for formula in filter(None, each_interval(model["formula"])):
        names += covariates_in(formula_terms(formula))
    refuse_fixed_columns(names)
    return list(dict.fromkeys(names))


def build_design(rows: pd.DataFrame, terms: Sequence[Term], actions: Sequence[Action]) -> Design:
    """The first of `actions` is the reference that the others are compared with."""
    sets = [set(term) for term in terms]
    covariates: dict[str, Floats] = {}
    columns = []
    for term in terms:
        contrasts = {name: set(term) - {name} in sets for name in term}
        factors = [_columns(rows[name], contrasts[name]) for name in term if name != ACTION]
        arms = range(contrasts[ACTION], len(actions)) if ACTION in term else [ANY_ACTION]
        for parts in itertools.product(*factors):
            product = ":".join(name for name, _ in parts)
            covariates[product] = np.prod(
                [np.ones(len(rows)), *(part for _, part in parts)], axis=0
            )
            for arm in arms:
                prefix = "" if arm == ANY_ACTION else f"{ACTION}[{actions[arm]}]"
                name = ":".join(filter(None, [prefix, product])) or "Intercept"
                columns.append((name, list(covariates).index(product), arm))
    names, sources, arm_of = zip(*columns, strict=True)
    matrix = np.column_stack(list(covariates.values()))
    return Design(matrix, list(names), np.array(sources), np.array(arm_of))


def plain_variables(rows: pd.DataFrame, names: Sequence[str]) -> dict[str, Floats]:
    """Each number, and an indicator of each level. An ordered category also counts as a number."""
    variables: dict[str, Floats] = {}
    for name in names:
        variable, codes = learn_variable(rows[name])
        variables |= _columns(rows[name], contrast=False)
        if variable.levels is not None and variable.ordered:
            variables[name] = variable.filled(codes)
    return variables


def _columns(column: pd.Series, contrast: bool) -> list[tuple[str, Floats]]:
    """A number or a category's indicators. Missing values get an indicator of their own."""
    variable, codes = learn_variable(column)
    if variable.levels is None:
        columns = [(variable.name, variable.filled(codes))]
    else:
        counts = pd.Series(codes).value_counts().sort_index()
        # The commonest level is the reference, so that it is seen under every action.
        levels = counts.index.drop(counts.idxmax()) if contrast else counts.index
        columns = [(f"{variable.name}[{variable.value(c)}]", 1.0 * (codes == c)) for c in levels]
    if variable.fill is not None:
        columns.append((f"{variable.name}[missing]", 1.0 * np.isnan(codes)))
    return columns
