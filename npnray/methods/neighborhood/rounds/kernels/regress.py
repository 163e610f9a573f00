"""One round of a block of columns: from the messages that come in to those that go out.

A column samples the indicators of its likeliest partners. All the other columns form its
background: each is seldom in, but together they act as a ridge regression, in which every
coefficient has the mean m and the variance vσ². The mean leaves the column, and integrating the
rest out turns the Gram matrix into Z'(I + vZZ')⁻¹Z, which costs nothing where ZZ' is diagonal. A
listed partner that is not sampled is weighed once, against the column's mean residual.
"""

import math
from typing import NamedTuple

import numpy as np

from npnray.arrays import Bools, Floats, Ints, Singles, Stream
from npnray.compiled.jit import inner
from npnray.compiled.lapack import cross_singles
from npnray.methods.neighborhood.data import NUGGET
from npnray.methods.neighborhood.rounds.kernels.sweeps import (
    OFF,
    ON,
    PULL,
    SHRINKAGE,
    SLOPE,
    SQUARE,
    STRAIN,
    Model,
    Regression,
    add_outer,
    flip,
    residual_of,
    sweep,
)

#: A candidate can stand in for another if it explains this share of its variance.
_RIVAL_SHARE = 0.25
#: Log likelihoods are summed as whole multiples of this, so that their order cannot matter.
LIKELIHOOD_UNIT = 2.0**-16
#: Rounding may not take a share of a sum of squares below this.
_LEAST_SHARE = 1e-3
#: A column's three ridge regressions. The first stands for the partners that it does not sample.
#: The others stand for all its partners, with and without the doubt as to which of them are in.
BACKGROUND, LOOSE, TIGHT = range(3)


class Inbox(NamedTuple):
    """A block's columns and their listed partners, the sampled ones of each column first."""

    first: int
    start: Ints
    partner: Ints
    prior: Floats  # log odds: the density's, and the partner's message
    chance: Floats  # of the edge, after the last round
    sampled: Ints  # how many partners each column samples
    variances: Floats  # of the three ridge regressions of each column
    offset: Floats  # m of each column
    #: The log of the factor by which the neighbours that are not sampled raise the hub prior's.
    boost: Floats


class Outbox(NamedTuple):
    """What a round fills in. The first arrays run over the partners of the inbox."""

    active: Bools  # by chain; comes in holding the last round's
    by_chain: Floats  # each chain's own message
    message: Floats
    means: Floats  # given the edge; a row for each of the sweeps' sums from SHRINKAGE on
    beyond: Floats  # of a partner that is not sampled: its coefficient in the background, less m
    noise: Floats  # each column's σ²
    residuals: Singles  # each column's mean residual, times (I + vZZ')⁻¹
    ends: Ints  # chains by sweeps: the regressors that are in, over the block
    likelihood: Ints  # chains by sweeps: Σ log m_j, in units of LIKELIHOOD_UNIT


class Work(NamedTuple):
    """Scratch for the widest regression of a block."""

    chain: Regression
    gram: Floats
    #: The candidates, the column less its background's mean, and the column; each times `roots`.
    gathered: Singles
    products: Singles
    weights: Singles  # the diagonal of (I + vZZ')⁻¹, for each of the three variances
    roots: Singles  # of the background's weights
    sums: Floats  # of one chain
    pooled: Floats
    combination: Floats


@inner
def _make_gram(
    rows: Singles, total: Singles, inbox: Inbox, model: Model, b: int, work: Work
) -> None:
    """M of the block's column b before any sweep, and each candidate's rival."""
    count, begin, length = inbox.sampled[b], inbox.start[b], rows.shape[1]
    gram, size, chain, response = work.gram, count + 2, work.chain, work.gathered[count]
    offset, own = np.float32(inbox.offset[b]), rows[inbox.first + b]
    for i in range(length):
        response[i] = (own[i] - offset * total[i]) * work.roots[i]
    for a in range(count + 1):
        source = rows[inbox.partner[begin + a]] if a < count else own
        target = work.gathered[a + (a == count)]
        for i in range(length):
            target[i] = source[i] * work.roots[i]
            response[i] += offset * target[i]
    cross_singles(work.gathered, size, work.products)
    for a in range(size):
        for c in range(a + 1):
            gram[a, c] = work.products[a, c]
    v = inbox.variances[b, BACKGROUND]
    for a in range(size):  # the column and its candidates leave the background
        if a != count:
            add_outer(gram, size, a, v / (1 - v * gram[a, a]), chain.scratch)
    for a in range(size):
        gram[a, a] += NUGGET * model.dof
    for a in range(count):
        best, chain.rival[a] = _RIVAL_SHARE * (gram[a, a] + model.ridge), -1
        for c in range(count):
            explained = gram[max(a, c), min(a, c)] ** 2 / (gram[c, c] + model.ridge)
            if c != a and explained > best:
                best, chain.rival[a] = explained, c
        chain.prior[a] = inbox.prior[begin + a]
        hub = math.log1p(model.spread * a) + inbox.boost[b]
        chain.hub[a] = hub if a < model.max_degree else -math.inf
    chain.hub[count] = -math.inf


@inner
def _run_chain(
    inbox: Inbox, model: Model, b: int, number: int, stream: Stream, work: Work, out: Outbox
) -> float:
    """Run one chain of column b into `work.sums`, and return its mean σ²."""
    count, begin, chain, sweeps = inbox.sampled[b], inbox.start[b], work.chain, out.ends.shape[1]
    matrix, volume, noise = chain.matrix, 0.0, 0.0
    for a in range(count + 1):
        for c in range(a + 1):
            matrix[a, c] = work.gram[a, c]
        for c in range(work.sums.shape[1]):
            work.sums[a, c] = 0.0
    for a in range(count):
        matrix[a, a] += model.ridge
        matrix[count, a] += model.ridge * model.center
    for a in range(count):
        chain.active[a] = out.active[begin + a, number]
        if chain.active[a]:
            volume += math.log(model.ridge / matrix[a, a])
            flip(matrix, count, a, chain.scratch)
    for step in range(sweeps):
        volume += sweep(chain, model, count, work.sums, stream)
        degree = 0
        for a in range(count):
            degree += chain.active[a]
        variance = residual_of(matrix, model, count, degree) / model.dof
        noise += variance / sweeps
        out.ends[number, step] += degree
        likelihood = (volume - model.dof * math.log(variance)) / 2
        out.likelihood[number, step] += int(likelihood / LIKELIHOOD_UNIT)
    for a in range(count):
        out.active[begin + a, number] = chain.active[a]
    return noise


@inner
def _mean_residual(inbox: Inbox, b: int, draws: int, work: Work, residual: Singles) -> None:
    """Column b less its regression, with the background of all the other columns taken out."""
    count, combination = inbox.sampled[b], work.combination
    for a in range(count):
        combination[a] = -work.pooled[a, SLOPE] / draws
    combination[count] = 1.0
    for i in range(len(residual)):
        residual[i] = 0.0
    combination[count + 1] = 0.0
    for a in range(count + 2):
        returned = 0.0
        for c in range(count + 1 if a != count else 0):
            returned += work.gram[max(a, c), min(a, c)] * combination[c]
        weight, source = (
            np.float32(combination[a] + inbox.variances[b, BACKGROUND] * returned),
            work.gathered[a],
        )
        for i in range(len(residual)):
            residual[i] += weight * source[i]
    for i in range(len(residual)):
        residual[i] *= work.roots[i]


@inner
def _weigh_others(
    rows: Singles, inbox: Inbox, model: Model, b: int, work: Work, out: Outbox
) -> None:
    """The messages to the partners that column b does not sample, but for the hub prior.

    m_j^w is a proper model with the noise σ²/w, times the volume term to the power w − 1. In the
    first, a partner's pivot is left by a ridge regression that takes up as much as all the
    others do, doubts about them included; in the second, by one without those doubts.
    """
    residual, ridge, center, power = out.residuals[b], model.ridge, model.center, model.power
    loose, tight = work.weights[LOOSE], work.weights[TIGHT]
    for place in range(inbox.start[b] + inbox.sampled[b], inbox.start[b + 1]):
        other = rows[inbox.partner[place]]
        cross = by_loose = by_tight = np.float32(0)
        for i in range(len(residual)):
            cross += other[i] * residual[i]
            by_loose += other[i] * other[i] * loose[i]
            by_tight += other[i] * other[i] * tight[i]
        # The partner itself leaves each ridge regression.
        left = by_loose / max(1 - inbox.variances[b, LOOSE] * by_loose, _LEAST_SHARE)
        plain = by_tight / max(1 - inbox.variances[b, TIGHT] * by_tight, _LEAST_SHARE) + ridge
        pivot = left + ridge
        product = cross * (1 + inbox.variances[b, BACKGROUND] * left) + inbox.offset[b] * left
        slope = (product + ridge * center) / pivot
        gain = pivot * slope * slope - ridge * center * center
        without = model.dof * out.noise[b] + inbox.chance[place] * max(gain, 0.0)
        with_it = max(without - gain, _LEAST_SHARE * without)
        volume = math.log(ridge / pivot) - (1 - power) * math.log(ridge / plain)
        out.message[place] = (volume - power * model.dof * math.log(with_it / without)) / 2
        pull = (slope - center) * model.dof / with_it
        out.beyond[place] = inbox.variances[b, BACKGROUND] * cross
        out.means[SHRINKAGE, place] = ridge / plain
        out.means[SLOPE, place] = slope
        out.means[SQUARE, place] = slope * slope
        out.means[PULL, place] = pull
        out.means[STRAIN, place] = pull * (slope - center) + (1 / pivot - 1 / plain) / power


@inner
def regress(
    rows: Singles,
    spectrum: Singles,
    total: Singles,
    inbox: Inbox,
    model: Model,
    streams: Stream,
    work: Work,
    out: Outbox,
) -> None:
    """Regress each column of the block. The first three arguments are those of `Columns`."""
    chains, sweeps = out.ends.shape
    for b in range(len(inbox.sampled)):
        count, begin, sums, pooled = inbox.sampled[b], inbox.start[b], work.sums, work.pooled
        for kind in range(len(work.weights)):
            weights, variance = work.weights[kind], np.float32(inbox.variances[b, kind])
            for i in range(len(spectrum)):
                weights[i] = np.float32(1) / (np.float32(1) + variance * spectrum[i])
        for i in range(len(spectrum)):
            work.roots[i] = math.sqrt(work.weights[BACKGROUND, i])
        _make_gram(rows, total, inbox, model, b, work)
        for number in range(chains):
            out.noise[b] += _run_chain(inbox, model, b, number, streams[b], work, out) / chains
            for a in range(count):
                own = math.log(sums[a, ON] / sums[a, OFF]) - inbox.prior[begin + a]
                out.by_chain[begin + a, number] = own
                for c in range(sums.shape[1]):
                    pooled[a, c] = sums[a, c] + (pooled[a, c] if number else 0.0)
        for a in range(count):
            message = math.log(pooled[a, ON] / pooled[a, OFF]) - inbox.prior[begin + a]
            out.message[begin + a] = message
            for c in range(SHRINKAGE, sums.shape[1]):
                out.means[c, begin + a] = pooled[a, c] / pooled[a, ON]
        _mean_residual(inbox, b, chains * sweeps, work, out.residuals[b])
        _weigh_others(rows, inbox, model, b, work, out)
