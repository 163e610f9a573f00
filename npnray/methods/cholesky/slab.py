"""What Bernoulli-Gaussian sampling and variational Bayes share: the prior, its tuning, the sums."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats, Ints, frozen
from npnray.graph.draws import TRACES, add_sparse, empty_sums
from npnray.graph.summary import NEGLIGIBLE
from npnray.methods.cholesky import blocks
from npnray.methods.cholesky.gram import check_finite
from npnray.methods.cholesky.kernels import tuning
from npnray.methods.cholesky.kernels.inclusion import MAX_INCLUSION, SlabPrior
from npnray.methods.cholesky.options import SlabOptions
from npnray.parallel.tasks import Plan, Shared, Task


class Tuned(NamedTuple):
    """Each regression's log r and starting coefficients."""

    log_scale: Floats
    beta: Floats


class SparseDraws(NamedTuple):
    """Draws of consecutive columns of L, column after column, each with its diagonal first."""

    lengths: Ints  #: columns by draws
    rows: Ints
    values: Floats

    @classmethod
    def joined(cls, parts: "list[SparseDraws] | tuple[SparseDraws, ...]") -> "SparseDraws":
        """The draws of all the columns of `parts`."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def constants() -> dict[str, float]:
    """See `Method.constants`."""
    return {"max_inclusion": MAX_INCLUSION, "least_stored_probability": NEGLIGIBLE}


def slab_prior(options: SlabOptions, n: int, p: int) -> SlabPrior:
    """The prior for n rows and p columns."""
    return SlabPrior(n, p, options.slab_variance, options.noise_shape, options.noise_scale)


def tuning_seconds(p: int) -> Floats:
    """The rough cost of tuning each regression, or of tuning it and running VB."""
    return 1e-4 + 1e-6 * np.arange(p, 0, -1)


def tune_each(
    gram: Floats, prior: SlabPrior, options: SlabOptions, span: range
) -> Iterator[tuple[float, Ints, Floats]]:
    """For each regression of `span`: its log r, its active regressors and their coefficients."""
    choices, rows = tuning.candidates(prior, options.inclusion_scale), np.empty((prior.p,) * 2)
    for d in span:
        yield tuning.tune(frozen(gram), prior, options.tuning_precision, d, choices, rows)


def _tune_block(gram: Floats, prior: SlabPrior, options: SlabOptions, span: range) -> Tuned:
    tuned = Tuned(np.zeros(len(span)), np.zeros((len(span), prior.p)))
    for row, (log_scale, active, beta) in enumerate(tune_each(gram, prior, options, span)):
        tuned.log_scale[row], tuned.beta[row, active] = log_scale, beta
    return tuned


def tune_plan(
    gram: Shared[Floats], prior: SlabPrior, options: SlabOptions, workers: int
) -> Plan[Tuned]:
    """Tune every regression."""
    costs = tuning_seconds(prior.p)
    parts = yield [
        Task(_tune_block, (gram, prior, options, range(start, stop)), cost, 16 * prior.p**2)
        for start, stop, cost in blocks.balanced(costs, blocks.block_count(workers, costs.sum()))
    ]
    return Tuned(*map(np.concatenate, zip(*parts, strict=True)))


def sum_sparse(start: int, stop: int, *parts: SparseDraws) -> tuple[Floats, Floats]:
    """The sums and the trace of draws `start` to `stop` of blocks that cover all columns."""
    lengths, rows, values = SparseDraws.joined(parts)
    ends = np.cumsum(lengths).reshape(lengths.shape)
    starts = np.column_stack([ends[:, start] - lengths[:, start], ends[:, start:stop]])
    sums, trace = empty_sums(len(lengths)), np.zeros((stop - start, len(TRACES)))
    add_sparse(np.ascontiguousarray(starts), rows, values, sums, trace)
    check_finite(trace)
    return sums, trace
