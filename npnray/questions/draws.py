"""A fit's posterior draws, and the interval of whatever is computed from each."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from npnray.arrays import Floats, Ints
from npnray.errors import InputError
from npnray.graph.kept import MOST_DRAWS, Draw, JointDraws, PairLaws
from npnray.graph.result import FitResult
from npnray.questions.asking import whole_number, without_draws

#: The most entries of a dense answer, which is then a gibibyte.
MOST_ENTRIES = 2**27
_TAIL = 0.025


def _kept(result: FitResult) -> JointDraws | PairLaws:
    if result.posterior.draws is None:
        raise without_draws(result)
    return result.posterior.draws


def number_kept(result: FitResult) -> int:
    """How many draws the answers rest on."""
    return len(_kept(result))


def networks(result: FitResult, count: int | None = None) -> Iterator[Draw]:
    """So many draws, or all that were kept."""
    kept = _kept(result)
    count = len(kept) if count is None else whole_number(count, "n_draws")
    if not isinstance(kept, JointDraws):
        seed = result.settings["random_state"]
        return kept.drawn(result.posterior.pairs, result.n_samples, seed, count)
    if count > len(kept):
        raise InputError(
            f"n_draws: this fit kept {len(kept)} draws, and none keeps over {MOST_DRAWS}; ask for "
            f"{len(kept)} or fewer"
        )
    return kept.spread(count)


def symmetric(p: int, i: Ints, j: Ints, values: Floats, diagonal: Floats) -> csr_array:
    """The matrix with these `values` at the pairs i < j."""
    own = np.arange(p)
    ends = np.concatenate([i, j, own]), np.concatenate([j, i, own])
    return csr_array((np.concatenate([values, values, diagonal]), ends), shape=(p, p))


def partial_correlations(
    result: FitResult, count: int | None, sparse: bool | None
) -> Floats | list[csr_array]:
    """Draws by p by p, or a list of sparse matrices. By default, whichever suits the size."""
    p, draws = len(result.names), networks(result, count)
    count = number_kept(result) if count is None else count
    is_large = count * p * p > MOST_ENTRIES
    if sparse or (sparse is None and is_large):
        return [symmetric(p, draw.i, draw.j, draw.partial, np.ones(p)) for draw in draws]
    if is_large:
        raise InputError(
            f"{count:,} dense draws of {p:,} variables would take {8 * count * p * p / 2**30:,.1f} "
            "GiB; ask for fewer, or pass sparse=True"
        )
    matrices = np.tile(np.eye(p), (count, 1, 1))
    for matrix, (i, j, partial, _) in zip(matrices, draws, strict=True):
        matrix[i, j] = matrix[j, i] = partial
    return matrices


def summarized(values: Floats) -> dict[str, Floats]:
    """Each column's mean and 95% interval. The ends are draws, unless stretched to the mean."""
    lower = np.quantile(values, _TAIL, axis=0, method="lower")
    upper = np.quantile(values, 1 - _TAIL, axis=0, method="higher")
    mean = values.mean(axis=0)
    return {"estimate": mean, "lower": np.minimum(lower, mean), "upper": np.maximum(upper, mean)}


def edge_table(result: FitResult, count: int | None) -> pd.DataFrame:
    """One row an edge of a draw. A pair that a draw lacks has a partial correlation of 0."""
    names = pd.array(result.names, dtype="string")
    parts = [
        pd.DataFrame({"draw": k, "source": names[i], "target": names[j]}).assign(
            partial_correlation=partial, source_index=i, target_index=j
        )
        for k, (i, j, partial, _) in enumerate(networks(result, count), start=1)
    ]
    return pd.concat(parts, ignore_index=True)
