"""Checks of a study's entries, whose messages give the place and the valid choices."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from npnray.errors import InputError
from npnray.validation import explain

Model = TypeVar("Model", bound=BaseModel)

_NAME = re.compile(r"\w[\w.+-]{0,79}")


def parse(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Validate `values`, raising `InputError` for the first that is wrong."""
    known_keys(values, model.model_fields)
    for key, field in model.model_fields.items():
        if field.is_required() and key not in values:
            raise InputError(f"{key} is missing")
    try:
        return model(**values)
    except ValidationError as error:
        raise InputError(explain(error, model)) from None


def known_keys(values: Iterable[str], keys: Iterable[str]) -> None:
    """Refuse the first of `values` that is not among `keys`."""
    keys = sorted(set(keys))
    for key in values:
        if key not in keys:
            raise InputError(f"unknown key {key!r}; choose from {', '.join(keys)}")


def choice(key: str, value: Any, choices: Iterable[str]) -> str:
    """`value`, if it is one of `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        problem = f"{key} is missing" if value is None else f"unknown {key} {value!r}"
        raise InputError(f"{problem}; choose from {', '.join(choices)}")
    return value


def plain_name(key: str, value: Any) -> str:
    """A name that is safe in an option, a spreadsheet's cell and a terminal."""
    if not isinstance(value, str) or not _NAME.fullmatch(value):
        raise InputError(
            f"{key}: use up to 80 letters, digits and . + - _, starting with a letter or a digit, "
            f"not {value!r}"
        )
    return value
