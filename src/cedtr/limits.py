"""The most that a fit accepts. Past these, it would take hours or more memory than a server has."""

from cedtr.errors import InputError

MAX_INTERVALS = 400
MAX_ACTIONS = 50
MAX_LEVELS = 200  # of one category
MAX_TERMS = 3000  # the coefficients of one interval's model
MAX_MODEL_CELLS = 500_000_000  # its rows × terms; least squares needs about 32 bytes for each
MAX_TEXT = 20_000  # the characters of a formula or a written list


def refuse_over(limit: int, count: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {what}, over the limit of {limit:,}. {remedy}")


def check_interval_count(count: int) -> None:
    refuse_over(MAX_INTERVALS, count, "intervals", "Use fewer and longer ones.")


def check_action_count(count: int) -> None:
    refuse_over(MAX_ACTIONS, count, "actions", "Group them, such as doses into bands.")
