"""A table's rows laid out for the sweeps, and the draw that every chain starts from."""

from typing import NamedTuple

import numpy as np

from npnray.arrays import Bools, Floats, Ints, frozen
from npnray.marginals.latent import Cells, find_cells
from npnray.rows import timing
from npnray.rows.drawn.columns import Draw, Layout
from npnray.rows.drawn.sweep import Priors
from npnray.rows.recorded import Recorded
from npnray.rows.removal import remove

#: With more levels, each is so narrow that its place matters little.
MOST_DRAWN_LEVELS = 12
_FIRST_TAILS, _WEIGHING_ROUNDS = 7.0, 5


class Rows(NamedTuple):
    """Z as it was observed, and all that is to be allowed for in it."""

    z: Floats
    recorded: Recorded
    #: The number of factors to be learned, and the loadings of any others, on the scale of Z.
    factors: int
    known_loadings: Floats
    robust: bool

    @property
    def has_factors(self) -> bool:
        """Whether there is any factor, learned or known."""
        return self.factors > 0 or self.known_loadings.size > 0

    @property
    def unrecorded(self) -> bool:
        """Whether there is more to it than least squares can remove."""
        return self.has_factors or self.robust


class Model(NamedTuple):
    """What all chains share."""

    layout: Layout
    robust: bool
    #: By which the columns of Z were divided, and those that have two levels.
    units: Floats
    binary: Bools
    #: Each sorted row's place in the table.
    order: Ints

    def pin_scales(self, draw: Draw) -> Floats:
        """Give e a variance of 1 where a variable is binary, since its bound of 0 sets no scale.

        Returns what each variable was divided by.
        """
        spread, binary = np.ones(len(self.binary)), self.binary
        if binary.any():
            spread[binary] = np.sqrt(draw.e[binary] ** 2 @ draw.weights / len(draw.weights))
            for part in (draw.z, draw.e, draw.means, draw.effects, draw.loadings):
                part[binary] /= spread[binary, None]
        return spread

    def scales(self, draw: Draw, deviation: Floats) -> Floats:
        """The scale of each variable's e, whose standard deviation in this draw is `deviation`.

        A binary variable's loadings are measured in that scale, so their prior tells of it too.
        Without that term, one loading could wander off until the factor is that variable.
        """
        n, free = len(draw.weights), slice(self.layout.held, None)
        squares = draw.loadings[:, free] ** 2 / draw.loading_variances[free]
        return deviation * np.sqrt(1 + self.binary * (squares - 1).sum(axis=1) / n)

    def frozen_layout(self) -> Layout:
        """The layout as the kernels take it."""
        return Layout._make(frozen(a) if isinstance(a, np.ndarray) else a for a in self.layout)


def lay_out(rows: Rows, tie_share: float) -> tuple[Model, Draw]:
    """The model, and its least-squares fit as a first draw."""
    recorded, sorting = rows.recorded, rows.recorded.rows
    missing = np.isnan(rows.z[sorting.order]).T
    z, units, cells = find_cells(rows.z[sorting.order], tie_share)
    p, n = z.shape
    owner = np.repeat(cells.columns, np.diff(cells.start))
    tied = np.isin(np.arange(p), owner[np.isfinite(cells.low) | np.isfinite(cells.high)])
    spread = np.where(tied, 1.0, z.std(axis=1))
    z /= spread[:, None]
    binary = np.isin(np.arange(p), cells.columns[cells.binary])
    z, cells = _with_bounds_at_zero(z, cells, owner, binary)
    bounds, low, high, thresholds = _bounds(cells, p, n)
    layout = Layout(
        sorting.subject,
        sorting.steps,
        recorded.timed,
        np.ascontiguousarray(recorded.basis.T),
        1 / Priors().effect_variance,
        rows.known_loadings.shape[1],
        np.searchsorted(owner, np.arange(p + 1)),
        cells.row,
        low,
        high,
        thresholds,
    )
    model = Model(layout, rows.robust, units * spread, binary, sorting.order)

    effects = remove(sorting.unsorted(np.where(missing, np.nan, z).T), recorded).effects
    expected = effects.means[:, sorting.subject] + effects.coefficients @ recorded.design.T
    z = np.where(missing, expected, z)
    lags = effects.lags.clip(-timing.LARGEST_LAG, timing.LARGEST_LAG)
    pairs = zip(z - expected, lags, strict=True)
    news = np.array([timing.whitened(r, sorting.steps, lag) for r, lag in pairs])
    loadings, factors = _components(news, _weights(news, rows.robust), rows.factors)
    e, known = news - loadings @ factors, rows.known_loadings / model.units[:, None]
    loadings, factors = (
        np.hstack([known, loadings]),
        np.vstack([np.zeros((known.shape[1], n)), factors]),
    )
    first = Draw(
        z=z,
        e=e,
        bounds=bounds,
        means=sorting.means(expected.T).T,
        effects=expected @ recorded.basis / n,
        lags=lags,
        loadings=loadings,
        loading_variances=np.mean(loadings**2, axis=0) + Priors().loading_scale,
        factors=factors,
        weights=_weights(e, rows.robust),
        tails=np.array([_FIRST_TAILS]),
    )
    return model, first


def _with_bounds_at_zero(
    z: Floats, cells: Cells, owner: Ints, binary: Bools
) -> tuple[Floats, Cells]:
    """Shift each binary variable, whose mean is drawn anyway."""
    shift = np.zeros(len(z))
    for bound in (cells.low, cells.high):
        chosen = binary[owner] & np.isfinite(bound)
        shift[owner[chosen]] = bound[chosen]
    return z - shift[:, None], cells._replace(
        low=cells.low - shift[owner], high=cells.high - shift[owner]
    )


def _bounds(cells: Cells, p: int, n: int) -> tuple[Floats, Ints, Ints, Ints]:
    """All variables' bounds in one vector, each cell's two places in it, and those to be drawn.

    A variable's outermost finite bounds stay, and so fix its place and its scale.
    """
    bounds, thresholds, used = [np.empty(0)], np.zeros((p, 2), np.int64), 0
    low, high = np.empty((2, len(cells.row)), np.int64)
    for j, begin, end in zip(cells.columns, cells.start, cells.start[1:], strict=False):
        own = np.union1d(cells.low[begin:end], cells.high[begin:end])
        low[begin:end] = used + np.searchsorted(own, cells.low[begin:end])
        high[begin:end] = used + np.searchsorted(own, cells.high[begin:end])
        if end - begin == n and len(own) <= MOST_DRAWN_LEVELS + 1:
            thresholds[j] = used + 2, used + len(own) - 2
        bounds.append(own)
        used += len(own)
    return np.concatenate(bounds), low, high, thresholds


def _weights(e: Floats, robust: bool) -> Floats:
    """Those that independent variables would have."""
    weights = np.ones(e.shape[1])
    for _ in range(_WEIGHING_ROUNDS if robust else 0):
        distances = 1 / (e**2 @ weights / len(weights) + 1e-12) @ e**2
        weights = 1 / (_FIRST_TAILS + distances)
        weights /= weights.mean()
    return weights


def _components(news: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """The loadings and the values of the leading principal components."""
    if not count:
        return np.empty((len(news), 0)), np.empty((0, news.shape[1]))
    from sklearn.utils.extmath import randomized_svd

    spread = np.sqrt(news**2 @ weights / len(weights) + 1e-12)[:, None]
    axes = randomized_svd(news / spread * np.sqrt(weights), count, random_state=0)[0]
    factors = axes.T @ (news / spread)
    scale = factors.std(axis=1) + 1e-12
    return axes * scale * spread, factors / scale[:, None]
