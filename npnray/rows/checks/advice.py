"""Options as data, and as the words that a user types: flags or keywords."""

import shlex
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from npnray.arrays import Ints
from npnray.tables.wording import quoted

#: Of the command line; of the estimator and its `fit`; or of a function that takes every keyword.
Voice: TypeAlias = Literal["flag", "keyword", "function"]
#: Keywords with their values, such as {"covariates": ["batch"]}. `drop` lists columns to leave out.
Remedy: TypeAlias = Mapping[str, Any]
#: The keywords of `fit`. The others are the estimator's.
_OF_FIT = ("covariates", "categorical", "subjects", "time")


class Done(NamedTuple):
    """What the user has asked for already."""

    #: The covariates' names, and those of them that were declared categorical.
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    #: Each row's subject, numbered from 0.
    subjects: Ints | None = None
    #: Each row's place in time, within its subject.
    time: Ints | None = None
    #: How many independent rows the residuals are worth; None if nothing was taken out.
    df: float | None = None
    hidden: int | Literal["auto"] = 0
    robust: bool = False
    counts: bool = False
    #: The options that the chosen method refuses, such as "hidden".
    lacks: frozenset[str] = frozenset()
    #: A method that has every option.
    full_method: str = ""


def completed(remedy: Remedy, done: Done) -> Remedy:
    """The remedy with the covariates already given, and with a method that has its options."""
    whole = dict(remedy)
    if "categorical" in whole:
        whole["categorical"] = [*done.categorical, *whole["categorical"]]
    if "covariates" in whole:
        plain = [name for name in done.covariates if name not in done.categorical]
        whole["covariates"] = [*plain, *whole["covariates"]]
    if done.lacks.intersection(remedy):
        whole["method"] = done.full_method
    return whole


def worded(text: str, remedy: Remedy, voice: Voice) -> str:
    """A finding's text, with its remedy and the bare names of options filled in."""
    form = "--{}" if voice == "flag" else "{}="
    options = {name: form.format(name) for name in ("covariates", "subjects")}
    return text.format(spoken(remedy, voice), **options)


def spoken(remedy: Remedy, voice: Voice) -> str:
    """`add --robust`, or `set robust=True`."""
    if voice == "flag" and remedy:
        return "add " + " ".join(_flag(key, value) for key, value in remedy.items())
    keywords = {key: f"{key}={value!r}" for key, value in remedy.items() if key != "drop"}
    steps = []
    apart = _OF_FIT if voice == "keyword" else ()
    if of_fit := [keywords.pop(key) for key in apart if key in keywords]:
        steps.append(f"call fit with {', '.join(of_fit)}")
    if keywords:
        steps.append(f"set {', '.join(keywords.values())}")
    if "drop" in remedy:
        steps.append(f"leave out {quoted(remedy['drop'], len(remedy['drop']))}")
    return " and ".join(steps)


def _flag(key: str, value: Any) -> str:
    flag = "--" + key.replace("_", "-")
    if value is True:
        return flag
    words = value if isinstance(value, list) else [str(value)]
    if not any("," in word or word != word.strip() for word in words):
        words = [",".join(words)]
    return " ".join(flag + ("=" if word.startswith("-") else " ") + _word(word) for word in words)


def _word(text: str) -> str:
    """One word of a shell's command, with no character that a terminal would act on."""
    if text.isprintable():
        return shlex.quote(text)
    safe = (
        chr(b) if chr(b).isalnum() and b < 128 else f"\\x{b:02x}"
        for b in text.encode(errors="replace")
    )
    return f"$'{''.join(safe)}'"
