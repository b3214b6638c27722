"""A study's config, from its YAML text to a complete and checked dict."""

from cedtr.config.file import Config
from cedtr.config.load import DEFAULT_CONFIG, default_model, load_config
from cedtr.config.lookups import budgets_by_name, is_negated, regime_name, sources_of, units_of

__all__ = [
    "DEFAULT_CONFIG",
    "Config",
    "budgets_by_name",
    "default_model",
    "is_negated",
    "load_config",
    "regime_name",
    "sources_of",
    "units_of",
]
