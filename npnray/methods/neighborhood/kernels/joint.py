"""A spike-and-slab posterior of the precision matrix, drawn one column at a time.

S is the Gram matrix of the scaled columns. Over positive definite Ω, the density is

    det(Ω)^(w(n − 1)/2) exp(−tr (wS + εI)Ω / 2) p(G) Π_{edges} N(−ω_jk; μ, 1/λ),

with the priors of the neighbourhood regressions on G, λ and μ. Let M be the inverse of Ω without
node j, s = wS_jj + ε, β = −Ω_Tj and γ = ω_jj − β'M_TT β (Wang 2012). Then γ is gamma, and β has the
posterior of a regression with Gram matrix M, cross products wS_Tj / s, ridge λ / s and noise
variance 1 / s. So with M and those products written into it, a `Graph` does the algebra.
"""

import math
from typing import NamedTuple

from npnray.arrays import Bools, Floats, Ints, Stream
from npnray.compiled.jit import inline, inner
from npnray.compiled.random import gamma, uniform
from npnray.compiled.simd import load, splat, store
from npnray.methods.neighborhood.kernels.priors import (
    draw_coefficients,
    draw_slab_given,
    solve_regression,
)
from npnray.methods.neighborhood.kernels.regressions import (
    CENTER,
    EDGES,
    RIDGE,
    Graph,
    Target,
    add,
    border,
    count_edge,
    drop,
    entry,
    explained,
    own_odds,
    prior_odds,
    slot_of,
)

#: A pair that is not hopeful is visited in one of this many sweeps.
_PERIOD = 6


class Joint(NamedTuple):
    """One chain's Ω, and what its sweeps read and add to."""

    precision: Floats
    covariance: Floats  # Ω⁻¹ between sweeps, and the `Graph`'s Gram matrix; padded with zeros
    gram: Floats  # of the standardised columns
    scale: Floats  # by which those are multiplied
    hopeful: Bools
    power: float  # w
    diagonal_prior: float  # ε
    chances: Floats  # entry (j, i) sums the chances of that edge, as seen from j
    lower: Floats  # scratch, cap + 1 by cap
    work: Floats  # scratch, 3 rows as long as those of `covariance`, and zero beyond p


@inline
def _choose(
    graph: Graph, target: Target, joint: Joint, j: int, s: float, every: bool, stream: Stream
) -> None:
    """Draw the indicators of column j in turn, with its entries integrated out."""
    p, cap = graph.neighbors.shape
    for i in range(p):
        present = int(joint.precision[j, i] != 0)
        if i == j or own_odds(graph, j, i) == 0:
            continue
        if not (every or joint.hopeful[j, i]):
            joint.chances[j, i] += present
            continue
        if present:
            slot = slot_of(graph, j, i)
            pivot = 1 / entry(graph, j, slot, slot)
            cross = graph.coefficients[j, slot] * pivot
        elif max(graph.degree[j], graph.degree[i]) == cap:
            continue
        else:
            pivot, cross = border(graph, j, i)
        against = math.sqrt(pivot / graph.learned[RIDGE]) / prior_odds(graph, target, j, i, present)
        against *= math.exp(-s / 2 * explained(graph, pivot, cross))
        joint.chances[j, i] += 1 / (1 + against)
        # Metropolis flips more often than Gibbs. At even odds it always would, hence the factor.
        if uniform(stream) < 0.9 * min(against if present else 1 / against, 1.0):
            change = -1 if present else 1
            if present:
                drop(graph, j, slot)
                joint.precision[j, i] = joint.precision[i, j] = 0.0
            else:
                add(graph, j, i)
            graph.degree[i] += change
            count_edge(graph, j, i, change)


@inline
def _redraw(graph: Graph, target: Target, joint: Joint, j: int, s: float, stream: Stream) -> float:
    """Draw column j's entries and return γ. Ω⁻¹ is M + vv'/γ, with v in the first row of `work`."""
    precision, v, beta = joint.precision, joint.work[0], joint.work[2]
    solve_regression(graph, j, joint.lower)
    draw_coefficients(joint.lower, graph.degree[j], 1 / math.sqrt(s), beta, stream)
    for i in range(len(v)):
        v[i] = joint.covariance[j, i] = 0.0
    for slot in range(graph.degree[j]):
        k, coefficient = graph.neighbors[j, slot], beta[slot]
        precision[j, k] = precision[k, j] = -coefficient
        row = joint.covariance[k]
        for i in range(len(v)):
            v[i] += coefficient * row[i]
    v[j] = 1.0
    schur = precision[j, j] = 2 * gamma(stream, joint.power * (target.n - 1) / 2 + 1) / s
    for slot in range(graph.degree[j]):
        precision[j, j] += beta[slot] * v[graph.neighbors[j, slot]]
    return schur


@inner
def _exchange(w: Floats, v: Floats, up: float, u: Floats, down: float) -> None:
    """W += up vv' − down uu', in one pass over the memory."""
    width = w.shape[1]
    for a in range(0, len(w), 2):
        first, second = a * width, (a + 1) * width
        plus, minus = splat(up * v[a]), splat(down * u[a])
        next_plus, next_minus = splat(up * v[a + 1]), splat(down * u[a + 1])
        for b in range(0, width, 4):
            x, y = load(v, b), load(u, b)
            store(w, first + b, load(w, first + b) + plus * x - minus * y)
            store(w, second + b, load(w, second + b) + next_plus * x - next_minus * y)


@inner
def sweep(graph: Graph, target: Target, joint: Joint, step: int, stream: Stream) -> float:
    """Update every column. Returns the change in log det Ω."""
    w, v, u, ridge = joint.covariance, joint.work[0], joint.work[1], graph.learned[RIDGE]
    p, up, change = len(joint.scale), 0.0, 0.0
    for i in range(p):
        v[i] = 0.0
    for j in range(p):
        for i in range(p):
            u[i] = w[j, i] + up * v[j] * v[i]
        _exchange(w, v, up, u, 1 / u[j])  # the last column in, and this one out
        s = joint.power * joint.gram[j, j] * joint.scale[j] ** 2 + joint.diagonal_prior
        graph.learned[RIDGE], graph.degree[j], graph.residual[j] = ridge / s, 0, 1.0
        for i in range(p):
            w[j, i] = joint.gram[j, i] * joint.scale[i] * (joint.power * joint.scale[j] / s)
        for i in range(p):
            if i != j and joint.precision[j, i] != 0:
                add(graph, j, i)
        _choose(graph, target, joint, j, s, (step + j) % _PERIOD == 0, stream)
        up = 1 / _redraw(graph, target, joint, j, s, stream)
        change += math.log(u[j] / up)
    _exchange(w, v, up, u, 0.0)
    graph.learned[RIDGE] = ridge
    return change


@inner
def update_slab(graph: Graph, target: Target, precision: Floats, stream: Stream) -> None:
    """Gibbs steps on λ and μ."""
    total, squares, edges = 0.0, 0.0, graph.learned[EDGES]
    for j in range(len(precision)):
        for i in range(j):
            total -= precision[j, i]
            squares += precision[j, i] ** 2
    center = graph.learned[CENTER]
    squares += center * (edges * center - 2 * total)
    ridge, center = draw_slab_given(target, edges, total, squares, center, stream)
    graph.learned[RIDGE], graph.learned[CENTER] = ridge, center


@inner
def tally(joint: Joint, total: Floats, moments: Floats) -> float:
    """Add Ω to the lower triangle of `total`, and 1, z and z² to `moments`. Returns tr SΩ.

    z is the inverse hyperbolic tangent of the partial correlation.
    """
    precision, trace = joint.precision, 0.0
    for j in range(len(precision)):
        for i in range(j + 1):
            value = precision[j, i]
            if value != 0:
                total[j, i] += value
                trace += (1 + (i < j)) * value * joint.gram[j, i] * joint.scale[i] * joint.scale[j]
                if i < j:
                    partial = -value / math.sqrt(precision[i, i] * precision[j, j])
                    z = math.atanh(partial * (1 - 1e-9))
                    moments[j, i, 0] += 1
                    moments[j, i, 1] += z
                    moments[j, i, 2] += z * z
    return trace


@inner
def conditionals(graph: Graph, joint: Joint, nodes: Ints, beta: Floats, sigma: Floats) -> None:
    """The regression that Ω implies for each of `nodes`, between standardised columns."""
    for row in range(len(nodes)):
        j, slot = nodes[row], 0
        diagonal = joint.precision[j, j]
        sigma[row] = 1 / (joint.scale[j] * math.sqrt(diagonal))
        for i in range(len(joint.scale)):
            if i != j and joint.precision[j, i] != 0:
                graph.neighbors[j, slot] = i
                beta[row, slot] = (
                    -joint.precision[j, i] * joint.scale[i] / joint.scale[j] / diagonal
                )
                slot += 1
