"""Maps of a column to [0, 1], and the two marginals that need no sampling."""

import numpy as np
from scipy.special import ndtri

from npnray.arrays import Floats
from npnray.marginals.fitted import Marginal

#: A fitted map keeps at most this many of its column's values, evenly spread over the ranks.
MAX_POINTS = 5000
#: A spline goes flat around a common value, so its column needs this many, and none this common.
MIN_DISTINCT, MAX_TIED_SHARE = 10, 0.2


def scale(x: Floats, scaling: str) -> tuple[Floats, Floats, Floats]:
    """`x` (without NaN) on [0, 1], and the points (values, scaled) that interpolate the map."""
    if scaling == "none":
        return x, np.array([0.0, 1.0]), np.array([0.0, 1.0])
    if scaling == "minmax":
        ends = np.array([x.min(), x.max()])
        return (x / 2 - ends[0] / 2) / (ends[1] / 2 - ends[0] / 2), ends, np.array([0.0, 1.0])
    values, position, counts = np.unique(x, return_inverse=True, return_counts=True)
    scaled = (np.cumsum(counts) - (counts - 1) / 2) / (len(x) + 1)
    if len(values) <= MAX_POINTS:
        return scaled[position], values, scaled
    # Evenly spread in rank, and again in normal score, where the map is steep in the tails.
    even = np.linspace(0, 1, MAX_POINTS // 2)
    scores = ndtri(scaled)
    by_score = np.searchsorted(scores, scores[0] + even * (scores[-1] - scores[0]))
    kept = np.union1d(np.searchsorted(scaled, even), by_score).clip(max=len(values) - 1)
    kept = np.unique(kept)
    return scaled[position], values[kept], scaled[kept]


def normal_scores(x: Floats) -> tuple[Floats, Marginal]:
    """Centred Φ⁻¹(mid-rank / (n + 1)), and the map that gives it."""
    u, values, scaled = scale(x, "rank")
    scores = ndtri(u)
    center = float(scores.mean())
    return scores - center, Marginal("normal-scores", values, scaled, center)


def untied_scores(x: Floats, z: Floats) -> dict[int, Marginal]:
    """`normal_scores` of all the columns without ties or NaN at once, into their rows of `z`."""
    n = len(x)
    if n > MAX_POINTS:
        return {}
    columns = np.ascontiguousarray(x.T)
    values = np.sort(columns, axis=1)
    plain = np.flatnonzero((values[:, 1:] > values[:, :-1]).all(axis=1))
    scaled, scores = np.arange(1, n + 1) / (n + 1), np.empty((len(plain), n))
    np.put_along_axis(scores, np.argsort(columns[plain], axis=1), ndtri(scaled), axis=1)
    centers = scores.mean(axis=1)
    z[plain] = scores - centers[:, None]
    none = np.empty(0)  # one array for all, which halves the cost of sending them to the driver
    return {
        d: Marginal("normal-scores", values[d], scaled, center, none)
        for d, center in zip(plain.tolist(), centers.tolist(), strict=True)
    }


def centered(x: Floats) -> tuple[Floats, Marginal]:
    """`x` less its mean, and the map that gives it."""
    center = float(x.mean())
    return x - center, Marginal(
        "gaussian", np.array([x.min(), x.max()]), np.array([0.0, 1]), center
    )


def can_carry_spline(x: Floats) -> bool:
    """False for few distinct values or one very common value, around which a spline goes flat."""
    counts = np.unique(x, return_counts=True)[1]
    return len(counts) >= MIN_DISTINCT and bool(counts.max() <= MAX_TIED_SHARE * len(x))
