"""The weights that a random graph's edges get, and the diagonal that goes with them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from npnray.arrays import Floats, Ints


class Weights(NamedTuple):
    """Weights of ±U(`low`, `high`), and a diagonal that gives this least eigenvalue."""

    low: float
    high: float
    least_eigenvalue: float

    def drawn(self, count: int, rng: Generator) -> Floats:
        """For so many edges."""
        return rng.uniform(self.low, self.high, count) * rng.choice([-1, 1], count)

    def diagonal(self, lowest: float) -> float:
        """For weights whose own least eigenvalue is `lowest`."""
        # Rounded, so that the last digits of one machine's LAPACK do not reach the matrix.
        return round(self.least_eigenvalue - lowest, 6)

    def precision(self, p: int, i: Ints, j: Ints, rng: Generator) -> Floats:
        """A matrix with these edges, scaled to a diagonal of 1."""
        weights = np.zeros((p, p))
        weights[i, j] = weights[j, i] = self.drawn(len(i), rng)
        return np.eye(p) + weights / self.diagonal(np.linalg.eigvalsh(weights)[0])


USUAL, WEAK = Weights(0.5, 1, 0.2), Weights(0.2, 0.5, 0.3)


def weakened(precision: Floats, rng: Generator) -> Floats:
    """The same graph with `WEAK` weights."""
    i, j = np.nonzero(np.triu(precision, 1))
    return WEAK.precision(len(precision), i, j, rng)
