"""What can learn a Q-function, and what a user may call it."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from cedtr.errors import InputError, suggest
from cedtr.regimes.models.cases import Cases, Model
from cedtr.regimes.models.ols import LeastSquares
from cedtr.regimes.models.regressor import OnePerAction, open_seeds

_DESCRIPTIONS = {
    "ols": "Each Q-function is fitted by ordinary least squares.",
    "super_learner": (
        "Each Q-function is a super learner: a random forest, a neural net, an elastic net and a "
        "linear model, stacked for each action with cross-validated non-negative weights."
    ),
    "flexible": (
        "Each Q-function is an interval's own outcome, plus the chance of going on times what "
        "follows if one does. The first two are stacks of generalized linear models whose steps, "
        "bends and interactions are chosen by cross-validation; the third is a ridge regression."
    ),
}
LEARNERS = tuple(_DESCRIPTIONS)
_SEEDS = 2  # that our own random learners average, unless `seeds` says otherwise


@dataclass(frozen=True)
class Learner:
    kind: Any = "ols"  # one of LEARNERS, or a scikit-learn regressor
    seed: int = 0
    seeds: int = 1  # how many fits are averaged

    @property
    def is_random(self) -> bool:
        return self.kind != "ols" if isinstance(self.kind, str) else bool(open_seeds(self.kind))

    @property
    def pools_intervals(self) -> bool:
        """If so, the models are costly to make, and then serve any policy at no cost."""
        return self.kind == "flexible"

    def models(self, intervals: Sequence[Cases], *, quick: bool) -> Sequence[Model]:
        # These two are imported on use, as they take seconds to load.
        if self.kind == "flexible":
            from cedtr.regimes.models.flexible.q_functions import flexible_models

            return flexible_models(intervals, self._seeds)
        if self.kind == "super_learner":
            from cedtr.regimes.models.super_learner import SuperLearner

            return [SuperLearner(cases, self._seeds) for cases in intervals]
        if self.kind == "ols":
            return [LeastSquares(cases, quick=quick) for cases in intervals]
        return [OnePerAction(cases, self.kind, self._seeds) for cases in intervals]

    def reseeded(self, number: int) -> "Learner":
        """The same learner, sharing none of its random choices."""
        return replace(self, seed=_derived(self.seed, "another", number))

    @property
    def _seeds(self) -> list[int]:
        count = self.seeds if self.is_random else 1
        return [self.seed, *(_derived(self.seed, "averaged", n) for n in range(1, count))]


def _derived(*identity: object) -> int:
    return zlib.crc32(repr(identity).encode())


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
    elif settings:
        raise InputError("learner_settings are for a named learner. Set them on the regressor.")
    usual = _SEEDS if isinstance(learner, str) else 1
    return Learner(learner, int(seed), int(seeds or usual))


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
