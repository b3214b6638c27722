"""Checking plain data against a JSON schema, with messages that a researcher can act on."""

import copy
import math
import re
from typing import Any

import jsonschema
import yaml

from cedtr.errors import InputError, suggest
from cedtr.files import PROJECT
from cedtr.problems import gathering

Schema = dict[str, Any]

_TYPE_WORDS = {
    "array": "a list such as [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a section of `key: value` lines",
    "string": "text",
}
_REMEDIES = {
    "minimum": "must be at least {}",
    "exclusiveMinimum": "must be above {}",
    "maximum": "must be at most {}",
    "minItems": "must list at least {} value",
    "maxItems": "must list at most {} values",
    "minLength": "must not be empty",
    "pattern": "must have the form {}",
    "uniqueItems": "must not list a value twice",
}


def load_schema(file_name: str) -> Schema:
    text = (PROJECT / "workflow" / "schemas" / file_name).read_text(encoding="utf-8")
    return dict(yaml.safe_load(text))


def validate(data: object, schema: Schema) -> None:
    """Raise an InputError of every fault. Unknown keys come first: they may explain the others."""
    errors = jsonschema.Draft202012Validator(schema).iter_errors(data)
    with gathering() as problems:
        for error in sorted(errors, key=lambda e: e.validator != "additionalProperties"):
            for problem in _explain(error):
                problems.add(problem)


def fits(data: object, schema: Schema) -> bool:
    return bool(jsonschema.Draft202012Validator(schema).is_valid(data))


def validate_stored(data: object, file_name: str, latest: int) -> None:
    """A later format is named as such, before the schema can mistake its keys for faults."""
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > latest:
        raise InputError(f"format_version {version} comes from a later cedtr. Upgrade cedtr.")
    validate(data, load_schema(file_name))


def coerce(value: Any, schema: Schema) -> Any:
    """Fill in defaults, and give each value its schema's type where its meaning is plain.

    YAML reads `1e-1` as text and an unquoted name such as 2020 as a number, and Snakemake's
    `--config` passes nested values as text.
    """
    types = _types(schema)
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        defaults = {key: part["default"] for key, part in known.items() if "default" in part}
        merged = copy.deepcopy(defaults) | {str(key): item for key, item in value.items()}
        return {key: coerce(item, known.get(key, other)) for key, item in merged.items()}
    if isinstance(value, list):
        return [coerce(item, schema.get("items", {})) for item in value]
    if isinstance(value, str):
        if "boolean" in types:
            return {"true": True, "false": False}.get(value.lower(), value)
        if types & {"number", "integer"} and re.fullmatch(r"[+-]?\d*\.?\d+([eE][+-]?\d+)?", value):
            return coerce(float(value), schema)
    if type(value) in (int, float):
        if types - {"array", "null"} == {"string"} or not math.isfinite(value):
            return str(value)
        return int(value) if value == int(value) else value
    return value


def _types(schema: Schema) -> set[str]:
    types = schema.get("type", [])
    return {types} if isinstance(types, str) else set(types)


def _explain(error: Any) -> list[str]:
    path = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path]
    place = "".join(path).lstrip(".")
    prefix = f"{place}." if place else ""
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        unknown = [key for key in error.instance if key not in known]
        return [f"{prefix}{key} is not a known key. {suggest(key, known)}" for key in unknown]
    if error.validator == "required":
        absent = [key for key in error.validator_value if key not in error.instance]
        return [f"{prefix}{key} is missing. Add it." for key in absent]
    found = (
        f"{place or 'the file'} is {'empty' if error.instance is None else repr(error.instance)}"
    )
    if error.validator == "enum":
        remedy = suggest(error.instance, error.validator_value)
        return [f"{found:.200}, which is not known. {remedy}"]
    if error.validator == "type":
        remedy = "must be " + " or ".join(
            _TYPE_WORDS[name] for name in sorted(_types(error.schema))
        )
    else:
        remedy = _REMEDIES.get(error.validator, "is not valid").format(error.validator_value)
    return [f"{found:.200}, but it {remedy}."]
