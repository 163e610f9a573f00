"""From the latent scale back to a column's own values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from npnray.arrays import Floats
from npnray.graph.result import FitResult
from npnray.marginals.fitted import Marginal

#: A map that is not given by ranks is inverted on this many points.
_POINTS = 2000
#: A value that fills this share of a column stands for an interval, and any other for a point.
_TIED_SHARE = 0.05


@dataclass(frozen=True)
class Scale:
    """A column's map, both ways. One that is given by ranks yields only values that it has seen."""

    marginal: Marginal
    #: With normal scores, the latent values at which each of `marginal.values` begins and ends.
    cuts: Floats | None
    tied: bool

    @classmethod
    def of(cls, marginal: Marginal, n: int) -> "Scale":
        """For a column of about n values."""
        if marginal.kind != "normal-scores":
            return cls(marginal, None, tied=False)
        shares = shares_below(marginal.scaled, n)
        return cls(
            marginal, ndtri(shares), bool(np.diff(shares).max() >= max(_TIED_SHARE, 1.5 / n))
        )

    def latent(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """A latent value for each of `x`, and its least and greatest. A missing one is NaN."""
        z = self.marginal(x)
        if self.cuts is None:
            return z, z, z
        z, values = z + self.marginal.center, self.marginal.values
        if not self.tied:
            return z, z, z
        level = np.searchsorted(values, x).clip(max=len(values) - 1)
        met = values[level] == x.clip(values[0], values[-1])
        return z, np.where(met, self.cuts[level], z), np.where(met, self.cuts[level + 1], z)

    def own(self, z: Floats) -> Floats:
        """The column's values at these latent ones."""
        marginal, values = self.marginal, self.marginal.values
        if self.cuts is not None:
            return values[np.searchsorted(self.cuts[1:-1], z)]
        if marginal.kind == "gaussian":
            return z + marginal.center
        if len(values) > 2:
            steps = np.maximum.accumulate(marginal(values))
            return values[np.searchsorted((steps[1:] + steps[:-1]) / 2, z)]
        grid = np.linspace(values[0], values[-1], _POINTS)
        return np.interp(z, np.maximum.accumulate(marginal(grid)), grid)


def scales_of(result: FitResult) -> list[Scale]:
    """One for each of the fit's variables."""
    return [Scale.of(marginal, result.n_samples) for marginal in result.marginals]


def own_values(scales: Sequence[Scale], z: Floats) -> Floats:
    """Latent rows on their columns' own scales."""
    return np.column_stack([scale.own(column) for scale, column in zip(scales, z.T, strict=True)])


def shares_below(mid_ranks: Floats, n: int) -> Floats:
    """0, the share of the rows up to each value, and 1, from mid-ranks divided by n + 1.

    A mid-rank lies halfway between two such shares, so each follows from the last. Where values
    were missing or are not all stored, a share is held between its neighbouring mid-ranks.
    """
    margin, signs = 0.5 / (n + 1), (-1.0) ** np.arange(1, len(mid_ranks) + 1)
    ends = (signs * (margin + 2 * np.cumsum(signs * mid_ranks)))[:-1]
    if np.any(ends <= mid_ranks[:-1]) or np.any(ends >= mid_ranks[1:]):
        end, ranks = margin, mid_ranks.tolist()
        for k in range(len(ends)):
            end = ends[k] = min(max(2 * ranks[k] - end, ranks[k] + margin), ranks[k + 1] - margin)
    return np.concatenate([[0.0], (ends - margin) / (1 - 2 * margin), [1.0]])
