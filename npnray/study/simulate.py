"""Simulated data sets.

The latent sample depends on the seed, the structure with its parameters, p, n and the replicate,
and on nothing else. Studies that differ in nuisance, margins, column order or methods are
therefore paired.
"""

import hashlib
import json
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse, special

from npnray.arrays import Bools, Floats
from npnray.errors import InputError
from npnray.study import custom
from npnray.study.designs import Design, parse_design
from npnray.study.known_precision import checked_precision
from npnray.study.margins import MARGINS
from npnray.study.nuisance import Nuisance, Rows
from npnray.study.weights import weakened
from npnray.study.wide import colored
from npnray.study.wishart import wishart_weights

if TYPE_CHECKING:
    import pandas as pd

#: Beyond this many standard deviations the normal tail is no longer a floating-point number.
_FARTHEST = 37.0
_WEIGHTS = {"weak": weakened, "g-wishart": wishart_weights}


class _Pair(NamedTuple):
    x: Floats
    precision: Floats


class Data(_Pair):
    """An n by p sample, and the precision matrix of the Gaussian behind it; it unpacks as these."""

    columns: Mapping[str, NDArray[Any]] = MappingProxyType({})

    @property
    def recorded(self) -> "pd.DataFrame":
        """The columns recorded beside `x`: its rows' `batch`, `subject` or `time`, or none."""
        import pandas as pd

        return pd.DataFrame(dict(self.columns), index=range(len(self.x)))

    @property
    def adjacency(self) -> Bools:
        """The true graph."""
        return (dense(self.precision) != 0) & ~np.eye(self.precision.shape[0], dtype=bool)


def dense(precision: Any) -> Floats:
    """A true precision matrix as an array. That of the structure `wide` is sparse."""
    return precision.toarray() if sparse.issparse(precision) else precision


def simulate(
    structure: str, p: int, n: int, *, replicate: int = 0, seed: int = 0, **options: Any
) -> Data:
    """The data of a study with this seed. `options` are a design's other keys."""
    return draw(parse_design({"structure": structure, "p": p, "n": n, **options}), seed, replicate)


def draw(design: Design, seed: int, replicate: int) -> Data:
    """One replicate of a design."""
    n, p = design.n, design.p
    precision, x = _truth(design, seed, replicate)
    recorded: Mapping[str, NDArray[Any]] = {}
    if design.weights != "own":
        rng = _stream(design, seed, "weights", replicate if design.redraw else 0)
        precision = _WEIGHTS[design.weights](precision, rng)
    if x is None:
        noise = _stream(design, seed, "sample", n, replicate).standard_normal((n, p))
        z, spread = _latent(noise, precision)
        if design.nuisance is None:
            x = MARGINS[design.margins](z + np.linspace(0, 2, p), z / spread)
        else:
            rng = _stream(design, seed, "nuisance", n, replicate)
            x, recorded = _burdened(z / spread, spread, design.nuisance, design.margins, rng)
    if design.column_order == "shuffled":
        order = _stream(design, seed, "order", n, replicate).permutation(p)
        x, precision = x[:, order], precision[order][:, order]
    data = Data(np.ascontiguousarray(x), precision)
    data.columns = dict(recorded)
    return data


def fit_seed(design: Design, seed: int, replicate: int) -> int:
    """The seed of every method's fit to one replicate."""
    return _entropy(design, seed, "fit", design.n, replicate) % 2**30


def _latent(noise: Floats, precision: Any) -> tuple[Floats, Floats]:
    """Rows with this precision, and the columns' spreads: the sample's, if the matrix is sparse."""
    if sparse.issparse(precision):
        z = colored(noise, precision)
        return z, np.sqrt(np.mean(z**2, axis=0))
    factor = linalg.cholesky(precision, lower=True)
    inverse = linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)
    return noise @ inverse, np.linalg.norm(inverse, axis=0)


def _burdened(
    e: Floats, spread: Floats, nuisance: Nuisance, margins: str, rng: np.random.Generator
) -> Rows:
    """The observed rows, if the standardised sample `e` carries this nuisance."""
    n, p = e.shape
    z, recorded = nuisance.kind.add(e, rng, **nuisance.parameters)
    if not nuisance.kind.latent:
        if margins != "five-level":
            return Rows(z, recorded)
        from scipy.stats import rankdata

        z = special.ndtri(rankdata(z, axis=0) / (n + 1))
    size = np.sqrt(np.mean(z**2, axis=0))
    standard = np.clip(z / np.where(size > 0, size, 1), -_FARTHEST, _FARTHEST)
    return Rows(MARGINS[margins](z * spread + np.linspace(0, 2, p), standard), recorded)


def _truth(design: Design, seed: int, replicate: int) -> tuple[NDArray[Any], Floats | None]:
    """The precision matrix, and the data too if they are real or a user's generator makes them."""
    if design.real is not None:
        rng = _stream(design, seed, "sample", design.n, replicate)
        return design.real.truth, design.real.draw(design.n, rng)
    if not callable(design.source):
        return design.source, None
    rng = _stream(design, seed, "graph", replicate if design.redraw else 0)
    if design.origin is None:
        return design.source(design.p, rng, **design.parameters), None
    x = None
    if custom.makes_data(design.source):
        rng = _stream(design, seed, "sample", design.n, replicate)
        x, matrix = design.source(p=design.p, n=design.n, rng=rng, **design.parameters)
        x = np.asarray(x, dtype=np.float64)
        if x.shape != (design.n, design.p):
            raise InputError(f"the generator's data have shape {x.shape}, not n by p")
    else:
        matrix = design.source(p=design.p, rng=rng, **design.parameters)
    precision = checked_precision(matrix)
    if len(precision) != design.p:
        raise InputError(f"the generator's precision matrix has {len(precision)} rows, not p")
    return precision, x


def _stream(design: Design, seed: int, *purpose: str | int) -> np.random.Generator:
    return np.random.default_rng(_entropy(design, seed, *purpose))


def _entropy(design: Design, seed: int, *purpose: str | int) -> int:
    identity = [seed, design.structure, design.p, custom.described(design.parameters), *purpose]
    text = json.dumps(identity, sort_keys=True, default=int)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")
