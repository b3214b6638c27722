"""`evaluate_regime`: the honest effect and cost of any regime."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from cedtr.evaluation.chances import Weighting
from cedtr.evaluation.policies import advise
from cedtr.evaluation.robust import Evaluator
from cedtr.evaluation.support import support_cautions, support_table
from cedtr.regimes.allowed import Restrictions
from cedtr.regimes.study import Formulas, Predictors, prepare_study


@dataclass(frozen=True)
class Value:
    effect: float
    cost: float
    effect_interval: tuple[float, float]  # 95%
    cost_interval: tuple[float, float]
    cautions: tuple[str, ...]
    support: pd.DataFrame | None = field(compare=False, repr=False)  # None for observed care


def evaluate_regime(
    regime: Any,
    table: pd.DataFrame,
    *,
    predictors: Predictors,
    learner: Any = "ols",
    learner_settings: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    formula: Formulas = None,
    treatment_predictors: Predictors | None = None,
    treatment_model: Any = None,
    censoring_model: Any = None,
    probabilities: Any = None,
    min_probability: float | None = None,
    cluster: str | None = None,
    allowed: Restrictions = None,
    missing: str = "typical",
    folds: int = 5,
    seed: int = 0,
) -> Value:
    """The mean effect and cost if everyone followed `regime`: cross-fitted and doubly robust.

    `regime` is a Regime; or an action, a list written as text, or a function of the rows; or one
    of those for each interval; or None for the care observed. The regime is taken as fixed, so one
    that was learned from this same table is flattered.

    `predictors`, `formula` and `learner` make the outcome models, as in `fit_regime`. Treatment and
    censoring have logistic models in `treatment_predictors` (by default the predictors), unless
    scikit-learn classifiers are given. A trial's known `probabilities` are `{action: chance}`, or
    the name of a column with the chance of each row's action, or one of those by interval.
    People with the same value in the column `cluster` are kept together.

    The `learner`, `allowed` and `missing` are as in `fit_regime`. A forbidden regime is refused.
    """
    weighting = Weighting(treatment_model, censoring_model, probabilities, min_probability)
    with threadpool_limits(limits=1, user_api="blas"):
        study = prepare_study(
            table,
            predictors=predictors,
            formula=formula,
            treatment_predictors=treatment_predictors,
            cluster=cluster,
            learner=learner,
            learner_settings=learner_settings,
            seeds=seeds,
            allowed=allowed,
            missing=missing,
            seed=seed,
        )
        advice = None if regime is None else advise(regime, study)
        evaluator = Evaluator(study, weighting, folds, seed)
        policy = None if advice is None else [part.chosen for part in advice]
        effect, cost = evaluator.estimate([policy] * evaluator.folds).values()
    support = None if advice is None else support_table(evaluator, advice)
    cautions = () if support is None else tuple(support_cautions(support))
    cautions += tuple(
        f"Interval {k}: {fill} (rows: {count:,})."
        for k, part in enumerate(advice or [], 1)
        for fill, count in part.fills.items()
    )
    return Value(effect.mean, cost.mean, effect.interval, cost.interval, cautions, support)
