# The config of an analysis, and what its rules share.

from cedtr.config import budgets_by_name, load_config

STUDY = loaded(load_config)
DATA = STUDY["data"]
BUDGETS = budgets_by_name(STUDY)
SMALL_CELLS = {"small_cells": STUDY["release"]["small_cells"]}
config["synthetic"] = DATA["synthetic"]  # for the report's first page
IS_CLAIMS = DATA["kind"] != "intervals"
NAMED_COLUMNS = {key: STUDY["model"][key] for key in ("predictors", "rule_variables", "formula")}

INTERVALS = "results/cohort/intervals.parquet"
# Any other learner takes many times as long as least squares.
FITTING_MINUTES = 30 if STUDY["model"]["learner"] == "ols" else 480


wildcard_constraints:
    name=r"s[0-9.e-]+",
