"""Designs from real data: a table with a known graph, or a stored fit taken as the truth."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random import Generator

from npnray.arrays import Bools, Floats
from npnray.errors import InputError, about
from npnray.store.fit import read_fit
from npnray.store.provenance import input_digest
from npnray.study import checks
from npnray.study.known_graph import read_graph

if TYPE_CHECKING:
    from npnray.questions.prediction.scales import Scale

#: The keys of each such structure.
REAL = {"table": ("file", "graph", "read"), "fit": ("file",)}
#: What stands for their margins in a study's table.
OWN_MARGINS = "own"


class Real(NamedTuple):
    """Where a design's rows come from."""

    #: A precision matrix; or, if only the graph is known, a boolean one.
    truth: Floats | Bools
    #: Gives n rows.
    draw: Callable[[int, Generator], Floats]
    #: The rows of the data themselves, and the most that a replicate can have.
    rows: int
    most_rows: int | None
    digest: str


def read_real(structure: str, given: Mapping[str, Any], folder: Path) -> Real:
    """The source that a design's own keys name. Its files are looked for in `folder`."""
    name = given.get("file")
    if not isinstance(name, str | Path):
        what = "the table" if structure == "table" else "the fit's folder"
        raise InputError(f"file: give the path of {what}")
    path = name if "://" in str(name) else folder / Path(name).expanduser()
    if structure == "fit":
        return _of_fit(path)
    return _of_table(path, given.get("graph"), given.get("read", {}), folder)


def _of_table(path: str | Path, graph: Any, reading: Any, folder: Path) -> Real:
    from npnray.tables.read import read_table

    with about("read"):
        if not isinstance(reading, Mapping):
            raise InputError('give options by name, as in read = {drop = ["id"]}')
        checks.known_keys(reading, set(inspect.signature(read_table).parameters) - {"path"})
    table = read_table(path, **reading)
    with about("graph"):
        truth = read_graph(graph, table.names, folder)
    digest = hashlib.sha256(input_digest(table.values, ()).encode() + truth.tobytes()).hexdigest()
    n = len(table.values)
    return Real(truth, partial(_subsample, table.values), n, n, digest)


def _subsample(x: Floats, n: int, rng: Generator) -> Floats:
    """Without replacement: a copied row would look like evidence."""
    return x[rng.choice(len(x), n, replace=False)]


def _of_fit(path: str | Path) -> Real:
    from npnray.graph.bic import constrained_mle
    from npnray.questions.prediction.scales import scales_of

    result = read_fit(path)
    adjacency, fitted = result.adjacency(), result.posterior.matrix("precision")
    if not adjacency.any():
        raise InputError(
            f"the fit in {path} selects no edge, so there is nothing to find again. Take one with "
            "more rows, or keep less certain edges with `npnray select --threshold 0.2`"
        )
    covariance = np.linalg.inv(fitted)
    spread = np.sqrt(np.diag(covariance))
    precision, _ = constrained_mle(covariance / np.outer(spread, spread), adjacency)
    scales = scales_of(result)
    # Normal scores stand for a latent variable with variance 1. Other maps keep the fit's scale.
    spread[[marginal.kind == "normal-scores" for marginal in result.marginals]] = 1.0
    digest = hashlib.sha256(fitted.tobytes() + adjacency.tobytes()).hexdigest()
    return Real(
        precision, partial(_sample, precision, spread, scales), result.n_samples, None, digest
    )


def _sample(
    precision: Floats, spread: Floats, scales: list["Scale"], n: int, rng: Generator
) -> Floats:
    from npnray.questions.prediction.scales import own_values

    factor = np.linalg.cholesky(np.linalg.inv(precision))
    z = rng.standard_normal((n, len(scales))) @ factor.T * spread
    return own_values(scales, z)
