"""A user's table of pairs, each with the prior probability of its edge."""

import os
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from npnray.errors import InputError, about
from npnray.tables.cells import Cells
from npnray.tables.objects import as_frame
from npnray.tables.wording import quoted

#: Two names, and a probability.
PairPrior: TypeAlias = tuple[str, str, float]

_COLUMNS = ("source", "target", "probability")


def pair_priors(given: Any) -> tuple[PairPrior, ...]:
    """From a frame, a file or triples; in one order, so that equal knowledge gives equal fits."""
    if isinstance(given, str | os.PathLike):
        frame = _read(given)
    elif isinstance(given, list | tuple):
        frame = pd.DataFrame(list(given), columns=list(_COLUMNS), dtype=object)
    else:
        frame = as_frame(given)[0]
    names = [str(name).strip().lower() for name in frame.columns]
    if any(names.count(name) != 1 for name in _COLUMNS):
        raise InputError(
            f"it needs the columns source, target and probability, and has {quoted(frame.columns)}"
        )
    found: dict[tuple[str, str], float] = {}
    for source, target, value in frame.iloc[:, [*map(names.index, _COLUMNS)]].astype(object).values:
        first, second = sorted((str(source), str(target)))
        probability = _probability(value)
        if first == second:
            raise InputError(f"it pairs {first!r} with itself; leave that row out")
        if not 0 <= probability <= 1:
            raise InputError(
                f"{first!r} and {second!r} have the probability {value!r}; give one from 0 to 1"
            )
        if found.setdefault((first, second), probability) != probability:
            raise InputError(f"{first!r} and {second!r} have two probabilities; keep one")
    return tuple((*pair, probability) for pair, probability in sorted(found.items()))


def _read(path: str | os.PathLike[str]) -> pd.DataFrame:
    from npnray.tables.readers.request import Request
    from npnray.tables.readers.sources import read_source

    with about(os.fspath(path)):
        source = read_source(Path(path).expanduser(), Request())
    if not isinstance(source, Cells):
        return source.data
    rows = [source.row(row) for row in range(source.shape[0])]
    rows = [row for row in rows if not row[0].startswith("#") or all(row[1:3])]
    # Titles may stand above the names.
    first = next((k for k, row in enumerate(rows) if _COLUMNS[0] in map(str.lower, row)), 0)
    return pd.DataFrame(rows[first + 1 :], columns=rows[first] if rows else [])


def _probability(value: Any) -> float:
    """NaN unless it is a number, perhaps with a decimal comma or in per cent."""
    text = str(value).strip().replace(",", ".")
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return np.nan
