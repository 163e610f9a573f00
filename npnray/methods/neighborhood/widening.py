"""What the intervals must allow for, beyond the spread of the draws.

Two things draw a strong partial correlation towards zero. The slab expects edges of one size, and
holds back the few that are far larger. And a normal score is its latent value plus noise, which
counts where a variable is nearly determined by its neighbours. Besides, a sparse graph makes its
edges' strengths look sure, and that is false where weak edges have been missed.
"""

import math

import numpy as np
from scipy import sparse

from npnray.arrays import Floats, Ints

#: Keeps Fisher's z of collinear columns finite.
_LARGEST_PARTIAL = 1 - 1e-6


def fisher_z(partial: Floats) -> Floats:
    """The inverse hyperbolic tangent of partial correlations, which may have come out beyond ±1."""
    return np.arctanh(partial.clip(-_LARGEST_PARTIAL, _LARGEST_PARTIAL))


def expected_degrees(i: Ints, j: Ints, probability: Floats, p: int) -> Floats:
    """Each column's expected number of neighbours."""
    return np.add(np.bincount(i, probability, p), np.bincount(j, probability, p), dtype=float)


def sampling_variance(i: Ints, j: Ints, degree: Floats | Ints, n: float) -> Floats:
    """Of Fisher's z, in the regression of the end that has more neighbours."""
    return 1 / np.maximum(n - 2 - np.maximum(degree[i], degree[j]), 1)


def score_noise(n: int) -> float:
    """The mean square by which n normal scores miss their values (Berthet and Fort 2020)."""
    return math.log(math.log(n)) / n


def doubt_variance(i: Ints, j: Ints, probability: Floats, n: int) -> Floats:
    """The sampling variance of Fisher's z given both ends' neighbours, as far as the graph is open.

    That is the share of the expected edges that are wrong in a draw.
    """
    degree = expected_degrees(i, j, probability, j.max() + 1)
    doubt = probability @ (1 - probability) / max(probability.sum(), 1.0)
    return doubt / np.maximum(n - 3 - (degree[i] + degree[j] - 2 * probability), 1)


def shortfall(
    i: Ints, j: Ints, partial: Floats, diagonal: Floats, entries: Floats, noise: float
) -> Floats:
    """In Fisher's z, by how much the estimates `partial` fall short of those without a slab.

    `diagonal` and `entries` are of that Ω, for standardised columns. Without the `noise` τ it would
    be (Ω⁻¹ − τI)⁻¹, or about Ω + τΩ², which stays positive definite.
    """
    upper = sparse.csr_array((entries, (i, j)), shape=(len(diagonal),) * 2)
    omega = upper + upper.T + sparse.diags_array(diagonal)
    omega = (omega + noise * (omega @ omega)).tocsr()
    root = np.sqrt(omega.diagonal())
    free = -omega[i, j] / (root[i] * root[j]) if len(i) else np.empty(0)
    free, own = fisher_z(free), fisher_z(partial)
    return np.sign(own) * np.maximum(np.sign(own) * (free - own), 0)
