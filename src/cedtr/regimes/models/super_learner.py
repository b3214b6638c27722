"""`learner: super_learner`, the paper's: a forest, a neural net, an elastic net and a GLM."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNetCV
from sklearn.model_selection import KFold
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from tqdm import tqdm

from cedtr.regimes.folds import cluster_folds
from cedtr.regimes.models.cases import Cases, Regression
from cedtr.regimes.models.ols import LeastSquares
from cedtr.regimes.models.stacking import FOLDS, HeldOutLeastSquares, stack_weights
from cedtr.regimes.search.problem import Rows
from cedtr.regimes.variables import Floats

_TREES, _TRIAL_TREES = 100, 30  # a fold's forest serves only to find the weights
_REMEMBERED = 8  # targets; the last interval's never change, and a price search repeats others


class _Member(NamedTuple):
    columns: Callable[[Rows, Rows], Floats]  # of these rows, under these actions
    regressor: Any
    trial: Any


class SuperLearner(Regression):
    """One model for all actions, averaged over `seeds`. Each seed has its own folds and weights."""

    def __init__(self, cases: Cases, seeds: Sequence[int]) -> None:
        self.cases, self._seeds = cases, seeds
        self._linear = LeastSquares(cases, quick=True)
        self._rows = np.flatnonzero(cases.fitted)
        self._known: dict[bytes, Floats] = {}

    def predict(self, target: Floats) -> Floats:
        if not np.ptp(target) or len(np.unique(self.cases.cluster)) < 2 * FOLDS:
            return self._linear.predict(target)
        if (predictions := self._known.pop(key := target.tobytes(), None)) is None:
            center, spread = target.mean(), target.std()
            seeds = tqdm(self._seeds, "Super learner", leave=False, delay=2, disable=None)
            with warnings.catch_warnings():
                # A net that stops early is weighed like any other member.
                warnings.simplefilter("ignore", ConvergenceWarning)
                stacks = [self._stack((target - center) / spread, seed) for seed in seeds]
            predictions = center + spread * np.mean(stacks, axis=0)
        self._known = dict([*self._known.items(), (key, predictions)][-_REMEMBERED:])
        return predictions

    def _stack(self, target: Floats, seed: int) -> Floats:
        fold, members = (
            cluster_folds(self.cases.cluster, self.cases.given, FOLDS, seed),
            self._members(seed),
        )
        held_out = [self._held_out(member, target, fold) for member in members]
        linear = HeldOutLeastSquares(self.cases, fold).predict(target)
        *weights, linear_weight = stack_weights([*held_out, linear], target)
        return linear_weight * self._linear.predict(target) + sum(
            weight * self._everyone(member, target)
            for weight, member in zip(weights, members, strict=True)
            if weight
        )

    def _members(self, seed: int) -> list[_Member]:
        def forest(trees: int) -> Any:
            return RandomForestRegressor(
                trees, min_samples_leaf=5, max_features=0.5, random_state=seed
            )

        net = MLPRegressor(
            hidden_layer_sizes=(8,),
            activation="tanh",
            solver="lbfgs",
            alpha=1.0,
            max_iter=100,
            random_state=seed,
        )
        elastic = ElasticNetCV(
            alphas=np.geomspace(1, 1e-3, 16), cv=KFold(3, shuffle=True, random_state=seed)
        )
        net, elastic = (make_pipeline(StandardScaler(), model) for model in (net, elastic))
        return [
            _Member(self._plain_columns, forest(_TREES), forest(_TRIAL_TREES)),
            _Member(self._plain_columns, net, net),
            _Member(self._linear_columns, elastic, elastic),
        ]

    def _held_out(self, member: _Member, target: Floats, fold: Rows) -> Floats:
        x, predictions = member.columns(self._rows, self.cases.given), np.zeros(len(target))
        for held in (fold == f for f in np.unique(fold)):
            predictions[held] = member.trial.fit(x[~held], target[~held]).predict(x[held])
        return predictions

    def _everyone(self, member: _Member, target: Floats) -> Floats:
        model = member.regressor.fit(member.columns(self._rows, self.cases.given), target)
        rows = np.arange(len(self.cases.fitted))
        return np.column_stack(
            [
                model.predict(member.columns(rows, np.full(len(rows), action)))
                for action in range(len(self.cases.actions))
            ]
        )

    def _plain_columns(self, rows: Rows, actions: Rows) -> Floats:
        indicators = np.eye(len(self.cases.actions))[actions]
        return np.column_stack([indicators, *(values[rows] for values in self._variables)])

    def _linear_columns(self, rows: Rows, actions: Rows) -> Floats:
        return self.cases.design.matrix(self.cases.design.covariates[rows], actions)

    @cached_property
    def _variables(self) -> list[Floats]:
        return list(self.cases.variables().values())
