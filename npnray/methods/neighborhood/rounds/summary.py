"""From the sums over the kept rounds to edge probabilities, a precision matrix and intervals."""

import numpy as np
import pandas as pd

from npnray.arrays import Floats, Singles
from npnray.graph.columns import PAIRS, conform
from npnray.graph.kept import PairLaws
from npnray.graph.result import Posterior
from npnray.methods.neighborhood.rounds.columns import Columns
from npnray.methods.neighborhood.rounds.definite import rough_eigenvalue, shrinkage
from npnray.methods.neighborhood.rounds.doubts import shrinkage_warnings
from npnray.methods.neighborhood.rounds.factors import MENDED_BEYOND, aligned_partials
from npnray.methods.neighborhood.rounds.state import Learned, Pairs, Priors
from npnray.methods.neighborhood.rounds.tally import Tally
from npnray.methods.neighborhood.summary import STORED, intervals
from npnray.methods.neighborhood.widening import expected_degrees, fisher_z, sampling_variance

#: The messages come from short rounds. About this share of their noise reaches a probability, to
#: judge by how far seeds differ.
PASSED_ON = 0.3


def summarize(
    columns: Columns, pairs: Pairs, settled: Singles, tally: Tally, learned: Learned, priors: Priors
) -> Posterior:
    """The posterior. `settled` holds the chances that the last messages gave.

    A partial correlation joins the coefficients of the pair's two regressions.
    """
    p, draws = len(tally.noise), tally.sweeps.sum()
    weight = tally.by_batch.sum(axis=0, dtype=float)
    stored = np.flatnonzero(weight >= STORED * draws)
    upper, weight = pairs.upper[stored], weight[stored]
    lower, probability = pairs.mirror[upper], np.minimum(weight / draws, 1.0)
    i, j = pairs.partner[lower].astype(np.int64), pairs.partner[upper].astype(np.int64)

    noise = tally.noise / draws
    ratio = np.sqrt(noise[j] / noise[i])
    given = (tally.slope[upper] * ratio + tally.slope[lower] / ratio) / (2 * weight)
    square = (tally.square[upper] * ratio**2 + tally.square[lower] / ratio**2) / (2 * weight)
    center = fisher_z(given)
    moments = np.column_stack([np.ones(len(i)), center, center**2 + (square - given**2).clip(0)])
    variance = sampling_variance(i, j, expected_degrees(i, j, probability, p), columns.dof + 1)

    partial = probability * np.tanh(center)
    if rough_eigenvalue(p, i, j, partial) > MENDED_BEYOND:
        partial = aligned_partials(columns, noise, i, j, partial, probability)
    factor = shrinkage(p, i, j, partial)
    partial *= factor
    low, high = intervals(probability, partial, moments, variance)
    diagonal = 1 / (noise * (tally.deviation / draws) ** 2)
    error, spread = _errors(tally, stored)
    error = np.hypot(error, PASSED_ON * (settled[upper] - probability))
    table = {
        "i": i,
        "j": j,
        "probability": probability,
        "partial_correlation": partial,
        "lower": low,
        "upper": high,
        "probability_mcse": error,
        "probability_spread": spread,
        "precision": -partial * np.sqrt(diagonal[i]) * np.sqrt(diagonal[j]),
    }
    deviation = np.sqrt((square - given**2).clip(0) + variance)
    laws = PairLaws(*(part.astype(np.float32) for part in (center, deviation, noise)))
    traces = _traces(tally, learned, priors)
    frame, warnings = conform(pd.DataFrame(table), PAIRS), shrinkage_warnings(factor)
    return Posterior(frame, diagonal, traces, warnings=warnings, draws=laws)


def _errors(tally: Tally, stored: np.ndarray) -> tuple[Floats, Floats]:
    """The Monte Carlo error of each probability, and its range over the chains.

    The chains share their messages, and the batches follow each other, so each sees errors that
    the other cannot. The larger counts.
    """
    used = tally.sweeps > 0
    by_batch = tally.by_batch[used].take(stored, axis=1) / tally.sweeps[used, None]
    by_chain = np.ascontiguousarray(tally.by_chain.take(stored, axis=0).T) / tally.sweeps.sum()
    errors = [
        means.std(axis=0, ddof=1) / np.sqrt(len(means))
        for means in (by_batch, by_chain)
        if len(means) > 1
    ]
    return np.max(errors, axis=0), np.ptp(by_chain, axis=0)


def _traces(tally: Tally, learned: Learned, priors: Priors) -> dict[str, Floats]:
    """Under the chains' names. λ, μ and κ are the same in every kept draw."""
    held = {"ridge": learned.ridge}
    if priors.center_scale > 0:
        held["slab_center"] = learned.center
    if priors.spread_mean > 0:
        held["degree_spread"] = learned.spread
    traces = {name: np.full(tally.edges.shape, value) for name, value in held.items()}
    return traces | {"edges": tally.edges, "log_likelihood": tally.likelihood}
