"""The steps that draw all of one variable's unknowns, given the other variables' e.

Then e_j is normal around its regression, with precision h = u / noise². `gap` holds e_j less that
regression, and each step keeps it true. Rows are sorted, so a row's predecessor is the one before.
"""

import math
from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats, Ints, Stream
from npnray.compiled.jit import inner
from npnray.compiled.random import exponential, normal, uniform
from npnray.marginals.cell_move import move
from npnray.rows import timing
from npnray.rows.timing import LARGEST_LAG, STEPS

lag_terms = inner(timing.lag_terms)


class Layout(NamedTuple):
    """What stays fixed."""

    subject: Ints
    steps: Ints
    timed: bool
    basis: Floats  # q by n
    effect_precision: float  # of the normal prior on each mean and each b
    held: int  # this many factors, the first, keep their loadings
    #: The unknown cells, grouped by variable: their rows, and the places of their two bounds.
    start: Ints
    row: Ints
    low: Ints
    high: Ints
    #: For each variable, the first place and the end of the bounds that are drawn too.
    thresholds: Ints


class Draw(NamedTuple):
    """One draw of the unknowns. A variable is a row of an array; in `factors`, a factor is."""

    z: Floats
    e: Floats
    bounds: Floats
    means: Floats
    effects: Floats
    lags: Floats
    loadings: Floats
    loading_variances: Floats
    factors: Floats
    weights: Floats
    tails: Floats  # ν, as one number


class Regressions(NamedTuple):
    """Each e_j is normal around Σ slopes · e[neighbors], with standard deviation noise / √u."""

    neighbors: Ints
    degree: Ints
    slopes: Floats
    noise: Floats


class Scratch(NamedTuple):
    """The vectors have n + 1 numbers and start as zeros, so that the last row has a follower."""

    h: Floats
    gap: Floats
    r: Floats
    share: Floats
    factor: Floats
    change: Floats
    new: Floats
    by_step: Floats  # 2 by the number of `STEPS`
    #: Of the cells that move together: values, means, bounds, units and noise; and their rows.
    cells: Floats
    cell_rows: Ints

    @classmethod
    def of(cls, n: int) -> "Scratch":
        """For n rows."""
        h, gap, r, share, factor, change, new = np.zeros((7, n + 1))
        by_step, cells, rows = np.empty((2, len(STEPS))), np.empty((7, n)), np.empty(n, np.int64)
        return cls(h, gap, r, share, factor, change, new, by_step, cells, rows)


@inner
def _set_lag(layout: Layout, lag: float, work: Scratch) -> None:
    for k in range(len(STEPS) if layout.timed else 1):
        work.by_step[0, k], work.by_step[1, k] = lag_terms(lag, STEPS[k])
    for i in range(len(layout.steps)):
        work.share[i] = work.by_step[0, layout.steps[i]]
        work.factor[i] = work.by_step[1, layout.steps[i]]


@inner
def _whiten(x: Floats, work: Scratch) -> None:
    """What is new in `x`, into `work.new`."""
    work.new[0] = work.factor[0] * x[0]
    for i in range(1, len(work.new) - 1):
        work.new[i] = work.factor[i] * (x[i] - work.share[i] * x[i - 1])


@inner
def _residual(layout: Layout, draw: Draw, j: int, work: Scratch) -> None:
    """r into `work.r`, and e_j into the draw."""
    n, e = len(layout.subject), draw.e[j]
    for i in range(n):
        work.r[i] = draw.z[j, i] - draw.means[j, layout.subject[i]]
    for k in range(len(layout.basis)):
        _add(work.r, -draw.effects[j, k], layout.basis[k], n)
    _whiten(work.r, work)
    for i in range(n):
        e[i] = work.new[i]
    for a in range(len(draw.factors)):
        _add(e, -draw.loadings[j, a], draw.factors[a], n)


@inner
def _add(into: Floats, times: float, x: Floats, n: int) -> None:
    for i in range(n):
        into[i] += times * x[i]


@inner
def _draw_cells(layout: Layout, draw: Draw, j: int, work: Scratch, stream: Stream) -> None:
    """A cell enters its own row's gap, and through the lag the next one's.

    So in a series the even rows move together, and then the odd ones. Each cell is moved in units
    of its own standard deviation.
    """
    now, mean, low, high = work.cells[0], work.cells[1], work.cells[2], work.cells[3]
    roots, z = work.cells[4], draw.z[j]
    for turn in range(1 + layout.timed):
        count = 0
        for cell in range(layout.start[j], layout.start[j + 1]):
            i = layout.row[cell]
            if layout.timed and i % 2 != turn:
                continue
            own, onward = work.factor[i], -work.factor[i + 1] * work.share[i + 1]
            root = math.sqrt(work.h[i] * own**2 + work.h[i + 1] * onward**2)
            pull = work.h[i] * own * work.gap[i] + work.h[i + 1] * onward * work.gap[i + 1]
            now[count], mean[count] = 0.0, -pull / root
            low[count] = (draw.bounds[layout.low[cell]] - z[i]) * root
            high[count] = (draw.bounds[layout.high[cell]] - z[i]) * root
            roots[count], work.cell_rows[count] = root, i
            count += 1
        move(now[:count], mean, 1.0, low, high, work.cells[5:], stream)
        for place in range(count):
            i, change = work.cell_rows[place], now[place] / roots[place]
            z[i] += change
            work.gap[i] += work.factor[i] * change
            work.gap[i + 1] -= work.factor[i + 1] * work.share[i + 1] * change


@inner
def _move_threshold(
    layout: Layout, draw: Draw, j: int, k: int, work: Scratch, stream: Stream
) -> None:
    """A Metropolis step on bound k that stretches the two levels beside it, cells and all."""
    n, z = len(layout.subject), draw.z[j]
    below, old, above = draw.bounds[k - 1], draw.bounds[k], draw.bounds[k + 1]
    new = old + 2 * normal(stream) / math.sqrt(n)
    if not below < new < above:
        return
    lower, upper = (new - below) / (old - below), (above - new) / (above - old)
    log_lower, log_upper, gain = math.log(lower), math.log(upper), 0.0
    for i in range(n):
        work.change[i] = 0.0
    for cell in range(layout.start[j], layout.start[j + 1]):
        i, under, over = layout.row[cell], layout.high[cell] == k, layout.low[cell] == k
        work.change[i] = under * (lower - 1) * (z[i] - below) + over * (upper - 1) * (z[i] - above)
        gain += under * log_lower + over * log_upper
    _whiten(work.change, work)
    for i in range(n):
        gain -= work.h[i] * work.new[i] * (work.gap[i] + work.new[i] / 2)
    if gain > -exponential(stream):
        draw.bounds[k] = new
        _add(z, 1.0, work.change, n)
        _add(work.gap, 1.0, work.new, n)


@inner
def _draw_slope(
    x: Floats, start: int, stop: int, old: float, prior: float, work: Scratch, stream: Stream
) -> float:
    """The coefficient of `x`, which is zero outside these rows. `prior` is a precision."""
    x, h, gap = x[start:stop], work.h[start:stop], work.gap[start:stop]
    information, pull = 0.0, 0.0
    for i in range(len(x)):
        information += h[i] * x[i] * x[i]
        pull += h[i] * x[i] * gap[i]
    precision = information + prior
    new = (pull + old * information + math.sqrt(precision) * normal(stream)) / precision
    _add(gap, old - new, x, len(x))
    return new


@inner
def _draw_slopes(layout: Layout, draw: Draw, j: int, work: Scratch, stream: Stream) -> None:
    """The subjects' means, the covariates' effects and the loadings."""
    n, prior, start = len(layout.subject), layout.effect_precision, 0
    for i in range(n):
        work.new[i] = work.factor[i] * (1 - work.share[i])
    for stop in range(1, n + 1):
        if stop == n or layout.subject[stop] != layout.subject[start]:
            s = layout.subject[start]
            old = draw.means[j, s]
            draw.means[j, s] = _draw_slope(work.new, start, stop, old, prior, work, stream)
            start = stop
    for k in range(len(layout.basis)):
        _whiten(layout.basis[k], work)
        draw.effects[j, k] = _draw_slope(work.new, 0, n, draw.effects[j, k], prior, work, stream)
    for a in range(layout.held, len(draw.factors)):
        old, own = draw.loadings[j, a], 1 / draw.loading_variances[a]
        draw.loadings[j, a] = _draw_slope(draw.factors[a], 0, n, old, own, work, stream)


@inner
def _lag_density(layout: Layout, lag: float, work: Scratch) -> float:
    """Of r, up to a constant. `work.change` holds what its news are expected to be."""
    _set_lag(layout, lag, work)
    _whiten(work.r, work)
    for k in range(len(STEPS)):
        work.by_step[1, k] = math.log(work.by_step[1, k])
    total = 0.0
    for i in range(len(layout.steps)):
        miss = work.new[i] - work.change[i]
        total += work.by_step[1, layout.steps[i]] - work.h[i] * miss * miss / 2
    return total


@inner
def _move_lag(layout: Layout, draw: Draw, j: int, work: Scratch, stream: Stream) -> None:
    """A Metropolis step, long or short, under a flat prior."""
    n, old = len(layout.steps), draw.lags[j]
    new = old + 4 * math.exp(-2 * uniform(stream)) * normal(stream) / math.sqrt(n)
    if abs(new) > LARGEST_LAG:
        return
    _residual(layout, draw, j, work)
    for i in range(n):
        work.change[i] = work.new[i] - work.gap[i]
    if _lag_density(layout, new, work) - _lag_density(layout, old, work) > -exponential(stream):
        draw.lags[j] = new
        _set_lag(layout, new, work)


@inner
def draw_columns(
    layout: Layout,
    draw: Draw,
    given: Regressions,
    first: int,
    last: int,
    work: Scratch,
    stream: Stream,
) -> None:
    """Draw the unknowns of variables `first` to `last` in turn, and bring their e up to date."""
    n = len(layout.subject)
    for j in range(first, last):
        _set_lag(layout, draw.lags[j], work)
        for i in range(n):
            work.h[i], work.gap[i] = draw.weights[i] / given.noise[j] ** 2, draw.e[j, i]
        for slot in range(given.degree[j]):
            _add(work.gap, -given.slopes[j, slot], draw.e[given.neighbors[j, slot]], n)
        _draw_cells(layout, draw, j, work, stream)
        for k in range(layout.thresholds[j, 0], layout.thresholds[j, 1]):
            _move_threshold(layout, draw, j, k, work, stream)
        _draw_slopes(layout, draw, j, work, stream)
        if layout.timed:
            _move_lag(layout, draw, j, work, stream)
        _residual(layout, draw, j, work)


@inner
def times_precision(given: Regressions, x: Floats, out: Floats) -> None:
    """out = Ωx, for the Ω that the regressions imply."""
    for j in range(len(x)):
        weight = 1 / given.noise[j] ** 2
        for i in range(x.shape[1]):
            out[j, i] = weight * x[j, i]
        for slot in range(given.degree[j]):
            _add(out[j], -weight * given.slopes[j, slot], x[given.neighbors[j, slot]], x.shape[1])
