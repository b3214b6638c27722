"""A way of learning applied to a table: what is worked out once serves every budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from inspect import signature
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cedtr.errors import InputError
from cedtr.evaluation.chances import Weighting
from cedtr.evaluation.confidence import check_confidence, tighten
from cedtr.evaluation.estimate import Estimate
from cedtr.evaluation.procedure import CrossFit
from cedtr.evaluation.robust import Evaluator
from cedtr.regimes.agreement import Agreement, agreement
from cedtr.regimes.backward import Plan
from cedtr.regimes.budgets import (
    Budget,
    Points,
    fit_at_price,
    fit_plan,
    fit_total,
    fit_within,
    is_total,
)
from cedtr.regimes.decision_points import decision_points
from cedtr.regimes.guard import Guard
from cedtr.regimes.search.options import SearchOptions, check_budget
from cedtr.regimes.study import Study, prepare_study


class Learned(NamedTuple):
    plan: Plan
    price: float | None  # that the lists share, if any
    budget: Budget  # as searched, after any tightening
    guard: Guard | None


@dataclass(frozen=True)
class Method:
    table: pd.DataFrame
    model: Mapping[str, Any]  # the options of `fit_regime`, as in a config's `model` section

    @cached_property
    def study(self) -> Study:
        keys = signature(prepare_study).parameters.keys() & self.model.keys()
        return prepare_study(self.table, **{key: self.model[key] for key in keys})

    @cached_property
    def points(self) -> Points:
        return decision_points(self.study)

    @property
    def options(self) -> SearchOptions:
        return SearchOptions(**{f.name: self.model[f.name] for f in fields(SearchOptions)})

    @cached_property
    def cross_fit(self) -> CrossFit:
        return self._cross_fit(self.study)

    def learn(self, budget: Budget, wtp: float | None = None, **changes: Any) -> Learned:
        """`changes` replace the model's own options of the search."""
        options, guard = replace(self.options, **changes), None
        check_confidence(confidence := self.model["budget_confidence"])
        if confidence is not None and budget is not None:
            budget, guard = tighten(self.cross_fit, self.points, budget, confidence, options)
        return Learned(*_plan(self.points, budget, wtp, options), budget, guard)

    def steadiness(self, learned: Learned, wtp: float | None = None) -> Agreement | None:
        """How far the lists learned with other seeds agree. None if no other seed is tried."""
        if not (
            isinstance(reseeds := self.model.get("reseeds", 0), Integral) and int(reseeds) >= 0
        ):
            raise InputError(f"reseeds is {reseeds!r}. Give a whole number from 0 up.")
        if not (reseeds and self.study.learner.is_random):
            return None
        own, agreements = self.study.assign(learned.plan.rules), []
        for number in range(reseeds):
            study = replace(self.study, learner=self.study.learner.reseeded(number))
            plan, _ = _plan(decision_points(study), learned.budget, wtp, self.options)
            agreements.append(agreement(study, own, study.assign(plan.rules)))
        return Agreement(*np.mean(agreements, axis=0).tolist())

    def honest_value(self, budget: Budget) -> dict[str, Estimate]:
        """Of the whole procedure: each fold learns everything afresh, with any tightening."""
        plans = []
        for place, (_, points) in enumerate(self.cross_fit.trainings):
            own = budget
            if (confidence := self.model["budget_confidence"]) is not None:
                own = tighten(self._inner[place], points, budget, confidence, self.options).budget
            plans.append(fit_plan(points, own, self.options))
        return self.cross_fit.estimate(plans)

    @cached_property
    def _inner(self) -> list[CrossFit]:
        return [self._cross_fit(sample) for sample, _ in self.cross_fit.trainings]

    def _cross_fit(self, study: Study) -> CrossFit:
        weighting = Weighting(**{k: self.model[k] for k in ("probabilities", "min_probability")})
        return CrossFit(Evaluator(study, weighting, self.model["folds"], self.model["seed"]))


def _plan(
    points: Points, budget: Budget, wtp: float | None, options: SearchOptions
) -> tuple[Plan, float | None]:
    """The lists, and the price that they share, if any."""
    if wtp is None:
        if is_total(budget):
            return fit_total(points, check_budget(budget), options)
        return fit_within(points, budget, options), None
    if budget is not None:
        raise InputError("budget and wtp are both given. Give one of them.")
    if not (isinstance(wtp, Real) and wtp >= 0):
        raise InputError(f"wtp is {wtp!r}. Give a number from 0 up.")
    price = 1 / float(wtp) if wtp else math.inf
    return fit_at_price(points, price, options), price
