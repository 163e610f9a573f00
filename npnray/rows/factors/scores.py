"""Normal scores, and seeded samples of rows and columns that bound the cost of a check."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from npnray.arrays import Floats, Ints

_TINY = 1e-12


class Scores(NamedTuple):
    """Each cell's normal score, and the interval that its ties leave for its latent value."""

    middle: Floats
    low: Floats
    high: Floats


def sample(size: int, most: int) -> Ints:
    """All the indices below `size`, or the same `most` of them in every run; in order."""
    if size <= most:
        return np.arange(size)
    return np.sort(np.random.default_rng(size).choice(size, most, replace=False))


def ranks(x: Floats) -> tuple[Floats, Floats]:
    """How many values of its column lie below each cell, and how many not above; NaN if missing."""
    columns = np.ascontiguousarray(x.T)
    order = np.argsort(columns, axis=1)
    ordered = np.take_along_axis(columns, order, axis=1)
    first = np.ones(columns.shape, dtype=bool)
    first[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    below, through = np.empty(columns.shape), np.empty(columns.shape)
    if first.all():
        np.put_along_axis(below, order, np.arange(len(x), dtype=float)[None], axis=1)
        below[np.isnan(columns)] = np.nan
        return below.T, below.T + 1
    # Each run of equal values, counted through all the columns in turn.
    starts = np.flatnonzero(first)
    sizes = np.diff(starts, append=first.size)
    starts %= max(len(x), 1)
    np.put_along_axis(below, order, starts.repeat(sizes).reshape(order.shape), axis=1)
    np.put_along_axis(through, order, (starts + sizes).repeat(sizes).reshape(order.shape), axis=1)
    missing = np.isnan(columns)
    below[missing] = through[missing] = np.nan
    return below.T, through.T


def scores(x: Floats) -> Scores:
    """Φ⁻¹(mid-rank / (n + 1)) by column. A value with no tie is its own interval."""
    below, through = ranks(x)
    seen = np.maximum((~np.isnan(x)).sum(axis=0), 1)
    middle = ndtri((below + through + 1) / (2 * seen + 2))
    low, high, tied = middle.copy(), middle.copy(), through - below > 1
    low[tied], high[tied] = ndtri((below / seen)[tied]), ndtri((through / seen)[tied])
    return Scores(middle, low, high)


def centered(z: Floats) -> Floats:
    """Columns less their means, with 0 for a missing value."""
    seen = ~np.isnan(z)
    filled = np.where(seen, z, 0.0)
    return (filled - filled.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen


def standardized(z: Floats) -> Floats:
    """Centred columns with a mean square of 1, or of 0 if constant. A missing value is 0."""
    z = centered(z)
    spread = np.sqrt(np.mean(z**2, axis=0))
    return z / np.where(spread > _TINY, spread, np.inf)
