"""Decision lists that a user writes, in the words in which cedtr prints them."""

import re
from collections.abc import Sequence

import pandas as pd

from cedtr.errors import InputError, blame, suggest
from cedtr.intervals import refuse_fixed_columns
from cedtr.limits import MAX_TEXT, refuse_over
from cedtr.regimes.lists import Action, Clause, Condition, DecisionList
from cedtr.regimes.variables import learn_variable, level_name
from cedtr.tables import looks_numeric, require_columns

_OPERATORS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="}
# The groups with ?> never give back what they matched, so that a long line takes little time.
_CONDITIONAL = re.compile(r"(?i)(?:else +)?if ++(?>(.+?)(<=|>=|==|!=|[≤≥≠<>=]))(?>(.+?) then )(.+)")
_LAST = re.compile(r"(?i)(?:else|for everyone:) +(.+)")
_FORM = "Write lines such as `if age > 75 then none`, and end with `else radiation`."


def read_list(written: Action, table: pd.DataFrame, labels: Sequence[Action]) -> DecisionList:
    """An action for everyone, or clauses parted by new lines or semicolons.

    `table` says what the variables are, and what a missing value counts as.
    """
    if not isinstance(written, str) or written in map(level_name, labels):
        return DecisionList((Clause(None, _action(written, labels)),))
    refuse_over(MAX_TEXT, len(written), "characters in the list", "Shorten it.")
    lines = [
        re.sub(r"\[n = .*\]$", "", line.strip()).strip() for line in re.split("[\n;]", written)
    ]
    *conditional, last = [line for line in lines if line and line[0] != "("] or [""]
    clauses = []
    for line in conditional:
        with blame(f"'{line}'"):
            if not (parts := _CONDITIONAL.fullmatch(line)):
                raise InputError(f"this clause is not understood. {_FORM}")
            name, sign, value, action = map(str.strip, parts.groups())
            condition = _condition(table, name, _OPERATORS.get(sign, sign), value)
            clauses.append(Clause(condition, _action(action, labels)))
    if _CONDITIONAL.fullmatch(last) or not ((ending := _LAST.fullmatch(last)) or not clauses):
        raise InputError(f"'{last}' cannot end a list. {_FORM}")
    return DecisionList((*clauses, Clause(None, _action(ending[1] if ending else last, labels))))


def _action(written: Action, labels: Sequence[Action]) -> Action:
    known = {level_name(label): label for label in labels}
    if level_name(written) not in known:
        raise InputError(f"nobody received the action '{written}'. {suggest(written, known)}")
    return known[level_name(written)]


def _condition(table: pd.DataFrame, name: str, operator: str, value: str) -> Condition:
    refuse_fixed_columns([name])
    require_columns(table, [name])
    if table[name].isna().all():
        raise InputError(f"{name} is empty in this interval. Ask about something else.")
    variable, _ = learn_variable(table[name])
    if variable.levels is None:
        if not looks_numeric(pd.Series([value]))[0]:
            raise InputError(f"{name} holds numbers, and '{value}' is not one. {_FORM}")
        return Condition(variable, operator, float(value))
    if value not in variable.levels:
        raise InputError(f"{name} has no level '{value}'. {suggest(value, variable.levels)}")
    if not variable.ordered and operator not in ("==", "!="):
        raise InputError(f"{name} has no order. Use = or ≠, or give its order in data.ordered.")
    return Condition(variable, operator, value)
