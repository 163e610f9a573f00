"""The law of what is new in a row: y = Λf + e / √u, with the factors f as further variables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.graph.kept import JointDraws
from npnray.graph.result import FitResult
from npnray.questions.draws import symmetric
from npnray.questions.prediction.normal import Normal


class Law(NamedTuple):
    """Of e, on the scale of Z."""

    e: Normal
    variances: Floats
    loadings: Floats
    #: ν of the rows' weights u; infinite if all are 1.
    tails: float

    @property
    def deviations(self) -> Floats:
        """Of y, in a row of weight 1."""
        return np.sqrt(self.variances + (self.loadings**2).sum(axis=1))

    def with_factors(self) -> Normal:
        """Of y and then f, in such a row."""
        if not self.loadings.size:
            return self.e
        precision, pull = self.e.precision, self.e.precision @ self.loadings
        own = np.eye(pull.shape[1]) + self.loadings.T @ pull
        return Normal(block_array([[precision, -pull], [-pull.T, own]], format="csr"))

    def weights(self, rng: np.random.Generator, cells: Floats, misfit: Floats) -> Floats:
        """A draw of u for rows with so many known `cells`, which have this squared distance."""
        if np.isinf(self.tails):
            return np.ones(len(cells))
        return rng.gamma((self.tails + cells) / 2, 2 / (self.tails + misfit))


def mean_law(result: FitResult) -> Law:
    """At the posterior means."""
    pairs, hidden, p = result.posterior.pairs, result.adjustment.unrecorded, len(result.names)
    pairs = pairs[pairs["precision"] != 0]
    i, j, entries = (pairs[name].to_numpy() for name in ("i", "j", "precision"))
    e = Normal(symmetric(p, i, j, entries, result.posterior.diagonal))
    if hidden is None:
        return Law(e, e.variances(), np.empty((p, 0)), np.inf)
    return Law(e, e.variances(), hidden.loadings, hidden.tails)


def precision_draws(result: FitResult) -> JointDraws | None:
    """The fit's draws, if they are precision matrices."""
    kept = result.posterior.draws
    return kept if isinstance(kept, JointDraws) and kept.definite else None


def drawn_laws(result: FitResult, law: Law, count: int) -> Iterator[Law]:
    """So many laws with the variances of `law`, each with a drawn network where there are any."""
    kept, p = precision_draws(result), len(result.names)
    if kept is None:
        yield from [law] * count
        return
    if count > len(kept):
        raise InputError(
            f"n_imputations: each takes one of the fit's draws, so ask for {len(kept)} or fewer"
        )
    for draw in kept.spread(count):
        scale = diags_array((draw.unexplained * law.variances) ** -0.5)
        unit = symmetric(p, draw.i, draw.j, -draw.partial, np.ones(p))
        yield law._replace(e=Normal(csr_array(scale @ unit @ scale)))
