"""One sweep: every variable's unknowns, and then each row's weight and factors."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from npnray.arrays import Floats, Stream
from npnray.rows.drawn.columns import (
    Draw,
    Layout,
    Regressions,
    Scratch,
    draw_columns,
    times_precision,
)

#: The values of ν, all equally likely. The last is as good as normal, for any number of columns.
TAILS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 14, 20, 30, 50, 100, 300, 1000, 10_000])
#: Factors that are drawn with no spread leave e collinear, which the complete graph fits, and that
#: graph in turn leaves them no spread. To bar that trap, Ω counts along a factor's loadings for at
#: most this many times its diagonal. No tree, chain or lattice passes 2.
MOST_ALIGNED = 2.0
#: Cells in one compiled call, which cannot be interrupted.
_CELLS = 10**6


class Priors(NamedTuple):
    """For variables with a variance of 1."""

    #: Of a mean or an effect: nearly flat, yet it holds a subject whose answers never vary.
    effect_variance: float = 100.0
    #: The inverse gamma law of the variance of a factor's loadings. Its small scale lets a factor
    #: that is not needed shrink away.
    loading_shape: float = 1.0
    loading_scale: float = 0.02


def sweep(
    layout: Layout, priors: Priors, robust: bool, draw: Draw, given: Regressions, stream: Stream
) -> None:
    """Move `draw` in place."""
    p, n = draw.e.shape
    work, step = Scratch.of(n), max(1, _CELLS // n)
    for first in range(0, p, step):
        draw_columns(layout, draw, given, first, min(first + step, p), work, stream)
    if not (robust or len(draw.factors)):
        return
    rng, pulled = np.random.default_rng(stream), np.empty_like(draw.e)
    times_precision(given, draw.e, pulled)
    if robust:
        # Regressions that are fitted one by one can imply an Ω that is not quite definite.
        _draw_weights(draw, np.maximum(np.einsum("ji,ji->i", draw.e, pulled), 0), rng)
    if len(draw.factors):
        _draw_factors(draw, given, pulled, rng)
        squares = (draw.loadings**2).sum(axis=0)
        gammas = rng.gamma(priors.loading_shape + p / 2, size=len(squares))
        draw.loading_variances[:] = (priors.loading_scale + squares / 2) / gammas


def _draw_weights(draw: Draw, distances: Floats, rng: Generator) -> None:
    """ν with the weights integrated out, by a Metropolis step to a near value; then the weights."""
    p, n = draw.e.shape

    def log_density(tails: float) -> float:
        constant = gammaln((tails + p) / 2) - gammaln(tails / 2) - p / 2 * np.log(tails)
        return float(n * constant - (tails + p) / 2 * np.log1p(distances / tails).sum())

    tails = draw.tails.item()
    place = np.searchsorted(TAILS, tails) + (-2, -1, 1, 2)[rng.integers(4)]
    if 0 <= place < len(TAILS):
        gain = log_density(TAILS[place]) - log_density(tails)
        tails = draw.tails[0] = TAILS[place] if gain > -rng.exponential() else tails
    draw.weights[:] = rng.gamma((tails + p) / 2, size=n) / ((tails + distances) / 2)


def _draw_factors(draw: Draw, given: Regressions, pulled: Floats, rng: Generator) -> None:
    """Row i's factors have precision I + u_i Λ'ΩΛ, which one rotation makes diagonal for all."""
    carried = np.empty_like(draw.loadings)
    times_precision(given, draw.loadings, carried)
    information = draw.loadings.T @ carried
    values, axes = np.linalg.eigh((information + information.T) / 2)
    values = np.maximum(values, 0)[:, None]
    pull = axes.T @ (draw.loadings.T @ pulled) + values * (axes.T @ draw.factors)
    precision = 1 + draw.weights * values
    most = MOST_ALIGNED * (given.noise**-2 @ (draw.loadings @ axes) ** 2)[:, None]
    spread = (1 + draw.weights * np.minimum(values, most)) ** -0.5
    factors = axes @ (draw.weights * pull / precision + spread * rng.standard_normal(spread.shape))
    draw.e[:] += draw.loadings @ (draw.factors - factors)
    draw.factors[:] = factors
