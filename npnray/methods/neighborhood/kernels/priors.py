"""What the neighbourhood regressions learn beside the graph: the slab, and the degrees' spread.

The slab has precision λ ~ Exponential and centre μ ~ Normal. With E edges and degrees d_j, a
graph's prior is a beta-Bernoulli one times the urn factor

    Π_j Π_{t < d_j} (1 + κt) / Π_{t < 2E} (1 + κt/p),    κ ~ Exponential,

which is 1 at κ = 0, and favours edges at nodes that already have many as κ grows.
"""

import math

from npnray.arrays import Floats, Ints, Stream
from npnray.compiled.jit import inner
from npnray.compiled.random import exponential, gamma, normal, uniform
from npnray.methods.neighborhood.kernels.regressions import (
    CENTER,
    RIDGE,
    SPREAD,
    Graph,
    Target,
    entry,
    free_degree,
    multiply,
    refresh,
)

_CHEAP_STEPS = 4
_SHORT_STEPS = 0.2


@inner
def _misfit(quadratic: Floats, shift: float, n: float) -> float:
    """(n − 1) Σ log(R / (n − 1)), with each R a quadratic in the `shift` of μ."""
    total, product = 0.0, 1.0
    for j in range(len(quadratic)):
        residual = quadratic[j, 0] + shift * (quadratic[j, 1] + shift * quadratic[j, 2])
        product *= max(residual / (n - 1), 1e-12)
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    return (n - 1) * (total + math.log(product))


@inner
def log_likelihood(graph: Graph, n: float, quadratic: Floats) -> float:
    """Σ log m_j. `quadratic` is p by 3: scratch, and always finite."""
    volume = 0.0
    for j in range(len(graph.degree)):
        quadratic[j, 0] = graph.residual[j]
        volume += math.log(graph.volume[j, 0]) + graph.volume[j, 1]
    return (volume - _misfit(quadratic, 0.0, n)) / 2


@inner
def _update_center(graph: Graph, target: Target, quadratic: Floats, stream: Stream) -> None:
    """Metropolis steps on μ."""
    ridge, center, prior = graph.learned[RIDGE], graph.learned[CENTER], 1 / target.center_scale**2
    curvature = prior
    for a in range(graph.work.shape[1]):
        graph.work[0, a] = 1.0
    for j in range(len(graph.degree)):
        k, excess = graph.degree[j], 0.0
        for a in range(k):
            excess += center - graph.coefficients[j, a]
        square = ridge * (k - ridge * multiply(graph, j))
        quadratic[j, 0], quadratic[j, 1] = graph.residual[j], 2 * ridge * excess
        quadratic[j, 2] = square
        if square > 1e-9:  # a step's size may not depend on μ, and R's least value does not
            least = max(graph.residual[j] - (ridge * excess) ** 2 / square, 1e-6)
            curvature += target.power * (target.n - 1) * square / least
    shift, misfit = 0.0, _misfit(quadratic, 0.0, target.n)
    for _ in range(_CHEAP_STEPS):
        proposal = shift + 2.4 * normal(stream) / math.sqrt(curvature)
        new_misfit = _misfit(quadratic, proposal, target.n)
        gain = target.power * (misfit - new_misfit)
        gain += prior * ((center + shift) ** 2 - (center + proposal) ** 2)
        if gain / 2 > -exponential(stream):
            shift, misfit = proposal, new_misfit
    graph.learned[CENTER] += shift
    for j in range(len(graph.degree)):
        graph.residual[j] += shift * (quadratic[j, 1] + shift * quadratic[j, 2])
        multiply(graph, j)
        for a in range(graph.degree[j]):
            graph.coefficients[j, a] += ridge * shift * graph.work[1, a]


@inner
def _proposal(graph: Graph, target: Target, reach: float) -> tuple[float, float]:
    """The mean and standard deviation of this share of a Fisher scoring step in log λ."""
    ridge, slope, information = graph.learned[RIDGE], 0.0, 0.0
    for j in range(len(graph.degree)):
        weight = ridge * (target.n - 1) / graph.residual[j]
        for a in range(graph.degree[j]):
            excess = graph.coefficients[j, a] - graph.learned[CENTER]
            from_data = 1 - ridge * entry(graph, j, a, a)
            slope += from_data - weight * excess * excess
            information += from_data * from_data
    slope = target.power / 2 * slope + 1 - ridge / target.ridge_mean
    information = target.power / 2 * information + 1 + ridge / target.ridge_mean
    mean = min(max(reach * slope / information, -1.0), 1.0)
    return mean, math.sqrt(reach * (2 - reach) / information)


@inner
def update_slab(
    graph: Graph, target: Target, quadratic: Floats, settling: bool, stream: Stream
) -> None:
    """Metropolis steps on μ and log λ, which leave the regressions as `refresh` makes them.

    Far from the mode a whole scoring step is rejected, though good. So some steps are short, and a
    chain that is `settling` accepts them all.
    """
    if target.center_scale > 0:
        _update_center(graph, target, quadratic, stream)
    ridge, current = graph.learned[RIDGE], log_likelihood(graph, target.n, quadratic)
    short, noise = not settling and uniform(stream) < _SHORT_STEPS, normal(stream)
    reach = math.exp(-6 * uniform(stream)) if short else 1.0
    mean, deviation = _proposal(graph, target, reach)
    step = mean + deviation * noise
    proposal = graph.learned[RIDGE] = ridge * math.exp(step)
    refresh(graph)
    gain = target.power * (log_likelihood(graph, target.n, quadratic) - current)
    gain += step - (proposal - ridge) / target.ridge_mean
    mean, back = _proposal(graph, target, reach)
    gain += math.log(deviation / back) + (noise**2 - ((step + mean) / back) ** 2) / 2
    if not (settling or gain > -exponential(stream)):
        graph.learned[RIDGE] = ridge
        refresh(graph)


@inner
def draw_slab_given(
    target: Target, count: float, total: float, squares: float, center: float, stream: Stream
) -> tuple[float, float]:
    """λ and then μ by Gibbs steps, given `count` values from the slab.

    `total` is their sum, and `squares` that of their squared distances from the present μ.
    """
    ridge = gamma(stream, 1 + count / 2) / (1 / target.ridge_mean + squares / 2)
    if target.center_scale > 0:
        information = 1 / target.center_scale**2 + ridge * count
        noise = normal(stream) * math.sqrt(information)
        center = (ridge * total + noise) / information
    return ridge, center


@inner
def _log_urn(graph: Graph, spread: float) -> float:
    p, ends, filled, total, work = len(graph.degree), 0, 0, 0.0, graph.work[0]
    work[0] = 0.0
    for j in range(p):
        degree = free_degree(graph, j)
        while filled < degree:
            work[filled + 1] = work[filled] + math.log1p(spread * filled)
            filled += 1
        total += work[degree]
        ends += degree
    if spread * ends < 1e-4 * p:  # where the log-gammas would cancel
        return total - spread / p * ends * (ends - 1) / 2
    size = p / spread
    return total - math.lgamma(size + ends) + math.lgamma(size) + ends * math.log(size)


@inner
def update_spread(graph: Graph, target: Target, stream: Stream) -> None:
    """Metropolis steps on log κ, both long and short."""
    if target.spread_mean == 0:
        return
    spread = graph.learned[SPREAD]
    current = _log_urn(graph, spread)
    for _ in range(2 * _CHEAP_STEPS):
        step = 3 * math.exp(-3 * uniform(stream)) * normal(stream)
        proposal = spread * math.exp(step)
        proposed = _log_urn(graph, proposal)
        gain = proposed - current + step - (proposal - spread) / target.spread_mean
        if gain > -exponential(stream):
            spread, current = proposal, proposed
    graph.learned[SPREAD] = spread


@inner
def solve_regression(graph: Graph, j: int, lower: Floats) -> float:
    """Put L, with LL' = S_TT + λI, in `lower`, and below it L⁻¹(S_Tj + λμ). Returns R.

    The diagonal holds the reciprocals of L's.
    """
    k, ridge, center = graph.degree[j], graph.learned[RIDGE], graph.learned[CENTER]
    square = 0.0
    for a in range(k + 1):
        i, shift = (graph.neighbors[j, a], 0.0) if a < k else (j, ridge * center)
        square = 0.0
        for b in range(a):
            total = graph.gram[i, graph.neighbors[j, b]] + shift
            for c in range(b):
                total -= lower[a, c] * lower[b, c]
            lower[a, b] = total * lower[b, b]
            square += lower[a, b] ** 2
        if a < k:
            lower[a, a] = 1 / math.sqrt(max(graph.gram[i, i] - square, 0.0) + ridge)
    return max(graph.gram[j, j] + ridge * center * center * k - square, 1e-12)


@inner
def draw_coefficients(lower: Floats, k: int, sigma: float, beta: Floats, stream: Stream) -> None:
    """Draw the k coefficients of the regression that `solve_regression` left in `lower`."""
    for a in range(k - 1, -1, -1):
        total = lower[k, a] + sigma * normal(stream)
        for b in range(a + 1, k):
            total -= lower[b, a] * beta[b]
        beta[a] = total * lower[a, a]


@inner
def draw_regressions(
    graph: Graph, n: float, nodes: Ints, lower: Floats, beta: Floats, sigma: Floats, stream: Stream
) -> None:
    """Draw β and σ of each of `nodes`, into the matching row of `beta` and `sigma`."""
    for row in range(len(nodes)):
        residual = solve_regression(graph, nodes[row], lower)
        sigma[row] = math.sqrt(residual / (2 * gamma(stream, (n - 1) / 2)))
        draw_coefficients(lower, graph.degree[nodes[row]], sigma[row], beta[row], stream)
