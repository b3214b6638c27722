# The config of an analysis, and what its rules share.

from cedtr.config import budgets_by_name, load_config

STUDY = loaded(load_config)
DATA = STUDY["data"]
BUDGETS = budgets_by_name(STUDY)
SMALL_CELLS = {"small_cells": STUDY["release"]["small_cells"]}
config["synthetic"] = DATA["synthetic"]  # for the report's first page
IS_CLAIMS = DATA["kind"] != "intervals"

INTERVALS = "results/cohort/intervals.parquet"
DATA_NOTES = "results/restricted/data_notes.txt"
# Any other learner takes many times as long as least squares.
FITTING_MINUTES = 30 if STUDY["model"]["learner"] == "ols" else 480


wildcard_constraints:
    name=r"s[0-9.e-]+",
