"""A study's config: reading it, filling in its defaults, and checking it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from cedtr.config_text import parse_yaml, western_text
from cedtr.errors import InputError
from cedtr.files import BUILT_IN, PROJECT, SYNTHETIC_MARKER, read_text
from cedtr.problems import gathering, problems_in
from cedtr.schemas import as_arguments, coerce, fits, load_schema, respell, validate
from cedtr.shaping.shape import Shape, check_shape

Config = dict[str, Any]

DEFAULT_CONFIG = PROJECT / "config" / "config.yaml"

_DATA_KEYS = {
    "synthetic": {"people", "seed", "synthetic"},
    "seer_medicare": {"path", "synthetic", "layouts"},
    "desynpuf": {"path", "synthetic"},
    "intervals": {"path", "synthetic", "sheet", "encoding", "decimal", "missing"}
    | {field.name for field in fields(Shape)},
}
_REGISTRY_RULES = ("sites", "histologies", "behaviors", "first_primary", "excluded_sources")


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """The config at `path`, complete and checked, with absolute paths."""
    schema = load_schema("config.schema.yaml")
    with gathering(path) as problems:
        config = _merge(respell(_read_yaml(path), schema), respell(dict(overrides or {}), schema))
        data = config.get("data")
        if isinstance(data, dict) and data.get("kind") != "intervals":
            config = _merge(_claims_defaults(data.get("kind")), config)
        config = coerce(config, schema)
        with problems.noted():
            validate(config, schema)
        # What the schema cannot say is checked in each section that fits it.
        sound = {
            name for name, part in schema["properties"].items() if fits(config.get(name), part)
        }
        folder = path.resolve().parent
        if "data" in sound:
            with problems.noted():
                config["data"] = _resolve_data(config["data"], folder)
            with problems.noted():
                check_shape(Shape.of(config["data"]))
        if {"data", "cohort"} <= sound:
            with problems.noted():
                config["cohort"] = _resolve_cohort(config, folder)
        if "model" in sound:
            with problems.noted():
                _check_learner(config["model"])
        if "budgets" in sound:
            _check_budgets(config["budgets"], config["cohort"] if "cohort" in sound else {})
    return config


def config_problems(path: Path) -> list[str]:
    """All that `load_config` finds wrong, of which its error shows the first."""
    try:
        load_config(path)
    except InputError as error:
        return problems_in(error)
    return []


def budgets_by_name(config: Config) -> dict[str, Any]:
    """Each regime's name, such as `s0.2`, with its budget: the paper's τ_s."""
    low, high = config["budgets"]["low"], config["budgets"]["high"]
    if not isinstance(low, list):
        return {regime_name(s): low + s * (high - low) for s in sorted(config["budgets"]["s"])}
    return {
        regime_name(s): [a + s * (b - a) for a, b in zip(low, high, strict=True)]
        for s in sorted(config["budgets"]["s"])
    }


def is_negated(config: Config) -> bool:
    """Is every effect minus the outcome, because lower is better in that?"""
    return bool(config["data"].get("lower_is_better"))


def units_of(config: Config) -> dict[str, str]:
    """For labels. That of the effect always shows its sign."""
    effect, cost = config["units"]["effect"], config["units"]["cost"]
    if is_negated(config):
        effect = f"minus {effect or 'the outcome'}; higher is better"
    return {"effect": effect, "cost": cost}


def sources_of(config: Config) -> list[str]:
    """The user's files and folders that a study reads."""
    data = config["data"]
    named = [
        data.get("path"),
        *data.get("layouts", {}).values(),
        config.get("cohort", {}).get("codes"),
    ]
    return [path for path in dict.fromkeys(named) if path not in (None, BUILT_IN)]


def default_model() -> Config:
    """The `model` section's defaults, for a study that is not of claims."""
    return dict(coerce({}, load_schema("config.schema.yaml")["properties"]["model"]))


def regime_name(s: float) -> str:
    return f"s{s}"


def _read_yaml(path: Path) -> Config:
    try:
        text = read_text(path)
    except InputError:
        text = ""
        with suppress(OSError):
            text = western_text(path.read_bytes())
        if not text:
            raise
    content = parse_yaml(text)
    if not isinstance(content, dict):
        raise InputError("this is not a config. `cedtr init DIR` writes one to start from.")
    # A section whose lines are all commented out is as good as absent.
    return {key: section for key, section in content.items() if section is not None}


def _claims_defaults(kind: object) -> Config:
    defaults = _read_yaml(PROJECT / "config" / "endometrial.yaml")
    if kind != "desynpuf":
        return defaults
    defaults["cohort"] = {k: v for k, v in defaults["cohort"].items() if k not in _REGISTRY_RULES}
    return _merge(defaults, _read_yaml(PROJECT / "config" / "desynpuf.yaml"))


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _resolve_data(data: Config, folder: Path) -> Config:
    kind = data["kind"]
    if stray := sorted(data.keys() - _DATA_KEYS[kind] - {"kind"}):
        raise InputError(f"data.{stray[0]} does not apply to data.kind {kind}. Remove it.")
    if kind == "synthetic":
        return {"people": 13722, "seed": 0} | data | {"synthetic": True}
    if "path" not in data:
        raise InputError(f"data.path is missing. With data.kind {kind}, it names the data.")
    path = _existing(folder, data["path"], "data.path", is_folder=kind != "intervals")
    synthetic = data.get("synthetic", False) or (path / SYNTHETIC_MARKER).exists()
    if "layouts" in data:
        data["layouts"] = {
            files: name if name == BUILT_IN else str(_existing(folder, name, "data.layouts"))
            for files, name in data["layouts"].items()
        }
    return data | {"path": str(path), "synthetic": synthetic or kind == "desynpuf"}


def _resolve_cohort(config: Config, folder: Path) -> Config:
    cohort: Config = config["cohort"]
    if (kind := config["data"]["kind"]) == "intervals":
        raise InputError("cohort applies to claims, not to data.kind intervals. Remove it.")
    for key in _REGISTRY_RULES if kind == "desynpuf" else ["diagnoses"]:
        if key in cohort:
            raise InputError(f"cohort.{key} does not apply to data.kind {kind}. Remove it.")
    for small, large in (("first_year", "last_year"), ("action_months", "interval_months")):
        if cohort[small] > cohort[large]:
            raise InputError(f"cohort.{small} is above cohort.{large}. Change one of them.")
    if {"none", cohort["index_procedure"]} & set(cohort["treatments"]):
        raise InputError("cohort.treatments lists `none` or the index procedure. Remove it.")
    if "diagnoses" in cohort:
        cohort["diagnoses"] = [code.replace(".", "").upper() for code in cohort["diagnoses"]]
    if cohort["codes"] is not None:
        cohort["codes"] = str(_existing(folder, cohort["codes"], "cohort.codes"))
    return cohort


def _existing(folder: Path, name: str, key: str, *, is_folder: bool = False) -> Path:
    # A link keeps its own name, by which the manifest knows it.
    for spelling in (name, name.replace("\\", "/")):
        with suppress(OSError, RuntimeError):  # too long a name; an unknown user's home
            path = Path(os.path.normpath(folder / Path(spelling).expanduser()))
            if path.is_dir() if is_folder else path.is_file():
                return path
    wanted = os.path.normpath(folder / name)
    raise InputError(
        f"{key}: there is no {'folder' if is_folder else 'file'} {wanted:.300}. "
        "Give the path relative to the config file."
    )


def _check_learner(model: Config) -> None:
    if "learner_settings" in model:
        model["learner_settings"] = as_arguments(model["learner_settings"])
    if model["learner"] != "ols" or model.get("learner_settings"):
        # Here, because the Snakefile must load quickly.
        from cedtr.regimes.learners import check_learner_name

        try:
            checked = check_learner_name(model["learner"], model.get("learner_settings"))
        except InputError as error:
            raise InputError(f"model.{error}") from None
        model["learner"] = checked if isinstance(checked, str) else model["learner"]


def _check_budgets(budgets: Config, cohort: Config) -> None:
    low, high = budgets["low"], budgets["high"]
    if (low is None) != (high is None):
        raise InputError(
            f"budgets.{'low' if low is None else 'high'} is missing. Give both low and high, or "
            "neither to derive them from the data."
        )
    if isinstance(low, list) != isinstance(high, list):
        raise InputError(
            "one of budgets.low and budgets.high is a total, and the other a list. "
            "Give two totals, or two lists."
        )
    if not isinstance(low, list):
        return
    if len(low) != len(high):
        raise InputError(
            f"budgets.low has {len(low)} amounts and budgets.high has {len(high)}. "
            "Give both one amount for each interval, without thousands separators."
        )
    if len(low) != cohort.get("intervals", len(low)):
        raise InputError(
            f"budgets.low has {len(low)} amounts, but cohort.intervals is "
            f"{cohort['intervals']}. Give one amount for each interval."
        )
