"""Move the unknown cells around their columns' regressions."""

import math
from typing import NamedTuple

from npnray.arrays import Floats, Ints, Stream
from npnray.compiled.jit import inner
from npnray.compiled.random import normal
from npnray.marginals.cell_move import move
from npnray.marginals.latent import Cells

#: Cells that are moved at a time, so that their scratch stays in the fastest cache.
BLOCK = 512


class Conditionals(NamedTuple):
    """β and σ have a row for each column with unknown cells, and refer to standardised columns."""

    neighbors: Ints
    degree: Ints
    beta: Floats
    sigma: Floats
    moments: Floats  # each column's mean and standard deviation
    n: float


@inner
def redraw(
    values: Floats,
    cells: Cells,
    first: int,
    last: int,
    given: Conditionals,
    work: Floats,
    stream: Stream,
) -> None:
    """Move the cells of `cells.columns[first:last]` in turn. `work` is 4 by `BLOCK`."""
    for place in range(first, last):
        j, stop = cells.columns[place], cells.start[place + 1]
        spread = 1.0 if cells.binary[place] else given.moments[1, j]
        noise = given.sigma[place] * spread
        intercept = given.moments[0, j] + noise * normal(stream) / math.sqrt(given.n)
        for begin in range(cells.start[place], stop, BLOCK):
            end = min(begin + BLOCK, stop)
            rows, mean, now = cells.row[begin:end], work[2, : end - begin], work[3, : end - begin]
            unbroken = rows[-1] - rows[0] == len(rows) - 1
            for cell in range(len(rows)):
                mean[cell], now[cell] = intercept, values[j, rows[cell]]
            for slot in range(given.degree[j]):
                i = given.neighbors[j, slot]
                slope = given.beta[place, slot] * spread / given.moments[1, i]
                shift, run = slope * given.moments[0, i], values[i, rows[0] :]
                if unbroken:
                    for cell in range(len(rows)):
                        mean[cell] += slope * run[cell] - shift
                else:
                    for cell in range(len(rows)):
                        mean[cell] += slope * values[i, rows[cell]] - shift
            move(now, mean, noise, cells.low[begin:end], cells.high[begin:end], work, stream)
            for cell in range(len(rows)):
                values[j, rows[cell]] = now[cell]
