"""The columns that are no variables, as text, numbers or dates."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from npnray.tables import roles
from npnray.tables.answers import is_non_answer
from npnray.tables.grid import Grid
from npnray.tables.numbers import EMPTY, FLAG, MISSING, NUMBER
from npnray.tables.table import words_by_code

_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_DAYS = (
    *(f"%d{mark}%m{mark}{year}" for mark in "/.-" for year in ("%Y", "%y")),
    *(f"%m{mark}%d{mark}{year}" for mark in "/.-" for year in ("%Y", "%y")),
    *(f"%d{gap}{month}{gap}%Y" for gap in ("-", " ", "") for month in ("%b", "%B")),
    *("%Y/%m/%d", "%Y.%m.%d", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
)
#: Whole numbers above this lose digits as floats.
_EXACT = 2**53


def other_columns(grid: Grid, columns: Sequence[int]) -> pd.DataFrame:
    """These columns of the grid, with NA for a missing value."""
    frame = pd.DataFrame(
        {d: _column(grid, d) for d in columns}, index=pd.RangeIndex(len(grid.rows))
    )
    return frame.set_axis([grid.names[d] for d in columns], axis=1)


def _column(grid: Grid, d: int) -> pd.Series:
    declared, kinds, values = grid.declared[d], grid.kinds[:, d], grid.values[:, d]
    if declared.times is not None:
        times = declared.times.iloc[grid.rows].reset_index(drop=True)
        if times.dtype.kind in "mM":
            return times
    present = ~np.isin(kinds, (EMPTY, MISSING))
    labels = words_by_code(declared.levels)
    if labels and np.isin(values[present], list(labels)).all():
        return _text(pd.Series(values).map(labels))
    numbers = np.isin(kinds, (NUMBER, FLAG))
    words = grid.words(np.flatnonzero(present & ~numbers), d)[1]
    if numbers.any() and all(map(is_non_answer, words)):
        present = numbers
    if np.all(numbers == present) and not np.any(np.abs(values) > _EXACT):
        if roles.are_compact_dates(values[present]):
            days = pd.Series(values).astype("Int64").astype("string")
            dates = pd.to_datetime(days, format="%Y%m%d", errors="coerce")
            if dates.notna().sum() == present.sum():
                return dates
        return pd.Series(values.copy())
    texts = _text(pd.Series(grid.column(d)).where(present))
    dates = _dates(texts)
    return texts if dates is None else dates


def _text(column: pd.Series) -> pd.Series:
    return column.astype("string")


def _dates(texts: pd.Series) -> pd.Series | None:
    """The dates, if every reading that fits them all gives the same ones."""
    given = texts.dropna()
    if not len(given) or not re.search(r"\d\d", first := given.iloc[0]) or len(first) > 40:
        return None
    if given.str.match(r"\d{4}-\d\d?(-\d\d?|$)").all():
        formats = ["ISO8601"]
    elif re.match(r"\d+[-/. ]?\w+[-/. ]?\d|[A-Za-z]{3,9} \d\d?, ", first):
        formats = [day + time for day in _DAYS for time in _TIMES if (":" in first) == bool(time)]
    else:
        return None
    readings: list[pd.Series] = []
    for form in formats:
        if pd.notna(pd.to_datetime(first, format=form, errors="coerce")):
            dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
            if dates.notna().sum() == len(given):
                readings.append(dates.dt.tz_localize(None))
    return readings[0] if readings and all(map(readings[0].equals, readings)) else None
