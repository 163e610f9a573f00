"""From the chains' sums to edge probabilities, a precision matrix and intervals."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from npnray.arrays import Floats, Ints
from npnray.graph.columns import PAIRS, conform
from npnray.graph.kept import JointDraws
from npnray.graph.result import Posterior
from npnray.methods.neighborhood.drawn_rows import AnyData
from npnray.methods.neighborhood.kernels.precision import penalized_precision
from npnray.methods.neighborhood.kernels.regressions import Target
from npnray.methods.neighborhood.state import TRACES, GraphChain, Walk, batch_sizes
from npnray.methods.neighborhood.widening import expected_degrees, sampling_variance, shortfall
from npnray.tables.wording import listing

#: Pairs below the first probability are not stored; below the second, they are not fitted in Ω.
STORED, FITTED = 1e-3, 0.02
#: A column that is at the cap in this share of the draws is named in a warning.
_CAPPED_SHARE = 0.05
_NAMED = 10

Chain = TypeVar("Chain", bound=Walk)


class Estimates(NamedTuple):
    """What either step says of the pairs i < j, for standardised columns."""

    i: Ints
    j: Ints
    chances: Floats  # summed over the draws: chains by batches by pairs
    diagonal: Floats
    entries: Floats
    moments: Floats  # 1, z and z² over the draws with the edge, z = atanh(partial correlation)
    variance: Floats  # of z, beyond that between the draws
    plain: tuple[Floats, Floats]  # the diagonal and the entries of `plain_precision`


def average(states: Sequence[Chain], summed: Callable[[Chain], Floats]) -> Floats:
    """The mean, over all kept draws, of what the chains have `summed`."""
    return np.mean([summed(state) for state in states], axis=0) / len(states[0].traces)


def pool_graphs(states: Sequence[GraphChain]) -> tuple[Ints, Floats, Floats]:
    """The pairs that the first step listed or often drew, with their `chances` and `moments`."""
    batches = len(states[0].probability)
    met, places = np.unique(
        np.concatenate([state.unlisted // batches for state in states]), return_inverse=True
    )
    counts = np.bincount(places, np.concatenate([state.unlisted_count for state in states]))
    often = counts >= FITTED * len(states) * len(states[0].traces)
    keys = np.union1d(met[often], np.concatenate([state.keys for state in states]))
    chances, moments = np.zeros((len(states), batches, len(keys))), np.zeros((len(keys), 3))
    for chain, state in enumerate(states):
        places = np.searchsorted(keys, state.keys)
        chances[chain][:, places] = state.probability
        moments[places] += state.moments
        others, batch = np.divmod(state.unlisted, batches)
        kept = np.isin(others, keys)
        places = np.searchsorted(keys, others[kept])
        chances[chain, batch[kept], places] = state.unlisted_count[kept]
    return keys, chances, moments


def mean_correlation(data: AnyData, states: Sequence[GraphChain]) -> Floats:
    """The correlation matrix, averaged over what the first step drew."""
    correlation, columns = data.gram / (data.n - 1), data.moving
    if len(columns):
        correlation[columns] = average(states, lambda state: state.gram) / (data.n - 1)
        correlation[:, columns] = correlation[columns].T
    return correlation


def plain_precision(
    correlation: Floats, residual: Floats, n: int, i: Ints, j: Ints, probability: Floats
) -> tuple[Floats, Floats]:
    """Ω's diagonal and entries by the likelihood, with no slab. `correlation` is overwritten."""
    fitted, entries = probability >= FITTED, np.zeros(len(i))
    # This penalty shrinks an entry by about its edge's probability, as averaging over graphs would.
    penalty = (residual[i] * residual[j])[fitted] * (1 / probability[fitted] - 1 + 1 / n)
    diagonal, entries[fitted] = penalized_precision(
        correlation, i[fitted], j[fitted], penalty, 1 / residual
    )
    return diagonal, entries


def summarize(data: AnyData, target: Target, noise: float, *states: GraphChain) -> Posterior:
    """The posterior from the first step alone. `noise` is that of the normal scores."""
    p, (keys, chances, moments) = len(data.gram), pool_graphs(states)
    i, j = np.divmod(keys, p)
    probability = probability_of(chances, states)
    residual = average(states, lambda state: state.residual) / (data.n - 1)
    plain = plain_precision(mean_correlation(data, states), residual, data.n, i, j, probability)
    variance = sampling_variance(i, j, expected_degrees(i, j, probability, p), data.n)
    estimates = Estimates(i, j, chances, *plain, moments, variance, plain)
    return posterior_of(data, target, noise, estimates, states)


def posterior_of(
    data: AnyData, target: Target, noise: float, estimates: Estimates, states: Sequence[Walk]
) -> Posterior:
    """Keep the pairs worth storing, and give them errors, intervals and the units of Z."""
    p, cap = states[0].neighbors.shape
    probability = probability_of(estimates.chances, states)
    stored = probability >= STORED
    # An entry that is left out moves to the diagonal, which keeps the matrix positive definite.
    lost = np.abs(estimates.entries) * ~stored
    lost /= np.sqrt(estimates.diagonal[estimates.i] * estimates.diagonal[estimates.j])
    lost = np.bincount(estimates.i, lost, p) + np.bincount(estimates.j, lost, p)
    diagonal = estimates.diagonal * (1 + lost)
    i, j, entries = estimates.i[stored], estimates.j[stored], estimates.entries[stored]
    partial = -entries / np.sqrt(diagonal[i] * diagonal[j]) + 0.0
    moments, (plain_diagonal, plain_entries) = estimates.moments[stored], estimates.plain
    drawn = probability[stored] * np.tanh(moments[:, 1] / np.maximum(moments[:, 0], 1e-300))
    short = shortfall(i, j, drawn, plain_diagonal, plain_entries[stored], noise)
    lower, upper = intervals(
        probability[stored], partial, moments, estimates.variance[stored], short
    )
    error, spread = errors(estimates.chances[:, :, stored], len(states[0].traces))
    deviation = average(states, lambda state: state.deviation) * data.units
    pairs = pd.DataFrame(
        {
            "i": i,
            "j": j,
            "probability": probability[stored],
            "partial_correlation": partial,
            "lower": lower,
            "upper": upper,
            "probability_mcse": error,
            "probability_spread": spread,
            "precision": entries / (deviation[i] * deviation[j]),
        }
    )
    held = {"slab_center": target.center_scale == 0, "degree_spread": target.spread_mean == 0}
    traces = {
        name: np.array([state.traces[:, place] for state in states])
        for place, name in enumerate(TRACES)
        if not held.get(name)
    }
    warnings = (
        _cap_warnings(average(states, lambda state: state.capped), cap) if cap < p - 1 else ()
    )
    rows = data.drawn([state.values for state in states])
    draws = JointDraws.pooled([state.kept for state in states])
    return Posterior(
        conform(pairs, PAIRS),
        diagonal / deviation**2,
        traces,
        warnings=warnings,
        rows=rows,
        draws=draws,
    )


def probability_of(chances: Floats, states: Sequence[Walk]) -> Floats:
    """Of each pair, from the `chances` of `Estimates`."""
    return np.minimum(chances.sum(axis=(0, 1)) / (len(states) * len(states[0].traces)), 1.0)


def errors(chances: Floats, draws: int) -> tuple[Floats, Floats]:
    """The Monte Carlo error of each probability, and its range over the chains."""
    by_chain = chances.sum(axis=1) / draws
    by_batch = np.concatenate(chances / batch_sizes(draws)[:, None])
    error = by_batch.std(axis=0, ddof=1) / np.sqrt(len(by_batch))
    if len(by_chain) > 1:  # batches understate the error of a chain that is stuck
        error = np.maximum(error, by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain)))
    return error, np.ptp(by_chain, axis=0)


def intervals(
    probability: Floats,
    estimate: Floats,
    moments: Floats,
    variance: Floats,
    short: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Central 95% intervals of partial correlations, stretched to hold their `estimate`.

    Each is 0 without its edge. With it, Fisher's z is normal, and has `variance` on top of that
    between the draws. It may also fall `short` by anything from nothing to that much.
    """
    seen = moments[:, 0] > 0
    first, second = (moments[:, 1:] / np.where(seen, moments[:, 0], 1)[:, None]).T
    center = np.where(seen, first, np.arctanh(estimate))
    deviation = np.sqrt(np.maximum(second - center**2, 1e-12) + variance + (short / 2) ** 2)
    center = center + short / 2
    negative = probability * ndtr(-center / deviation)

    def quantile(level: float) -> Floats:
        above = level - (1 - probability)
        share = np.where(level < negative, level, np.maximum(above, negative)) / probability
        value = np.tanh(center + deviation * ndtri(np.clip(share, 0, 1)))
        return np.where((level < negative) | (above > negative), value, 0.0)

    return np.minimum(quantile(0.025), estimate), np.maximum(quantile(0.975), estimate)


def _cap_warnings(share: Floats, cap: int) -> tuple[str, ...]:
    hubs = np.flatnonzero(share > _CAPPED_SHARE) + 1
    if not len(hubs):
        return ()
    listed = listing(map(str, hubs), _NAMED)
    return (
        f"fitted column{'s' * (len(hubs) > 1)} {listed} (counting from 1) reached the cap of {cap} "
        f"on a column's neighbours, in up to {share.max():.0%} of the draws, so edges may be "
        "missing or misplaced; raise max_degree",
    )
