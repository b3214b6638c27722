"""Fitting a regime to an interval table."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cedtr.errors import ResultWarning
from cedtr.intervals import is_synthetic
from cedtr.method import Method
from cedtr.regimes.allowed import Restrictions
from cedtr.regimes.backward import Fitted, spending
from cedtr.regimes.budgets import Budget
from cedtr.regimes.lists import rests_on_extrapolation
from cedtr.regimes.models.ols import LeastSquares
from cedtr.regimes.notes import cluster_notes, fitting_notes, seed_notes
from cedtr.regimes.regime import Models, Regime
from cedtr.regimes.search.found import FoundList
from cedtr.regimes.search.options import WORK_LIMIT
from cedtr.regimes.study import Formulas, Predictors, Study


def fit_regime(
    table: pd.DataFrame,
    *,
    predictors: Predictors,
    rule_variables: Sequence[str],
    budget: Budget = None,
    wtp: float | None = None,
    max_clauses: int = 4,
    budget_confidence: float | None = None,
    learner: Any = "ols",
    learner_settings: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    reseeds: int = 0,
    search: str = "best",
    formula: Formulas = None,
    coverage_reward: float | Literal["cv"] = 0.0,
    min_clause_people: int = 1,
    min_action_people: int | None = None,
    allowed: Restrictions = None,
    missing: str = "typical",
    work_limit: float = WORK_LIMIT,
    treatment_predictors: Predictors | None = None,
    probabilities: Any = None,
    min_probability: float | None = None,
    cluster: str | None = None,
    folds: int = 5,
    seed: int = 0,
) -> Regime:
    """Learn a decision list for each interval of `table`, by Q-learning under a budget.

    `budget` is a total for all intervals, None for no limit, or one amount for each interval (the
    paper's τ_k): those who start an interval may cost, on average, its amount and all later ones.
    With a willingness to pay, `wtp`, in its place, the regime maximizes net benefit.

    `budget_confidence` tightens the budget until the honest one-sided limit of cost, at that level,
    fits it. The options from `treatment_predictors` to `folds` serve that, as in `evaluate_regime`.

    The `learner` is "ols", "super_learner", "flexible", or a scikit-learn regressor to fit for each
    action: an instance, or a name with `learner_settings`. A random one is averaged over so many
    `seeds`. `reseeds` learns the regime again with so many others, to measure its `steadiness`.

    `allowed` limits actions: `{"surgery": {"intervals": [2, 3], "after": ["drug"]}}` offers surgery
    only in those intervals, and only to those whose action in the interval before was the drug.
    "(start)" in `after` admits the first interval. A `missing` covariate counts as the "typical"
    value, or cedtr will "refuse" it. People of one `cluster` stay together in all folds, and the
    coefficients' standard errors allow for it.

    Linear models have the terms action × every predictor, unless a `formula` gives others; either
    may be a dict by interval. An action is offered where `min_action_people` received it: by
    default ten, or twice the number of its own terms if that is more. The other options are those
    of `search_list`.
    """
    model = {key: value for key, value in locals().items() if key not in ("table", "budget", "wtp")}
    return learn_regime(Method(table, model), budget, wtp)


def learn_regime(method: Method, budget: Budget, wtp: float | None = None) -> Regime:
    # With more threads BLAS adds in another order, so results would depend on the cores.
    with threadpool_limits(limits=1, user_api="blas"):
        learned = method.learn(budget, wtp)
        study, fits, steadiness = method.study, learned.plan.fits, method.steadiness(learned, wtp)
        notes = [note for fit in fits for note in fitting_notes(study, fit)]
        regime = Regime(
            lists=tuple(_with_support(study, fit) for fit in fits),
            notes=(*notes, *cluster_notes(study), *seed_notes(steadiness)),
            synthetic=is_synthetic(method.table),
            spending=tuple(spending(learned.plan)),
            price=learned.price,
            guard=learned.guard,
            steadiness=None if steadiness is None else steadiness.same_action,
            models=_models(fits, clustered=study.is_clustered),
        )
    if not regime.feasible:
        warnings.warn(" ".join(regime.shortfalls()), ResultWarning, stacklevel=3)
    return regime


def _with_support(study: Study, fit: Fitted) -> FoundList:
    interval, rule = fit.point.interval, fit.found.rule
    received = interval.uncensored & (interval.given == interval.assign(rule, study.labels))
    counts = np.bincount(interval.match(rule)[received], minlength=len(rule.clauses)).tolist()
    clauses = tuple(
        replace(c, received=n, extrapolates=rests_on_extrapolation(c.people or 0, n))
        for c, n in zip(rule.clauses, counts, strict=True)
    )
    return replace(fit.found, rule=replace(rule, clauses=clauses))


def _models(fits: list[Fitted], *, clustered: bool) -> Models | None:
    coefficients, summaries = [], []
    for fit in fits:
        if not isinstance(fit.point.model, LeastSquares):
            return None
        for outcome, later in fit.later.items():
            target = fit.point.own(outcome) + fit.point.carried(later)
            key = {"interval": fit.point.interval.number, "outcome": outcome}
            table, summary = fit.point.model.summarize(target, clustered=clustered)
            coefficients.append(pd.DataFrame(key | table.to_dict("series")))
            negative = int((getattr(fit, outcome) < 0).sum())
            summaries.append(key | summary | {"negative_predictions": negative})
    return Models(pd.concat(coefficients, ignore_index=True), pd.DataFrame(summaries))
