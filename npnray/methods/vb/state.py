"""The variational posterior of a block of regressions, and what it adds to Ω.

Ω = Σ_d v v'/σ_d², where v is 1 at d and −υ_k β_k at k, and the regressions are independent. So its
mean adds up over them, and so does log P(ω = 0). Only the intervals need draws.
"""

from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats, Ints, frozen
from npnray.methods.cholesky.gram import check_finite
from npnray.methods.cholesky.kernels.inclusion import SlabPrior
from npnray.methods.cholesky.purposes import Purpose
from npnray.methods.cholesky.slab import SparseDraws, tune_each
from npnray.methods.vb.kernels.ascent import Variational, fit_regression
from npnray.methods.vb.options import VariationalOptions

#: A regressor this improbable is left out of the draws, none of which would be likely to hold it.
_NEVER_DRAWN = 1e-9


class Block(NamedTuple):
    """Consecutive regressions."""

    keys: Ints  #: packed positions, once for each regression that adds to them
    terms: Floats  #: two rows: what it adds to the mean of ω, and to log P(ω = 0)
    draws: SparseDraws
    unsettled: list[int]


def _terms(q: Variational, d: int, shape: float) -> tuple[Ints, Floats]:
    index, w = np.append(d, q.active), np.append(1.0, q.w)
    mean = np.append(1.0, -q.alpha)
    second, both = np.outer(mean, mean), np.outer(w, w)
    second[1:, 1:] += q.covariance
    np.fill_diagonal(both, w)
    a, b = np.nonzero(np.tri(len(w), dtype=bool) & (both > 0))
    with np.errstate(divide="ignore"):
        terms = np.array([shape / q.s * (both * second)[a, b], np.log1p(-both[a, b])])
    return index[a] * (index[a] + 1) // 2 + index[b], terms


def _draw(
    q: Variational, d: int, shape: float, count: int, rng: np.random.Generator
) -> SparseDraws:
    used = np.flatnonzero(q.w > _NEVER_DRAWN)
    variances, axes = np.linalg.eigh(q.covariance[np.ix_(used, used)])
    noise = rng.standard_normal((count, len(used))) * np.sqrt(variances.clip(min=0))
    values, present = np.ones((count, len(used) + 1)), np.ones((count, len(used) + 1), dtype=bool)
    values[:, 1:] = -(q.alpha[used] + noise @ axes.T)
    values *= np.sqrt(rng.gamma(shape, size=(count, 1)) / q.s)
    present[:, 1:] = rng.random((count, len(used))) < q.w[used]
    index = np.broadcast_to(np.append(d, q.active[used]), values.shape)
    return SparseDraws(present.sum(axis=1)[None], index[present], values[present])


def fit_block(
    gram: Floats,
    prior: SlabPrior,
    options: VariationalOptions,
    number: int,
    count: int,
    span: range,
) -> tuple[None, Block]:
    """Fit the regressions of `span` in imputation `number`, and draw each `count` times."""
    gram, tau, shape = frozen(gram), options.tuning_precision, prior.shape + prior.n / 2
    parts, unsettled = [], []
    for d, (log_scale, active, _) in zip(span, tune_each(gram, prior, options, span), strict=True):
        q, settled = fit_regression(
            gram, prior, d, log_scale, active, tau, options.tol, options.max_iter
        )
        check_finite(np.array(q.bound))
        if not settled:
            unsettled.append(d)
        rng = np.random.default_rng([options.random_state, Purpose.VARIATIONAL, number, d])
        parts.append((*_terms(q, d, shape), _draw(q, d, shape, count, rng)))
    keys, terms, draws = zip(*parts, strict=True)
    return None, Block(np.concatenate(keys), np.hstack(terms), SparseDraws.joined(draws), unsettled)
