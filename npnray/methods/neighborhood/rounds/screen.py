"""Find the partners that a column has not listed yet, by its residual's products with all columns.

The products are made a tile at a time, and only the best of each row are kept.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import logit

from npnray.arrays import Floats, Ints, Singles, frozen
from npnray.methods.neighborhood.rounds.columns import EXACT_LENGTH, Columns
from npnray.methods.neighborhood.rounds.kernels.ranking import best_of_rows
from npnray.methods.neighborhood.rounds.messages import Block, Terms
from npnray.methods.neighborhood.rounds.pairs import least_chance
from npnray.methods.neighborhood.rounds.state import Nominees

#: A column always puts forward this many, since a pivot may be far smaller than the screen knows.
FAVORITES = 4
#: It puts forward more if they have a chance, until it lists about the first number and the
#: second for each neighbour.
LISTED, LISTED_A_NEIGHBOR = 10, 3
#: That stops at this share of so many ends in all, or at the second number if that is more.
MOST_ENDS, ALWAYS_ALLOWED = 4_000_000, 200
#: One product is large enough for BLAS to run at full speed, and is ranked before it leaves the
#: cache. Whole rows would go through memory, where workers slow each other.
_ROWS, _COLUMNS = 512, 1024


def most_listed(p: int) -> int:
    """The most partners that a column may put forward."""
    return min(max(MOST_ENDS // p, ALWAYS_ALLOWED), p - 1)


def pivots_of(columns: Columns, background: float, ridge: float) -> Floats:
    """Each column's pivot, in a regression that has nothing but a background of this variance."""
    weights = 1 / (1 + np.float32(background) * columns.spectrum)
    return np.einsum("ji,ji,i->j", columns.rows, columns.rows, weights).astype(float) + ridge


def nominate(
    columns: Columns, block: Block, terms: Terms, pivots: Floats, residuals: Singles, noise: Floats
) -> Nominees:
    """The best partners of the block's columns, beyond those that they list for their promise."""
    model, p, count = terms.model, len(pivots), len(noise)
    owner = np.repeat(np.arange(count), np.diff(block.start))[~block.probe]
    partner = block.partner[~block.probe]
    hopeful = (terms.density + block.message + block.incoming > logit(least_chance(p)))[
        ~block.probe
    ]
    wanted = LISTED + LISTED_A_NEIGHBOR * block.nodes.degree
    room = np.minimum(wanted, most_listed(p)) - np.bincount(owner, hopeful, count)
    room = np.maximum(room, FAVORITES).astype(np.int64)

    lengths = np.sqrt(np.einsum("ji,ji->j", residuals, residuals)).clip(min=1e-30)
    whole = np.rint(residuals * (np.float32(EXACT_LENGTH) / lengths)[:, None])
    unit = lengths * np.sqrt(model.dof) / EXACT_LENGTH**2
    shifts = (model.ridge * model.center / unit).astype(np.float32)
    scales = (pivots**-0.5).astype(np.float32)
    best, scores = np.full((count, room.max()), -1), np.zeros((count, room.max()), np.float32)
    own = np.arange(count)
    barred: tuple[Ints, Ints]
    barred = np.append(owner, own), np.append(partner, block.first + own)
    for rows in np.array_split(own, -(-count // _ROWS)):
        part = slice(rows[0], rows[-1] + 1)
        ranking = frozen(shifts[part]), frozen(scales), room[part], best[part], scores[part]
        for first, values in _products(whole, part, columns.whole, barred):
            best_of_rows(values, first, *ranking)

    # The log odds that a pair would have if its other end said the same.
    squares = (scores * unit[:, None]) ** 2 / noise[:, None]
    hub = np.log1p(model.spread * block.nodes.degree) - terms.usual_hub
    volume = np.log(model.ridge / pivots)[best]
    log_odds = terms.density + hub[:, None] + model.power * (volume + squares)
    keys, found = (block.first + np.arange(count))[:, None] * p + best, best >= 0
    favored = found & (np.arange(best.shape[1]) < FAVORITES)
    others = found & ~favored & (log_odds > logit(least_chance(p)))
    last = np.arange(count), room - 1
    cut = (wanted > most_listed(p)) & (most_listed(p) < p - 1) & found[last] & (log_odds[last] > 0)
    return Nominees(keys[favored], keys[others], cut)


def _products(
    residuals: Singles, part: slice, columns: Singles, barred: tuple[Ints, Ints]
) -> Iterator[tuple[int, Singles]]:
    """The tiles of residuals[part] @ columns.T, each after its first column. `barred` are NaN."""
    row, column = barred
    own = np.flatnonzero((row >= part.start) & (row < part.stop))
    own = own[np.argsort(column[own])]
    row, column, rows = row[own] - part.start, column[own], residuals[part]
    room = np.empty(len(rows) * _COLUMNS, np.float32)
    for first in range(0, len(columns), _COLUMNS):
        some = columns[first : first + _COLUMNS]
        values = np.matmul(rows, some.T, out=room[: len(rows) * len(some)].reshape(len(rows), -1))
        inside = slice(*np.searchsorted(column, [first, first + len(some)]))
        values[row[inside], column[inside] - first] = np.nan
        yield first, values
