"""The first step: one chain over graphs."""

import numpy as np
from scipy.special import expit

from npnray.arrays import Floats, Ints, frozen
from npnray.compiled.random import streams
from npnray.graph.kept import JointDraws, is_kept
from npnray.methods.chains import copied
from npnray.methods.neighborhood import keeping
from npnray.methods.neighborhood.cost import Step
from npnray.methods.neighborhood.drawn_rows import AnyData
from npnray.methods.neighborhood.kernels.moves import NOMINEES, Candidates, screen, sweep, tally
from npnray.methods.neighborhood.kernels.priors import (
    draw_regressions,
    log_likelihood,
    update_slab,
    update_spread,
)
from npnray.methods.neighborhood.kernels.regressions import Graph, Target, build, refresh
from npnray.methods.neighborhood.knowledge import Known
from npnray.methods.neighborhood.rounds.pairs import least_chance
from npnray.methods.neighborhood.state import TRACES, GraphChain, batch_of, batch_sizes

# These decide how fast a chain mixes, and never what it converges to.
#: Beyond `_SMALL` columns the slab is updated, and the regressions made anew, once in a round.
ROUND, _SMALL = 3, 500
#: How often burn-in screens all pairs, and how much of a pair's promise outlasts a screening.
_SCREENINGS, _FADING = 7, 0.75

_STREAM_FAMILY = 5


def first_state(
    data: AnyData, cap: int, target: Target, known: Known, seed: int, chain: int
) -> GraphChain:
    """The empty graph."""
    p = len(data.gram)
    return GraphChain(
        stream=streams(1, seed, _STREAM_FAMILY, chain)[0],
        neighbors=np.zeros((p, cap), np.int64),
        degree=np.zeros(p, np.int64),
        learned=np.array([target.ridge_mean, 0.0, min(target.spread_mean, 0.01), 0.0]),
        values=data.values,
        known=known,
        traces=np.empty((0, len(TRACES))),
        capped=np.zeros(p),
        deviation=np.zeros(p),
        kept=JointDraws.none(p, definite=False),
        keys=known.keys,
        promise=np.ones((len(known.keys), 2)),
        probability=np.empty((0, 0)),
        moments=np.empty((0, 3)),
        unlisted=np.empty(0, np.int64),
        unlisted_count=np.empty(0),
        residual=np.zeros(p),
        gram=np.zeros((len(data.moving), p)),
    )


def advance(
    data: AnyData, target: Target, length: Step, state: GraphChain, start: int, stop: int
) -> GraphChain:
    """Run sweeps `start` to `stop`. Segments may end after any `ROUND`, to no effect."""
    state, burn, draws = copied(state), length.burn, length.draws
    p, cap = state.neighbors.shape
    stream, columns = state.stream, data.moving
    completion = data.completion(state.values, cap)
    gram = (completion or data).gram
    graph = build(gram, state.neighbors, state.degree, state.learned, state.known.odds(p))
    lower, quadratic = np.empty((cap + 1, cap)), np.zeros((p, 3))
    found, slots = np.empty(p * cap // 2 + 1, np.int64), np.full(p, -1)
    # The slab's centre and the spread wait until the graph has outgrown its first false edges.
    early = target._replace(center_scale=0.0, spread_mean=0.0)
    screenings = {*range(min(3, burn)), *np.linspace(0, burn, _SCREENINGS).astype(int).tolist()}
    layout, batches = _layout(state, p), len(batch_sizes(draws))
    traces, unlisted, kept = [state.traces], [found[:0]], []
    # A step that keeps no draws only finds the next one's start, and may move the cells less often.
    is_thorough = length.kept > 0
    refresh(graph)
    for step in range(start, stop):
        batch = batch_of(max(step - burn, 0), draws)
        if completion is not None and (is_thorough or step % ROUND == 0):
            draw_regressions(
                graph, target.n, frozen(columns), lower, *completion.regressions, stream
            )
            completion.redraw(graph, stream)
            refresh(graph)
        if step in screenings:
            _relist(graph, target, state, batches)
            layout = _layout(state, p)
        listed = Candidates(*layout, state.probability[batch])
        sweep(graph, target, listed, slots, stream)
        learning = early if step < burn // 5 else target
        if p <= _SMALL or (step + 1) % ROUND == 0:
            update_slab(graph, learning, quadratic, step < 0.9 * burn, stream)
        update_spread(graph, learning, stream)
        if step >= burn:
            moments = state.moments[: 0 if step % ROUND else None]
            unlisted.append(found[: tally(graph, listed, slots, found, moments)] * batches + batch)
            likelihood = log_likelihood(graph, target.n, quadratic)
            traces.append(np.array([[*graph.learned.tolist(), likelihood]]))
            state.residual += graph.residual
            state.capped += graph.degree == cap
            state.deviation += (completion or data).deviation
            state.gram += gram[columns]
            if completion is not None:
                completion.keep(first=step == burn)
        if is_kept(step - burn, draws, length.kept):
            kept.append(keeping.of_regressions(graph, target.n, stream))
    state.kept = state.kept.extended(kept)
    keys, counts = np.unique(np.concatenate(unlisted), return_counts=True)
    state.unlisted, places = np.unique(np.append(state.unlisted, keys), return_inverse=True)
    counts = np.append(state.unlisted_count, counts)
    state.unlisted_count = np.bincount(places, counts).astype(float)
    state.traces = np.concatenate(traces)
    return state


def _layout(state: GraphChain, p: int) -> tuple[Ints, Ints, Floats]:
    rates = np.minimum(1.0, 1.5 * state.promise + (10 / p, 0.2))
    return np.searchsorted(state.keys, p * np.arange(p + 1)), state.keys % p, rates


def _relist(graph: Graph, target: Target, state: GraphChain, batches: int) -> None:
    """Screen all pairs and merge the promising ones into the list. The sums start again."""
    p = len(graph.degree)
    size = p * NOMINEES + int(graph.degree.sum())
    keys, odds, work = np.empty(size, np.int64), np.empty(size), np.empty((3, p))
    step = max(1, int(1e9 / (p * (20 + np.mean(graph.degree**2)))))
    count = 0
    for first in range(0, p, step):
        count += screen(
            graph, target, first, min(first + step, p), keys[count:], odds[count:], work
        )
    chances = np.concatenate([_FADING * state.promise, expit(np.outer(odds[:count], [1, -1]))])
    keys, places = np.unique(np.append(state.keys, keys[:count]), return_inverse=True)
    best = np.zeros((2, len(keys)))
    for side in range(2):
        np.maximum.at(best[side], places, chances[:, side])
    hopeful = best[0] > least_chance(p)
    state.keys, state.promise = keys[hopeful], np.ascontiguousarray(best.T[hopeful])
    state.probability = np.zeros((batches, len(state.keys)))
    state.moments = np.zeros((len(state.keys), 3))
