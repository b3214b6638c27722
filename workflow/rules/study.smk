# The config of an analysis, and what its rules share.

from cedtr.config import budgets_by_name, is_negated, load_config, regime_name, units_of

STUDY = loaded(load_config)
DATA = STUDY["data"]
UNITS = units_of(STUDY)
SIGN = {"negated": is_negated(STUDY)}
SMALL_CELLS = {"small_cells": STUDY["release"]["small_cells"]}
config["synthetic"] = DATA["synthetic"]  # for the report's first page
IS_CLAIMS = DATA["kind"] != "intervals"

INTERVALS = "results/cohort/intervals.parquet"
DATA_NOTES = "results/restricted/data_notes.txt"
# An input of each rule that needs the budgets, where the config gives none.
DERIVED = {"derived": "results/tables/budget_range.csv"} if STUDY["budgets"]["low"] is None else {}
S = sorted(STUDY["budgets"]["s"])
BUDGETS = dict.fromkeys(map(regime_name, S)) if DERIVED else budgets_by_name(STUDY)
# Any other learner takes many times as long as least squares.
FITTING_MINUTES = 30 if STUDY["model"]["learner"] == "ols" else 480


wildcard_constraints:
    name=r"s[0-9.e-]+",
