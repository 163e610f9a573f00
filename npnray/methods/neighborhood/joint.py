"""The second step: chains over the precision matrix, which go on from the chains over graphs."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from npnray.arrays import Bools, Floats, aligned, frozen
from npnray.compiled.simd import padded
from npnray.graph.kept import JointDraws, is_kept
from npnray.graph.result import Posterior
from npnray.methods.chains import copied
from npnray.methods.neighborhood import keeping
from npnray.methods.neighborhood.cost import Step, joint_passes
from npnray.methods.neighborhood.drawn_rows import AnyData
from npnray.methods.neighborhood.kernels.joint import Joint, conditionals, sweep, tally, update_slab
from npnray.methods.neighborhood.kernels.precision import penalized_precision
from npnray.methods.neighborhood.kernels.priors import update_spread
from npnray.methods.neighborhood.kernels.regressions import RIDGE, Target, build, recount_known
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.state import TRACES, GraphChain, JointChain, batch_of, batch_sizes
from npnray.methods.neighborhood.summary import (
    Estimates,
    average,
    mean_correlation,
    plain_precision,
    pool_graphs,
    posterior_of,
    probability_of,
)
from npnray.methods.neighborhood.widening import doubt_variance

#: Every sweep visits the pairs that had this probability in the first step, and a few the others.
_HOPEFUL = 0.004
#: Sweeps after which Ω⁻¹ is computed anew, before rounding errors can grow.
_REFRESH = 25


class Guide(NamedTuple):
    """What the first step found, and all chains of the second share."""

    scale: Floats  # 1 over each standardised column's residual standard deviation
    hopeful: Bools  # the pairs that every sweep visits
    correlation: Floats


def guide_of(data: AnyData, *states: GraphChain) -> Guide:
    """Pool the first step's chains."""
    p = len(data.gram)
    keys, sums, _ = pool_graphs(states)
    hopeful = np.zeros((p, p), dtype=bool)
    hopeful.flat[keys] = sums.sum(axis=1).max(axis=0) > _HOPEFUL * len(states[0].traces)
    scale = np.sqrt((data.n - 1) / average(states, lambda state: state.residual))
    return Guide(scale, hopeful | hopeful.T, mean_correlation(data, states))


def first_state(data: AnyData, guide: Guide, last: GraphChain, draws: int) -> JointChain:
    """Start near the posterior mode of Ω, given the last graph of a chain of the first step."""
    p, cap = last.neighbors.shape
    gram = (data.completion(last.values, cap) or data).gram
    i, slot = np.nonzero(np.arange(cap) < last.degree[:, None])
    j = last.neighbors[i, slot]
    i, j = i[i < j], j[i < j]
    covariance = gram * np.outer(guide.scale, guide.scale) / (data.n - 1)
    penalty = np.full(len(i), last.learned[RIDGE] / data.n)
    diagonal, entries = penalized_precision(covariance, i, j, penalty, np.ones(p), 1e-3)
    precision = np.diag(diagonal)
    precision[i, j] = precision[j, i] = np.where(entries == 0, 1e-100, entries)  # 0 is no edge
    return JointChain(
        stream=last.stream,
        neighbors=last.neighbors,
        degree=last.degree,
        learned=last.learned,
        values=last.values,
        known=last.known,
        precision=precision,
        covariance=np.zeros((padded(p, 4),) * 2),
        log_det=np.zeros(1),
        **_no_sums(p, draws),
    )


def resumed(last: JointChain, draws: int) -> JointChain:
    """A new chain that starts where a finished one stands."""
    return replace(last, **_no_sums(len(last.degree), draws))


def _no_sums(p: int, draws: int) -> dict[str, Any]:
    return {
        "traces": np.empty((0, len(TRACES))),
        "capped": np.zeros(p),
        "deviation": np.zeros(p),
        "kept": JointDraws.none(p, definite=True),
        "chances": np.zeros((len(batch_sizes(draws)), p, p)),
        "precision_sum": np.zeros((p, p)),
        "moments": np.zeros((p, p, 3)),
    }


def advance(
    data: AnyData,
    guide: Guide,
    options: NeighborhoodOptions,
    target: Target,
    length: Step,
    state: JointChain,
    start: int,
    stop: int,
) -> JointChain:
    """Run sweeps `start` to `stop`. Where the segments end makes no difference."""
    state, burn, draws = copied(state), length.burn, length.draws
    p, cap = state.neighbors.shape
    stream, precision = state.stream, state.precision
    covariance = state.covariance = aligned(state.covariance)
    completion = data.completion(state.values, cap)
    gram, scale, hopeful = map(frozen, ((completion or data).gram, guide.scale, guide.hopeful))
    constants = float(options.joint_power(data.n)), float(options.joint_diagonal_prior)
    scratch = np.zeros((p, p)), np.empty((cap + 1, cap)), np.zeros((3, len(covariance)))
    joint = Joint(precision, covariance, gram, scale, hopeful, *constants, *scratch)
    graph = build(covariance, state.neighbors, state.degree, state.learned, state.known.odds(p))
    recount_known(graph, precision != 0)
    traces, passes, kept = [state.traces], joint_passes(p), []
    repeats = length.repeats
    for step in range(start, stop):
        if step % max(_REFRESH // repeats, 1) == 0:
            factor, lower = cho_factor(precision)
            covariance[:p, :p] = cho_solve((factor, lower), np.eye(p))
            state.log_det[:] = 2 * np.log(np.diag(factor)).sum()
        if step >= burn:
            joint = joint._replace(chances=state.chances[batch_of(step - burn, draws)])
        for part in range(step * passes * repeats, (step + 1) * passes * repeats):
            if completion is not None and part % passes == 0:
                conditionals(graph, joint, frozen(data.moving), *completion.regressions)
                completion.redraw(graph, stream)
            state.log_det += sweep(graph, target, joint, part, stream)
            update_slab(graph, target, precision, stream)
            update_spread(graph, target, stream)
        if step >= burn:
            misfit = tally(joint, state.precision_sum, state.moments)
            likelihood = ((data.n - 1) * state.log_det.item() - misfit) / 2
            traces.append(np.array([[*graph.learned.tolist(), likelihood]]))
            state.capped += graph.degree == cap
            state.deviation += (completion or data).deviation
            if completion is not None:
                completion.keep(first=step == burn)
        if is_kept(step - burn, draws, length.kept):
            kept.append(keeping.of_precision(precision, covariance))
    state.kept = state.kept.extended(kept)
    state.traces = np.concatenate(traces)
    return state


def summarize(
    data: AnyData, guide: Guide, target: Target, noise: float, length: Step, *states: JointChain
) -> Posterior:
    """The posterior of finished chains."""
    i, j = np.triu_indices(len(guide.scale), 1)
    chances = np.array([state.chances[:, i, j] + state.chances[:, j, i] for state in states])
    chances /= 2 * joint_passes(len(guide.scale)) * length.repeats
    precision = average(states, lambda state: state.precision_sum)
    precision *= np.outer(guide.scale, guide.scale)
    moments = average(states, lambda state: state.moments)[j, i]
    probability = probability_of(chances, states)
    plain = plain_precision(guide.correlation.copy(), guide.scale**-2, data.n, i, j, probability)
    variance = doubt_variance(i, j, probability, data.n)
    entries = np.diag(precision), precision[j, i]
    estimates = Estimates(i, j, chances, *entries, moments, variance, plain)
    return posterior_of(data, target, noise, estimates, states)
