"""Pairs of columns that are in nearly the same order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from npnray.arrays import Floats, Ints
from npnray.rows.checks.shape import Finding, Rows, literal
from npnray.rows.factors.scores import ranks, standardized
from npnray.tables.wording import listing

#: The rank correlation above which a fit cannot tell two columns apart.
THRESHOLD = 0.995
#: In fewer rows, columns agree by chance.
_LEAST_ROWS = 10
#: Up to this many columns, every pair is compared. Beyond, the columns are sorted by the signs of
#: random projections, which twins share, and compared in runs. A pair at the threshold meets in
#: about half of these sortings.
_ALL_PAIRS, _SORTINGS, _SIGNS, _RUN = 2000, 10, 24, 64
#: The pairs that are looked into, and the columns that are ranked at a time.
_MOST_PAIRS, _BLOCK = 500, 512
#: Allows for single precision in the screen.
_SLACK = 0.001


def check(rows: Rows) -> Finding:
    """The largest rank correlation of two columns."""
    if len(rows.x) < _LEAST_ROWS:
        return Finding()
    largest, pairs = close_pairs(rows.some)
    if not pairs:
        return Finding(largest)
    names = rows.names
    found = listing((f"{names[i]!r} and {names[j]!r} ({r:.4f})" for i, j, r in pairs), 4)
    later = sorted({j for _, j, _ in pairs})
    text = (
        f"Nearly collinear columns, with their rank correlation: {literal(found)}. Each can stand "
        "in for the other, so their edges to the rest are unreliable."
    )
    columns = [names[d] for d in later]
    if len(names) - len(later) < 2:
        return Finding(largest, columns, text, {}, rows.without(later))
    text += " To keep one of each pair, {0}."
    return Finding(largest, columns, text, {"drop": columns}, rows.without(later))


def close_pairs(x: Floats) -> tuple[float, list[tuple[int, int, float]]]:
    """The largest rank correlation, and the pairs above the threshold in their common rows."""
    z, observed = np.empty(x.T.shape, np.float32), ~np.isnan(x)
    for start in range(0, len(z), _BLOCK):
        z[start : start + _BLOCK] = _unit_ranks(x[:, start : start + _BLOCK]).T
    share = np.maximum(observed.mean(axis=0), 1 / len(x)).astype(np.float32)
    largest, screened = 0.0, dict[tuple[int, int], float]()
    for run in _runs(z):
        some = z[run]
        products = np.abs(some @ some.T)
        np.fill_diagonal(products, 0)
        best = float(products.max())
        largest = max(largest, best)
        # Missing values shrink a product, so it only screens.
        if best <= (THRESHOLD - _SLACK) * share[run].min() ** 2:
            continue
        close = np.argwhere(products > (THRESHOLD - _SLACK) * np.outer(share[run], share[run]))
        close = close[close[:, 0] < close[:, 1]]
        for i, j in close[np.argsort(-products[tuple(close.T)])[:_MOST_PAIRS]]:
            screened[int(run[i]), int(run[j])] = products[i, j]
    pairs = []
    for i, j in sorted(screened, key=lambda pair: -screened[pair])[:_MOST_PAIRS]:
        both = x[:, [i, j]][observed[:, i] & observed[:, j]]
        if len(both) >= _LEAST_ROWS:
            r = float(_unit_ranks(both).prod(axis=1).sum())
            largest = max(largest, abs(r))
            if abs(r) > THRESHOLD:
                pairs.append((i, j, r))
    return min(largest, 1.0), sorted(pairs, key=lambda pair: -abs(pair[-1]))


def _runs(z: NDArray[np.float32]) -> Iterator[Ints]:
    """Sets of the p by n unit columns, such that twins are together in at least one."""
    if len(z) <= _ALL_PAIRS:
        yield np.arange(len(z))
        return
    directions = np.random.default_rng(0).standard_normal((z.shape[1], _SORTINGS * _SIGNS))
    for signs in np.hsplit(z @ directions.astype(np.float32) > 0, _SORTINGS):
        alike = signs == signs[:, :1]  # the same for a column and its reverse
        order = np.argsort(alike @ (1 << np.arange(_SIGNS)))
        for start in range(0, len(z), _RUN):
            yield np.sort(order[start : start + _RUN])


def _unit_ranks(x: Floats) -> Floats:
    below, through = ranks(x)
    return standardized(below + through) / np.sqrt(len(x))
