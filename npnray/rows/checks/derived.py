"""A column that is a weighted sum of others, or their product, exactly or but for its rounding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats, Ints
from npnray.rows.checks import shares
from npnray.rows.checks.shape import Finding, Rows, literal
from npnray.tables.wording import listing, quoted

#: A column is derived if the others leave less than this share of its variance, rounding aside.
THRESHOLD = 1e-4
#: With fewer spare rows, columns agree by chance.
_SPARE_ROWS = 10
#: A wider table is searched in overlapping windows, since a total stands near its parts.
WIDEST, _WINDOW = 300, 100
_MOST_FOUND = 20
_RIDGE, _LEAST_SPREAD = 1e-9, 1e-100
#: A cell is far out beyond this multiple of the range of its column's inner eight tenths.
_FAR = 5.0
#: Rounding to steps of 1 leaves uniform errors: a variance of 1/12, and a kurtosis of 1.8.
#: Residuals pass for that within this factor of the variance, and below this kurtosis,
_ROUNDING_FACTOR, _FLAT = 1.5, 2.15
#: or with any kurtosis if they are below this share of the column's variance.
_FINE = 0.02
#: Spare rows from which normal residuals are seldom that flat.
_SHAPE_ROWS = 80
#: A part is named if its standardised weight is this share of the largest.
_NAMED = 0.1


class Relation(NamedTuple):
    """A derived column, and those that it is made of."""

    column: int
    parts: Ints
    rounded: bool
    #: It is the logarithms that add up.
    product: bool = False


def check(rows: Rows) -> Finding:
    """The least share of a column's variance that the others leave."""
    if rows.done.counts and shares.check(rows).statistic < shares.THRESHOLD:
        return Finding()
    least, found = relations(rows.some)
    if not found:
        return Finding(least)
    names = rows.names
    columns = [names[relation.column] for relation in found]
    sums = (
        f"{names[column]!r} is derived from {quoted((names[d] for d in parts), 4)}"
        + (", but for its rounding" if rounded else "")
        for column, parts, rounded, _ in found
    )
    kind = "a product or a ratio" if found[0].product else "a weighted sum, like a total or a mean"
    text = (
        f"Column {literal(listing(sums, 3))}: it is {kind}. That makes false edges among its "
        "parts. To fit the parts alone, {0}."
    )
    after = rows.without([relation.column for relation in found])
    return Finding(least, columns, text, {"drop": columns}, after)


def relations(x: Floats) -> tuple[float, list[Relation]]:
    """The least unexplained share of variance, and the derived columns: sums, or else products."""
    least, found = _sums(x)
    positive = np.flatnonzero(~(x <= 0).any(axis=0))
    if found or not 0 < len(positive) <= WIDEST:
        return least, found
    share, among = _sums(np.log(x[:, positive]))
    found = [Relation(int(positive[r.column]), positive[r.parts], False, True) for r in among]
    return float(np.fmin(least, share)), found


def _sums(x: Floats) -> tuple[float, list[Relation]]:
    least, found = np.nan, dict[int, Relation]()
    for window in _windows(*x.shape):
        window = window[~np.isin(window, list(found))]
        some = x.take(window, axis=1)
        complete = some[~np.isnan(some).any(axis=1)]
        if len(complete) < len(window) + _SPARE_ROWS or len(window) < 3:
            continue
        share, inside = _search(complete)
        least = np.fmin(least, share)
        for column, parts, rounded, _ in inside:
            found[int(window[column])] = Relation(int(window[column]), window[parts], rounded)
    return float(least), list(found.values())


def _windows(n: int, p: int) -> Iterator[Ints]:
    if p <= min(n - _SPARE_ROWS, WIDEST):
        yield np.arange(p)
        return
    half = max(2, min(n // 2, _WINDOW) // 2)
    for start in range(0, p, half):  # the last wraps round, for totals at the end of the table
        yield np.unique(np.arange(start, start + 2 * half) % p)


def _tamed(x: Floats, ordered: Floats) -> Floats:
    """`x` with far rows drawn towards the mean of the rest, which keeps every linear relation.

    One row that is huge in two columns would feign another. `ordered` has sorted columns.
    """
    outer = len(x) // 10
    usual = ordered[-1 - outer] - ordered[outer]
    far = np.max(np.abs(x - ordered[len(x) // 2]) / np.where(usual > 0, usual, np.inf), axis=1)
    center = x[far <= np.median(far)].mean(axis=0)
    return (x - center) * (_FAR / np.maximum(far, _FAR))[:, None]


def _search(x: Floats) -> tuple[float, list[Relation]]:
    n, m = x.shape
    x = x / np.maximum(np.abs(x).max(axis=0), np.finfo(float).tiny)  # so that no square overflows
    ordered = np.sort(x, axis=0)
    x = _tamed(x, ordered)
    x -= x.mean(axis=0)
    live, deviation = ordered[-1] > ordered[0], np.sqrt(np.einsum("ij,ij->j", x, x) / n)
    spread = np.where(live, np.maximum(deviation, _LEAST_SPREAD), np.inf)
    z, least, found = x / spread, np.nan, list[Relation]()
    precision = np.linalg.inv(z.T @ z / n + _RIDGE * np.eye(m))
    rounding = (_steps(ordered) / spread) ** 2 / 12
    while len(found) < _MOST_FOUND and live.sum() > 2:
        diagonal = np.where(live, np.diag(precision), _RIDGE)
        left = (n - 1) / (n - live.sum()) / diagonal
        least = np.fmin(least, left.min())
        rounded = (left < rounding * _ROUNDING_FACTOR) & (left > rounding / _ROUNDING_FACTOR)
        for d in np.flatnonzero(rounded & (left > _FINE)):
            squares = (z @ precision[d]) ** 2
            rounded[d] = n - m >= _SHAPE_ROWS and np.mean(squares**2) < _FLAT * squares.mean() ** 2
        derived = rounded | (left < THRESHOLD)
        if not derived.any():
            break
        column = int(np.where(derived, left, np.inf).argmin())
        weights = np.abs(precision[column]) * live
        weights[column] = 0
        parts = np.flatnonzero(weights > _NAMED * weights.max())
        found.append(Relation(column, parts, bool(rounded[column])))
        precision = precision - np.outer(precision[column], precision[column]) / diagonal[column]
        live[column] = False
    return float(least), found


def _steps(ordered: Floats) -> Floats:
    """The least gap in each sorted column; 0 if it has only two, which is no rounding."""
    gaps = np.diff(ordered, axis=0)
    return np.where((gaps > 0).sum(axis=0) > 1, np.where(gaps > 0, gaps, np.inf).min(axis=0), 0)
