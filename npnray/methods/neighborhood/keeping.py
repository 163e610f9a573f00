"""A chain's present state as a draw to keep. Neither function moves the chain or its stream."""

import numpy as np

from npnray.arrays import Floats, Stream
from npnray.graph.kept import Draw
from npnray.methods.neighborhood.kernels.regressions import Graph
from npnray.methods.neighborhood.widening import fisher_z, sampling_variance


def of_precision(precision: Floats, covariance: Floats) -> Draw:
    """The second step's Ω. Its inverse may be padded."""
    i, j = np.divmod(np.flatnonzero(precision != 0), len(precision))
    i, j, diagonal = i[i < j], j[i < j], precision.diagonal()
    partial = -precision[i, j] / np.sqrt(diagonal[i] * diagonal[j])
    unexplained = 1 / (diagonal * covariance.diagonal()[: len(diagonal)])
    return Draw(i, j, partial, np.minimum(unexplained, 1))


def of_regressions(graph: Graph, n: float, stream: Stream) -> Draw:
    """The first step's graph, with the sampling error that its regressions integrate out.

    Fisher's z has the variance that the intervals give it, and log(1 − R²) has 4R²/n.
    """
    p, cap = graph.neighbors.shape
    rng, degree, residual = np.random.default_rng(stream.tolist()), graph.degree, graph.residual
    owner, slot = np.nonzero(np.arange(cap) < degree[:, None])
    other = graph.neighbors[owner, slot]
    scaled = graph.coefficients[owner, slot] * np.sqrt(residual[other] / residual[owner])
    ends = np.argsort(np.minimum(owner, other) * p + np.maximum(owner, other), kind="stable")
    i, j = owner[ends[::2]], other[ends[::2]]
    mean = fisher_z(scaled[ends].reshape(-1, 2).mean(axis=1))
    deviation = np.sqrt(sampling_variance(i, j, degree, n))
    unexplained = np.minimum(residual / np.maximum(n - 1 - degree, 1), 1)
    unexplained *= np.exp(rng.normal(0, 2 * np.sqrt((1 - unexplained) / n)))
    return Draw(i, j, np.tanh(rng.normal(mean, deviation)), np.minimum(unexplained, 1))
