"""From the horseshoe's draws to edges by the 0-1 loss rule, and the choice of c by BIC."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from npnray.arrays import Floats, Ints, aligned, frozen
from npnray.compiled.simd import padded
from npnray.graph import bic
from npnray.graph.columns import CANDIDATES, conform
from npnray.graph.draws import TRACES, add_packed, empty_sums, wishart_partials
from npnray.graph.selection import adjacency_of
from npnray.methods.cholesky.gram import check_finite
from npnray.methods.contract import Fitted


class Candidate(NamedTuple):
    """The fit at one c."""

    c: float
    fitted: Fitted
    score: bic.Score


def reference_partials(gram: Floats, p: int) -> Floats:
    """What the 0-1 loss rule compares each draw with."""
    reference = np.zeros((padded(p),) * 2)
    wishart_partials(gram.copy(), p, reference, np.zeros((8, padded(p))))
    reference = np.tril(reference[:p, :p])
    check_finite(reference)
    return reference


def sum_dense(
    reference: Floats, ratio: float, start: int, stop: int, *blocks: Floats
) -> tuple[Floats, Floats]:
    """The sums and the trace of draws `start` to `stop` of blocks that cover all columns."""
    p = len(reference)
    sums, trace = empty_sums(p), np.zeros((stop - start, len(TRACES)))
    work = aligned(np.zeros((2, padded(p), padded(p))))
    draw, reference = np.zeros(sums.shape[1]), frozen(reference)
    for row, number in enumerate(range(start, stop)):
        np.concatenate([block[number] for block in blocks], out=draw)
        add_packed(draw, reference, ratio, work, sums, trace[row])
    check_finite(trace)
    return sums, trace


def score(z: Floats, i: Ints, j: Ints) -> bic.Score:
    """The BIC of the graph with these edges."""
    return bic.score(z.T @ z, len(z), adjacency_of(z.shape[1], i, j))


def choose(candidates: Sequence[Candidate]) -> Fitted:
    """The fit with the least BIC, with the table of them all."""
    table = pd.DataFrame([candidate.score for candidate in candidates])
    table.insert(0, "c", [candidate.c for candidate in candidates])
    best = int(np.lexsort((table["bic"], table["regularized"]))[0])
    table["selected"] = table.index == best
    posterior, start, _ = candidates[best].fitted
    return Fitted(
        replace(posterior, candidates=conform(table, CANDIDATES), warnings=_bic_warnings(table)),
        start,
    )


def _bic_warnings(table: pd.DataFrame) -> tuple[str, ...]:
    values = ", ".join(f"{c:g}" for c in table["c"][table["regularized"]])
    if not values:
        return ()
    outcome = "" if table["regularized"].all() else ", and such a c cannot be chosen"
    return (
        f"At c = {values} no maximum likelihood estimate was found for the graph, which is too "
        f"dense for these data. Its BIC comes from a regularised estimate{outcome}.",
    )
