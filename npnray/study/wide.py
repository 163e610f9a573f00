"""Data too wide for a p by p array: a sparse precision matrix, and rows drawn from it."""

import math

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import eigsh

from npnray.arrays import Floats
from npnray.study.weights import USUAL

#: The error of the polynomial that stands for Ω^(−1/2), as a share of it.
_ERROR = 1e-8
#: Rows that are drawn together, few enough to stay in the processor's cache.
_ROWS = 32


def wide(p: int, rng: Generator, degree: float) -> sparse.csr_array:
    """The law of the structure `random`, as a sparse matrix."""
    pairs = p * (p - 1) // 2
    places = rng.choice(pairs, rng.binomial(pairs, min(degree / (p - 1), 1)), replace=False)
    j = ((1 + np.sqrt(1 + 8 * places)) // 2).astype(np.int64)
    values = USUAL.drawn(len(j), rng)
    upper = sparse.csr_array((values, (places - j * (j - 1) // 2, j)), shape=(p, p))
    weights = upper + upper.T
    diagonal = USUAL.diagonal(_extreme(weights, "SA") if len(j) else 0)
    return sparse.csr_array(sparse.eye_array(p) + weights / diagonal)


def colored(noise: Floats, precision: sparse.csr_array) -> Floats:
    """Rows of standard normal `noise` times Ω^(−1/2), by a Chebyshev polynomial in Ω."""
    low, high = 0.99 * _extreme(precision, "SA"), 1.01 * _extreme(precision, "LA")
    terms = math.ceil(-math.log(_ERROR) * math.sqrt(high / low) / 2)
    coefficients = Chebyshev.interpolate(lambda x: x**-0.5, terms, (low, high)).coef
    twice = (4 * precision - 2 * (low + high) * sparse.eye_array(noise.shape[1])) / (high - low)
    rows = np.empty_like(noise)
    for first in range(0, len(noise), _ROWS):
        before = np.ascontiguousarray(noise[first : first + _ROWS].T)
        term = twice @ before / 2
        total = coefficients[0] * before + coefficients[1] * term
        for coefficient in coefficients[2:]:
            before, term = term, twice @ term - before
            total += coefficient * term
        rows[first : first + _ROWS] = total.T
    return rows


def _extreme(matrix: sparse.csr_array, which: str) -> float:
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return float(eigsh(matrix, 1, which=which, v0=start, tol=1e-9, return_eigenvectors=False)[0])
