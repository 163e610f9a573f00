"""From the command line's words to settings, and errors back into those words."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from typing import Any

from npnray.errors import InputError, reworded
from npnray.fitting.requests import check_placement
from npnray.fitting.settings import Settings
from npnray.methods.options import RowOptions
from npnray.rows.given import Request

_SETTINGS = ("method", "marginals", "scaling", "threshold", "fdr", "edge_prior")
_RENAMED = {"n_burn": "burn", "n_draws": "draws", "n_chains": "chains", "random_state": "seed"}
_SWITCHES = ("drop_copies", "robust", "counts")
_FLAGS = {
    **{n: f"--{flag}" for n, flag in (*_RENAMED.items(), ("n_jobs", "jobs"))},
    **{n: f"--{n.replace('_', '-')}" for n in (*_SETTINGS, "address")},
    **{n: f"--{n}" for n in ("by", *Request._fields, *RowOptions.model_fields)},
}
_WORDS = {"none": None, "true": True, "false": False}


def settings_from(given: Mapping[str, Any]) -> Settings:
    """From the command's parameters: those that are not None, and each `--set NAME=VALUE`."""
    hidden = given["hidden"]
    options = {
        **{name: given.get(name) for name in _SETTINGS},
        **{name: given[flag] for name, flag in _RENAMED.items()},
        **{name: given[name] or None for name in _SWITCHES},
        "hidden": int(hidden) if hidden and hidden.isdecimal() else hidden,
    }
    values = {name: value for name, value in options.items() if value is not None}
    for assignment in given["assignments"] or ():
        name, equals, text = (part.strip() for part in assignment.partition("="))
        name = name.replace("-", "_")
        if not equals or not name:
            raise InputError(f"--set takes NAME=VALUE, as in max_degree=20, not {assignment!r}")
        if name in values:
            raise InputError(f"--set {name}: it is given twice")
        field = Settings.model_fields.get(name)
        values[name] = text if field and isinstance(field.default, str) else _value(text)
    if "threshold" in values and values.get("fdr") is not None:
        raise InputError("--threshold and --fdr are two ways to select edges; give only one")
    with naming_flags():
        check_placement(given["jobs"], given["address"])
        return Settings.parse(values)


def naming_flags() -> AbstractContextManager[None]:
    """Make an error that starts with a parameter's name start with its option."""
    return reworded(_with_flag)


def _with_flag(message: str) -> str:
    name, _, problem = message.partition(": ")
    if name in _FLAGS:
        return f"{_FLAGS[name]}: {problem}"
    return f"--set {message}" if problem and name.isidentifier() else message


def _value(text: str) -> Any:
    if "," in text:
        return tuple(_value(part.strip()) for part in text.strip("()[]").split(",") if part.strip())
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)
