"""Numbers as a user's table has them: words, truth values, categories and whole numbers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_integer_dtype, is_numeric_dtype

from npnray.arrays import Bools, Floats
from npnray.graph.result import FitResult
from npnray.tables.table import Levels

#: Beyond this a float is no longer every whole number.
_LARGEST_WHOLE = 2**53
#: The digits that survive a logarithm.
_DIGITS = 13


def levels_of(result: FitResult) -> tuple[Levels, ...]:
    """Each variable's words, of which it may have none."""
    return result.levels or ({},) * len(result.names)


def in_own_terms(result: FitResult, x: Floats, seen: Iterable[Floats]) -> pd.DataFrame:
    """The fit's variables in the user's own terms. Each is known to take the values `seen`."""
    if result.took_logarithms:
        x, seen = _exponential(x), map(_exponential, seen)
    return pd.concat(map(_column, x.T, levels_of(result), seen), axis=1, keys=result.names)


def _exponential(x: Floats) -> Floats:
    """Rounded, so that a value comes back as it was before its logarithm was taken."""
    return np.char.mod(f"%.{_DIGITS}g", np.exp(x)).astype(float)


def _column(x: Floats, levels: Levels, seen: Floats) -> pd.Series:
    """In words if every value has one; otherwise in numbers."""
    words = _words(levels)
    if set(np.union1d(seen, x).tolist()) <= set(words):
        return pd.Series(pd.Categorical(pd.Series(x).map(words), list(words.values()), True))
    return pd.Series(x.astype(np.int64) if _is_whole(seen) and _is_whole(x) else x)


def filled(column: pd.Series, x: Floats, missing: Bools, levels: Levels) -> pd.Series:
    """The user's column, with its `missing` cells taken from `x`. It keeps its type if it can."""
    new, words = x[missing], _words(levels)
    known = column[~missing]
    # Each value is written as the column itself writes it, where it has it.
    own = dict(zip(x[~missing].tolist(), known.tolist(), strict=True))
    if is_bool_dtype(column):
        own = {0.0: False, 1.0: True} | own
    elif isinstance(column.dtype, pd.CategoricalDtype):
        by_word = {str(category): category for category in column.cat.categories}
        own = {number: by_word.get(word, word) for number, word in words.items()} | own
    elif not is_numeric_dtype(column):
        own = words | own
    cells = column.astype(object).to_numpy(copy=True)
    cells[missing] = [own.get(number, number) for number in new.tolist()]
    result = pd.Series(cells, column.index, name=column.name, dtype=object)
    if isinstance(column.dtype, pd.CategoricalDtype):
        keeps_type = result.isin(column.cat.categories).all()
    elif is_bool_dtype(column):
        keeps_type = set(new.tolist()) <= set(own)
    else:
        keeps_type = _is_whole(new) or not is_integer_dtype(column)
    return result.astype(column.dtype) if keeps_type else result.infer_objects()


def _words(levels: Levels) -> dict[float, str]:
    """The first word for each number, lowest first."""
    words: dict[float, str] = {}
    for word, number in levels.items():
        if number is not None:
            words.setdefault(float(number), word)
    return dict(sorted(words.items()))


def _is_whole(x: Floats) -> bool:
    return bool(np.all((x == np.round(x)) & (np.abs(x) < _LARGEST_WHOLE)))
