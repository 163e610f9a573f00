"""Cells whose normal value is not known: missing ones, and those that are tied with others.

A tied level that fills the shares F₋ to F₊ of its column lies between Φ⁻¹(F₋) and Φ⁻¹(F₊). A
missing cell lies anywhere. Both are drawn from their column's regression on its neighbours.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from npnray.arrays import Bools, Floats, Ints, Stream
from npnray.compiled.jit import inner
from npnray.compiled.random import exponential, normal, uniform


class Cells(NamedTuple):
    """The unknown cells, grouped by column."""

    columns: Ints
    binary: Bools  # one bound fixes no scale, so such a column is drawn with unit variance
    start: Ints
    row: Ints
    low: Floats
    high: Floats


def _is_tied(ordered: Floats, tie_share: float) -> bool:
    run = max(2, math.ceil(tie_share * len(ordered)))
    return tie_share < 1 and bool(np.any(ordered[run - 1 :] == ordered[: 1 - run]))


def unknown_cells(x: Floats, tie_share: float) -> Bools:
    """Where `find_cells` finds them."""
    unknown = np.isnan(x)
    # Equal values stay equal in single precision, which sorts in half the time.
    with np.errstate(over="ignore"):
        rough = np.array(x.T, np.float32, order="C")
    rough.sort(axis=1)
    for d in np.flatnonzero((rough[:, 1:] == rough[:, :-1]).any(axis=1)):
        column, ordered = x[:, d], np.sort(x[~unknown[:, d], d])
        if _is_tied(ordered, tie_share):
            unknown[:, d] |= np.isin(column, ordered[1:][ordered[1:] == ordered[:-1]])
    return unknown


def find_cells(z: Floats, tie_share: float) -> tuple[Floats, Floats, Cells]:
    """The columns of `z` as rows with a first value in every cell, their units, and the cells.

    Columns are divided by their units, so that no square overflows. A column's ties count if
    one of its values fills `tie_share` of the observed rows.
    """
    values = np.array(z.T, order="C")
    units = np.ones(len(values))
    binary = np.zeros(len(values), dtype=bool)
    columns, rows, lows, highs = [], [np.empty(0, np.int64)], [np.empty(0)], [np.empty(0)]
    for d, column in enumerate(values):
        unknown = np.isnan(column)
        low, high = np.full(len(column), -np.inf), np.full(len(column), np.inf)
        seen = np.flatnonzero(~unknown)
        ordered = np.sort(column[seen])
        if _is_tied(ordered, tie_share):
            below = np.searchsorted(ordered, column[seen], "left")
            through = np.searchsorted(ordered, column[seen], "right")
            low[seen], high[seen] = ndtri(below / len(seen)), ndtri(through / len(seen))
            column[seen] = ndtri((below + through) / (2 * len(seen)))
            unknown[seen] = through - below > 1
            binary[d] = np.all((below == 0) | (through == len(seen)))
        else:
            units[d] = np.abs(ordered).max()
            column /= units[d]
        column[np.isnan(column)] = column[seen].mean()
        if unknown.any():
            columns.append(d)
            rows.append(np.flatnonzero(unknown))
            lows.append(low[unknown])
            highs.append(high[unknown])
    start = np.cumsum([len(part) for part in rows])
    bounds = np.concatenate(lows), np.concatenate(highs)
    chosen = np.array(columns, np.int64)
    return values, units, Cells(chosen, binary[chosen], start, np.concatenate(rows), *bounds)


@inner
def truncated_normal(stream: Stream, low: float, high: float) -> float:
    """A standard normal draw between two bounds, by the rejection samplers of Robert (1995)."""
    sign = 1.0
    if low < -high:
        sign, low, high = -1.0, -high, -low
    if low < 0.3 and high - low > 2:
        while True:
            x = normal(stream)
            if low >= 0:
                x = abs(x)
            if low <= x <= high:
                return sign * x
    nearest = max(low, 0.0)
    if low > 0 and (high - low) * (low + 0.5) > 1.2:
        rate = (low + math.sqrt(low * low + 4)) / 2
        while True:
            x = low + exponential(stream) / rate
            if x <= high and 2 * exponential(stream) > (x - rate) ** 2:
                return sign * x
    while True:
        x = low + (high - low) * uniform(stream)
        if not 2 * exponential(stream) < (x - nearest) * (x + nearest):
            return sign * x
