"""What can learn a Q-function, and what a user may call it."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cedtr.errors import InputError, suggest
from cedtr.regimes.ols import LeastSquares
from cedtr.regimes.search.problem import Rows
from cedtr.regimes.terms import Design
from cedtr.regimes.variables import Floats

_DESCRIPTIONS = {
    "ols": "Each Q-function is fitted by ordinary least squares.",
    "super_learner": (
        "Each Q-function is a super learner: a random forest, a neural net, an elastic net and a "
        "linear model, stacked with cross-validated non-negative weights."
    ),
    "flexible": (
        "Each Q-function is an interval's own outcome, plus the chance of going on times what "
        "follows if one does. The first two are stacks of generalized linear models whose steps, "
        "bends and interactions are chosen by cross-validation; the third is a ridge regression."
    ),
}
LEARNERS = tuple(_DESCRIPTIONS)


class Model(Protocol):
    def predict(self, target: Floats) -> Floats:
        """Every row's expected target under each action, given the fitted rows' target."""


@dataclass(frozen=True)
class Learner:
    regressor: Any = None  # None for least squares

    def model(
        self, design: Design, fitted: NDArray[np.bool_], given: Rows, actions: int, *, quick: bool
    ) -> Model:
        """For the rows `fitted`, who were `given` some of so many `actions`."""
        if self.regressor is None:
            return LeastSquares(design, fitted, given, actions, quick=quick)
        return _OnePerAction(self.regressor, design.covariates, fitted, given, actions)


def check_learner(
    learner: Any, seed: int, *, seeds: int | None = None, settings: Mapping[str, Any] | None = None
) -> Learner:
    if seeds is not None and not (isinstance(seeds, Integral) and seeds >= 1):
        raise InputError(f"seeds is {seeds!r}. Give a whole number from 1 up.")
    if isinstance(learner, str):
        learner = check_learner_name(learner, settings)
    elif isinstance(learner, type) or not hasattr(learner, "get_params"):
        remedy = suggest(learner, LEARNERS)
        raise InputError(f"learner is {learner!r}. {remedy} Or give a scikit-learn regressor.")
    if learner in LEARNERS[1:]:
        raise InputError(f"learner {learner} cannot be fitted yet. Use ols.")
    return Learner() if isinstance(learner, str) else Learner(seeded(learner, seed))


def check_learner_name(name: str, settings: Mapping[str, Any] | None = None) -> Any:
    """One of LEARNERS, or the regressor of that name. Only scikit-learn's own can be named."""
    if name.casefold() in LEARNERS:
        if settings:
            raise InputError(f"learner_settings do not apply to {name}. Remove them.")
        return name.casefold()
    from sklearn.utils import all_estimators

    known = dict(all_estimators(type_filter="regressor"))
    short = name.rpartition(".")[2] if name.startswith("sklearn.") else name
    if not (matches := [kind for key, kind in known.items() if key.casefold() == short.casefold()]):
        remedy = suggest(short, [*LEARNERS, *known])
        if not remedy.startswith("Did"):
            remedy = f"Choose from {', '.join(LEARNERS)}, or name a scikit-learn regressor."
        raise InputError(f"learner is '{name}'. {remedy}")
    try:
        regressor = matches[0]().set_params(**settings or {})
        regressor._validate_params()
    except TypeError as error:
        if not isinstance(error, ValueError):
            raise InputError(f"learner: {short} is built of others. Make it in Python.") from None
        raise InputError(f"learner_settings: {error}") from None
    except (ValueError, AttributeError) as error:
        raise InputError(f"learner_settings: {error}") from None
    return regressor


def describe_learner(name: str) -> str:
    """A sentence for the methods."""
    named = f"Each Q-function is scikit-learn's {name.rpartition('.')[2]}, fitted for each action."
    return _DESCRIPTIONS.get(name.casefold(), named)


def seeded(estimator: Any, seed: int) -> Any:
    """A fresh copy, in which every `random_state` that was left open is `seed`."""
    from sklearn.base import clone

    settings = estimator.get_params().items()
    unset = [key for key, value in settings if key.endswith("random_state") and value is None]
    return clone(estimator).set_params(**dict.fromkeys(unset, seed))


@dataclass(frozen=True)
class _OnePerAction:
    regressor: Any
    covariates: Floats
    fitted: NDArray[np.bool_]
    given: Rows
    actions: int

    def predict(self, target: Floats) -> Floats:
        known, columns = self.covariates[self.fitted], []
        for action in range(self.actions):
            # An action that a fold lacks is predicted from everyone.
            rows = self.given == action if (self.given == action).any() else slice(None)
            regressor = seeded(self.regressor, 0).fit(known[rows], target[rows])
            columns.append(regressor.predict(self.covariates))
        return np.column_stack(columns).astype(float)
