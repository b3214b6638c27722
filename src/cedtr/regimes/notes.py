"""What a reader must know of how a regime was fitted."""

from cedtr.regimes.agreement import Agreement
from cedtr.regimes.backward import Fitted
from cedtr.regimes.decision_points import receivers
from cedtr.regimes.models.ols import LeastSquares
from cedtr.regimes.study import Source, Study
from cedtr.regimes.terms import covariates_in


def fitting_notes(study: Study, fit: Fitted) -> list[str]:
    point = fit.point
    counts, commonest = receivers(study, point.interval), point.actions[0]
    notes = [
        f"{action} is not offered: too few uncensored people received it [n = {count:,}]; "
        f"min_action_people is {point.fewest}."
        for action, count in counts.items()
        if action not in point.actions
    ]
    if counts[commonest] < point.fewest:
        notes.append(
            f"too few people received {commonest} for its model [n = {counts[commonest]}]."
        )
    notes += _data_notes(point.interval.source) + point.features.notes
    if isinstance(point.model, LeastSquares) and point.model.dropped:
        notes.append(f"terms left out as constant or collinear: {_some(point.model.dropped)}.")
    if negative := int((fit.cost < 0).sum()):
        notes.append(
            f"some predicted costs are negative [n = {negative:,} of {fit.cost.size:,}], and kept."
        )
    return [f"Interval {point.interval.number}: {note}" for note in notes]


def seed_notes(steadiness: Agreement | None) -> list[str]:
    if steadiness is None:
        return []
    return [
        f"When only the learner's seed changes, {steadiness.same_action:.1%} of decisions stay the "
        f"same, and {steadiness.same_throughout:.1%} of people keep their action in every interval."
    ]


def _data_notes(source: Source) -> list[str]:
    rows = source.rows
    notes = [
        f"the models give people with a missing {name} [n = {count:,}] a term of their own."
        for name, count in rows[covariates_in(source.terms)].isna().sum().items()
        if count
    ]
    censored = rows[rows["censored"] == 1]
    if partial := censored[["effect", "cost"]].notna().any(axis=1).sum():
        notes.append(f"some censored rows have an effect or cost [n = {partial:,}], not used.")
    return notes


def _some(names: list[str], most: int = 4) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
