"""The true precision matrices of simulated data."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from npnray.arrays import Floats, Ints
from npnray.study.weights import USUAL
from npnray.study.wide import wide

_PAPER_DENSITIES = {25: 0.10, 50: 0.05, 100: 0.02}


def independent(p: int, rng: Generator) -> Floats:
    """No edges."""
    return np.eye(p)


def ar2(p: int, rng: Generator) -> Floats:
    """1 on the diagonal, and 0.5 and 0.25 on the first two bands."""
    bands = 0.5 * np.eye(p, k=1) + 0.25 * np.eye(p, k=2)
    return np.eye(p) + bands + bands.T


def circle(p: int, rng: Generator) -> Floats:
    """2 on the diagonal, 1 on the first band and 0.9 in the corners."""
    precision = 2 * np.eye(p) + np.eye(p, k=1) + np.eye(p, k=-1)
    precision[0, -1] = precision[-1, 0] = 0.9
    return precision


def percent(p: int, rng: Generator, density: float) -> Floats:
    """LL', where L has a N(1, 0.1²) diagonal and this share of N(0, 1) entries below it."""
    factor = np.tril(rng.standard_normal((p, p)) * (rng.random((p, p)) < density), -1)
    np.fill_diagonal(factor, rng.normal(1, 0.1, p))
    return factor @ factor.T


def random(p: int, rng: Generator, degree: float) -> Floats:
    """Independent edges, with this mean degree."""
    i, j = np.nonzero(np.triu(rng.random((p, p)) < degree / (p - 1), 1))
    return USUAL.precision(p, i, j, rng)


def scale_free(p: int, rng: Generator, degree: float) -> Floats:
    """Preferential attachment: each new node joins `degree` / 2 earlier ones."""
    links = int(degree) // 2
    ends = [0, 1]
    for node in range(2, p):
        chosen: set[int] = set()
        while len(chosen) < min(links, node):
            chosen.add(ends[rng.integers(len(ends))])
        for other in sorted(chosen):
            ends += [other, node]
    return USUAL.precision(p, np.array(ends[::2]), np.array(ends[1::2]), rng)


def cluster(p: int, rng: Generator, degree: float, group_size: int) -> Floats:
    """Separate groups, each a random graph with this mean degree."""
    group = _groups(p, group_size)
    chance = degree / np.maximum(np.bincount(group)[group] - 1, 1)
    joined = (rng.random((p, p)) < chance) & (group[:, None] == group)
    i, j = np.nonzero(np.triu(joined, 1))
    return USUAL.precision(p, i, j, rng)


def hub(p: int, rng: Generator, group_size: int) -> Floats:
    """Separate groups, in each of which the first node is joined to all the others."""
    group = _groups(p, group_size)
    first = np.searchsorted(group, group)
    spokes = np.flatnonzero(first != np.arange(p))
    return USUAL.precision(p, first[spokes], spokes, rng)


def _groups(p: int, size: int) -> Ints:
    """Each node's group, of as few equal groups as have at most `size` nodes."""
    return np.arange(p) * math.ceil(p / size) // p


class Structure(NamedTuple):
    """A family of precision matrices."""

    build: Callable[..., Any]
    #: Its parameters' defaults at a given p.
    defaults: Callable[[int], dict[str, float]] = lambda p: {}


STRUCTURES = {
    "ar2": Structure(ar2),
    "circle": Structure(circle),
    "percent": Structure(percent, lambda p: {"density": _PAPER_DENSITIES.get(p, min(2 / p, 0.1))}),
    "random": Structure(random, lambda p: {"degree": 3.0}),
    "scale-free": Structure(scale_free, lambda p: {"degree": 2.0}),
    "cluster": Structure(cluster, lambda p: {"degree": 4.0, "group_size": 20}),
    "hub": Structure(hub, lambda p: {"group_size": 20}),
    "independent": Structure(independent),
}
#: Those whose matrix is a sparse one.
SPARSE_STRUCTURES = {"wide": Structure(wide, STRUCTURES["random"].defaults)}
