"""The prior on a pair, and what follows from it given a normal likelihood in each group.

A pair has one of the `Patterns`, and each of its blocks a value N(μ, 1/λ). The E pairs that are not
absent are beta-Bernoulli. The number m of those that differ has a prior in proportion to
1 / ((m + 1)(m + 2)), and their patterns are Dirichlet-multinomial.
"""

import math

from npnray.arrays import Stream
from npnray.compiled.jit import inline, inner
from npnray.methods.neighborhood.groups.kernels.records import Point, Scratch
from npnray.methods.neighborhood.groups.patterns import ABSENT, SHARED, Patterns
from npnray.methods.neighborhood.kernels.priors import draw_slab_given
from npnray.methods.neighborhood.kernels.regressions import CENTER, RIDGE, Target

#: The Dirichlet prior's total over the patterns that differ: 1 each, for two groups.
PATTERN_MASS = 3.0


@inline
def weigh_blocks(point: Point, patterns: Patterns, work: Scratch) -> None:
    """Each block's posterior, and its Bayes factor against 0 as factor × exp(exponent)."""
    ridge, center = point.slab[RIDGE], point.slab[CENTER]
    for block in range(len(patterns.members)):
        precision, pull = ridge, ridge * center
        for g in range(len(point.scale)):
            if patterns.members[block, g]:
                precision += work.information[g]
                pull += work.information[g] * work.best[g]
        work.precision[block], work.mean[block] = precision, pull / precision
        work.exponent[block] = (pull * pull / precision - ridge * center * center) / 2
        work.factor[block] = math.sqrt(ridge / precision)


@inline
def weigh_patterns(
    point: Point, target: Target, patterns: Patterns, work: Scratch, ways: int
) -> float:
    """Each pattern's weight, and their sum. The counts are without this pair."""
    edges = len(point.pattern) - 1 - point.counts[ABSENT]
    pairs, differing = len(point.pattern), edges - point.counts[SHARED]
    odds = (target.prior_edges + edges) / (target.prior_non_edges + pairs - edges - 1)
    odds *= (edges + 3) / (edges + 2) ** 2
    each = odds * (differing + 1) ** 2 / ((differing + 3) * (PATTERN_MASS + differing))
    mass, top = PATTERN_MASS / (len(patterns.block) - 2), 0.0
    work.weight[ABSENT], work.height[ABSENT] = 1.0, 0.0
    for way in range(SHARED, ways):
        weight = each * (mass + point.counts[way])
        if way == SHARED:
            weight = odds * (point.counts[SHARED] + 1)
        height = 0.0
        for g in range(len(point.scale)):
            if patterns.leads[way, g]:
                weight *= work.factor[patterns.block[way, g]]
                height += work.exponent[patterns.block[way, g]]
        work.weight[way], work.height[way], top = weight, height, max(top, height)
    total = 0.0
    for way in range(ways):
        work.weight[way] *= math.exp(work.height[way] - top)
        total += work.weight[way]
    return total


@inner
def draw_slab(point: Point, target: Target, patterns: Patterns, stream: Stream) -> None:
    """Gibbs steps on λ and μ."""
    (groups, p), pair, blocks, total, squares = point.scale.shape, 0, 0, 0.0, 0.0
    for j in range(p):
        for k in range(j + 1, p):
            for g in range(groups):
                if patterns.leads[point.pattern[pair], g]:
                    blocks += 1
                    total += point.partial[g, j, k]
                    squares += (point.partial[g, j, k] - point.slab[CENTER]) ** 2
            pair += 1
    ridge, center = draw_slab_given(target, blocks, total, squares, point.slab[CENTER], stream)
    point.slab[RIDGE], point.slab[CENTER] = ridge, center
