"""A user's own estimators and generators: how they are called, and recognised again."""

import copy
import functools
import hashlib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.study import checks
from npnray.study.metrics import Estimate

#: What any method's entry in a study may have, beside its settings.
METHOD_KEYS = ("method", "name", "workers")
_ATTRIBUTES = ("adjacency", "edge_probability", "precision")


def described(value: Any) -> Any:
    """JSON values that tell a changed setting, and are the same in every process."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(repr(described(value.tolist())).encode()).hexdigest()
    if isinstance(value, functools.partial):
        return described({"function": value.func, "arguments": value.args, **value.keywords})
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__qualname__
    if hasattr(value, "get_params"):
        return {"class": type(value).__qualname__, **described(value.get_params(deep=False))}
    fields = getattr(value, "__dict__", {}).items()
    plain = {key: item for key, item in fields if isinstance(item, bool | int | float | str)}
    return {"class": type(value).__qualname__, **described(plain)}


def makes_data(generator: Callable[..., Any]) -> bool:
    """Whether the generator returns `(x, precision)`, and not the precision matrix alone."""
    return _takes(generator, "n")


def check_generator(generator: Any, parameters: Mapping[str, Any]) -> None:
    """Refuse a generator that cannot be called with a design's parameters."""
    sizes = {"p": 0, "n": 0} if makes_data(generator) else {"p": 0}
    _check_call(
        generator, "generator(p, rng) or generator(p, n, rng)", rng=0, **sizes, **parameters
    )


def configured(estimator: Any, settings: Mapping[str, Any]) -> Any:
    """The estimator with a study's settings for it, or an `InputError`."""
    if inspect.isclass(estimator):
        raise InputError(f"give an instance, as in {estimator.__name__}(), not the class")
    if not hasattr(estimator, "fit"):
        seed = {"seed": 0} if _takes(estimator, "seed") else {}
        _check_call(estimator, "estimator(x) or estimator(x, seed)", 0, **{**seed, **settings})
        return functools.partial(estimator, **settings) if settings else estimator
    known = estimator.get_params() if hasattr(estimator, "get_params") else {}
    checks.known_keys(settings, [*METHOD_KEYS, *known])
    return copy.deepcopy(estimator).set_params(**settings) if settings else estimator


def fit_custom(estimator: Any, x: Floats, seed: int) -> Estimate:
    """Fit a copy of the estimator to a copy of the data, so that no fit can affect another."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        estimator = copy.deepcopy(estimator)
        if hasattr(estimator, "fit"):
            if getattr(estimator, "random_state", 0) is None:
                estimator.random_state = seed
            if hasattr(estimator, "n_jobs"):
                estimator.n_jobs = 1  # a task has one core
            estimator.fit(x.copy())
            found = {name: getattr(estimator, f"{name}_", None) for name in _ATTRIBUTES}
        else:
            found = estimator(x.copy(), **({"seed": seed} if _takes(estimator, "seed") else {}))
    messages = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    return _estimate(found, x.shape[1], messages[:5])


def _estimate(found: Any, p: int, messages: tuple[str, ...]) -> Estimate:
    if found is None:
        found = {}
    if not isinstance(found, Mapping):
        found = {"precision" if np.asarray(found).dtype.kind == "f" else "adjacency": found}
    adjacency, probability, precision = (_matrix(found.get(key), key, p) for key in _ATTRIBUTES)
    if precision is not None and not (np.diag(precision) > 0).all():
        raise ValueError(
            "the precision matrix needs a positive diagonal; return a graph as a boolean array"
        )
    if probability is not None and not ((probability >= 0) & (probability <= 1)).all():
        raise ValueError("edge_probability must lie between 0 and 1")
    if probability is not None:
        probability = np.maximum(probability, probability.T)
    if adjacency is None:
        adjacency = precision if probability is None else probability > 0.5
    if adjacency is None:
        raise ValueError("the estimator gave no adjacency, edge_probability or precision")
    edges = adjacency != 0
    return Estimate(edges | edges.T, probability, precision, warnings=messages)


def _matrix(value: Any, name: str, p: int) -> Any:
    if value is None:
        return None
    matrix = np.asarray(value.toarray() if hasattr(value, "toarray") else value, dtype=np.float64)
    if matrix.shape != (p, p):
        raise ValueError(f"{name} has shape {matrix.shape}, not {(p, p)}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return matrix


def _takes(function: Any, name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def _check_call(function: Any, form: str, /, *args: Any, **keywords: Any) -> None:
    try:
        inspect.signature(function).bind(*args, **keywords)
    except TypeError as error:
        raise InputError(f"it must be callable as {form}, with these keys: {error}") from None
    except ValueError:  # a built-in function may have no signature to check
        return
