"""Check a question's arguments, and say why a fit cannot answer it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from npnray.errors import InputError
from npnray.fitting.requests import draw_seed, is_whole
from npnray.graph.result import FitResult
from npnray.methods import DEFAULT, METHODS
from npnray.tables.wording import quoted


def unanswerable(result: FitResult, reason: str) -> InputError:
    """The error for a fit whose method has this `reason` not to answer."""
    method = result.settings["method"]
    return InputError(
        f"method {method!r} {reason}. Fit again, into a new folder, with the default method "
        f"{DEFAULT!r}: leave out --method and --marginals, or method= and marginals= in Python"
    )


def without_draws(result: FitResult) -> InputError:
    """The error for a fit that has no draws."""
    if METHODS[result.settings["method"]].offers.draws:
        return InputError(
            "this fit was stored by release 1.0.0, which kept no posterior draws. Fit the data "
            "again, with a new folder for --out or save()"
        )
    return unanswerable(result, "keeps only sums over its draws, and this needs whole networks")


def whole_number(value: Any, name: str) -> int:
    """`value`, if it is 1 or more."""
    if not is_whole(value) or value < 1:
        raise InputError(f"{name}: give a whole number of 1 or more, not {value!r}")
    return int(value)


def generator(random_state: Any) -> np.random.Generator:
    """From a seed, a NumPy generator or None."""
    seed = draw_seed(random_state)
    if not is_whole(seed) or seed < 0:
        raise InputError(f"random_state: give a whole number of 0 or more, not {random_state!r}")
    return np.random.default_rng(int(seed))


def position_of(variable: Any, names: Sequence[str]) -> int:
    """The place of a variable that is given by its name, or by that place."""
    if is_whole(variable):
        if 0 <= int(variable) < len(names):
            return int(variable)
        raise InputError(f"there is no variable {variable}; they count from 0 to {len(names) - 1}")
    places = [d for d, name in enumerate(names) if name == variable]
    if not places:
        raise InputError(f"there is no variable {variable!r}; the fit has {quoted(names, 12)}")
    if len(places) > 1:
        raise InputError(
            f"several variables are named {variable!r}; in Python, give one of the positions "
            f"{places} instead"
        )
    return places[0]
