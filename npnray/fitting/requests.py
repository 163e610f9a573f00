"""Check what a user asks for beside the settings: a place to run, a seed, other edges."""

from dataclasses import replace
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from npnray.errors import InputError
from npnray.fitting.settings import Settings
from npnray.graph.comparison import ComparisonResult
from npnray.graph.result import FitResult

Result = TypeVar("Result", FitResult, ComparisonResult)


def is_whole(value: Any) -> bool:
    """Whether it is a whole number, which True and False are not."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_placement(n_jobs: Any, address: Any) -> None:
    """Raise `InputError` unless these say where a fit can run."""
    if n_jobs is not None and not (is_whole(n_jobs) and (n_jobs >= 1 or n_jobs == -1)):
        raise InputError(f"n_jobs: give a number of workers, or -1 for every core, not {n_jobs!r}")
    if address is not None and not (isinstance(address, str) and address.strip()):
        raise InputError(f"address: give that of a Ray cluster, or 'auto', not {address!r}")


def draw_seed(random_state: Any) -> Any:
    """A seed for None or a NumPy generator. Anything else is left for `Settings` to judge."""
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(4))
    return random_state


def reselect(result: Result, threshold: float | None, fdr: float | None) -> Result:
    """The same posterior, with the edges above `threshold` or within the rate `fdr`."""
    if (threshold is None) == (fdr is None):
        raise InputError("threshold and fdr are two ways to select edges; give exactly one")
    rule = Settings.parse({"threshold": threshold} if fdr is None else {"fdr": fdr})
    return replace(
        result, settings=result.settings | {"threshold": rule.threshold, "fdr": rule.fdr}
    )
