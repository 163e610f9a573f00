"""Both steps of the neighbourhood method, against sums over all 1,024 graphs on five nodes."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import betaln, gammaln, logsumexp, softmax

from npnray.methods.neighborhood import graphs, joint
from npnray.methods.neighborhood.kernels import precision as precision_kernels
from npnray.methods.neighborhood.kernels.precision import penalized_precision
from npnray.methods.neighborhood.kernels.regressions import build, entry, flip, refresh, slot_of
from npnray.methods.neighborhood.summary import intervals

N, P = 30, 5
ROW, COLUMN = np.triu_indices(P, 1)
GRAPHS = np.array(list(product([False, True], repeat=10)))
ENDS = np.eye(P, dtype=int)[ROW] + np.eye(P, dtype=int)[COLUMN]
DEGREES = GRAPHS @ ENDS
#: By the pair's place: the strongest edge is barred, an absent one is certain, two are leant on.
KNOWN = {0: 0.0, 9: 1.0, 3: 0.9, 4: 0.05}
EDGE_PRIOR = [(f"v{ROW[place]}", f"v{COLUMN[place]}", q) for place, q in KNOWN.items()]
CENTERS = np.linspace(-1, 1, 41)
LONG = {"marginals": "gaussian", "n_burn": 100, "n_draws": 4000, "degree_spread": 2.0}
JOINT = LONG | {"joint_full_rows": 3}


@pytest.fixture(scope="module")
def x():
    x = np.random.default_rng(5).standard_normal((N, P))
    x[:, 1] += 0.9 * x[:, 0]
    x[:, 2] += 0.5 * x[:, 1]
    x[:, 3] -= 0.4 * x[:, 0]
    return x


def log_prior(spread_mean=2.0, cap=4, known=None):
    """Of each graph, with the density and κ integrated out."""
    known = known or {}
    free = GRAPHS & ~np.isin(np.arange(10), list(known))
    edges, degrees = free.sum(axis=1), free @ ENDS
    own = sum(stats.bernoulli.logpmf(GRAPHS[:, place], q) for place, q in known.items())
    kappa = stats.expon(scale=spread_mean).ppf((np.arange(2000) + 0.5) / 2000)
    rising = np.cumsum(np.log1p(np.outer(np.r_[0, 0:4], kappa)), axis=0)
    falling = np.cumsum(np.log1p(np.outer(np.r_[0, 0:20], kappa / P)), axis=0)
    urn = logsumexp(rising[degrees].sum(axis=1) - falling[2 * edges], axis=1)
    allowed = np.where(DEGREES.max(axis=1) <= cap, 0, -np.inf)
    return betaln(1 + edges, P / 4 + 10 - len(known) - edges) + urn + allowed + own


def regression_evidence(x, power=0.5, center_scale=0.25):
    """Of each graph, with λ and μ integrated out on a grid."""
    z = stats.zscore(x, ddof=1)
    ridges = np.geomspace(0.02, 150, 40)

    @cache
    def node(j, others):
        design = z[:, list(others)]
        values, vectors = np.linalg.eigh(design @ design.T)
        variances = 1 + values / ridges[:, None]  # of the response, with β integrated out
        residuals = (z[:, j] - np.outer(CENTERS, design.sum(axis=1))) @ vectors
        misfit = np.log((1 / variances) @ (residuals**2).T)
        return -(np.log(variances).sum(axis=1)[:, None] + (N - 1) * misfit) / 2

    prior = (np.log(ridges) - ridges / 8)[:, None] - (CENTERS / center_scale) ** 2 / 2
    evidence = []
    for graph in GRAPHS:
        linked = np.zeros((P, P), dtype=bool)
        linked[ROW, COLUMN] = linked[COLUMN, ROW] = graph
        total = sum(node(j, tuple(np.flatnonzero(linked[j]))) for j in range(P))
        evidence.append(logsumexp(power * total + prior))
    return np.array(evidence)


def joint_evidence(gram, power, samples=1200):
    """Of each graph, by importance sampling around the mode; and its mean of Ω."""
    rng, s = np.random.default_rng(0), power * gram + 0.1 * np.eye(P)
    rows, units = power * (N - 1), np.zeros((15, P, P))
    units[range(P), range(P), range(P)] = 1
    units[range(P, 15), ROW, COLUMN] = units[range(P, 15), COLUMN, ROW] = 1
    evidence, means = [], []
    for graph in GRAPHS:
        basis, edges = units[np.r_[[True] * P, graph]], graph.sum()
        ridge = np.r_[[0.0] * P, [8.0] * edges]
        mode = np.r_[rows / np.diag(s), np.zeros(edges)]
        for _ in range(12):
            solved = np.linalg.inv(np.tensordot(mode, basis, 1)) @ basis
            slope = (rows * np.einsum("aii->a", solved) - np.tensordot(basis, s)) / 2 - ridge * mode
            curvature = rows / 2 * np.einsum("aij,bji->ab", solved, solved) + np.diag(ridge)
            step = np.linalg.solve(curvature, slope)
            mode += step / (1 + np.sqrt(step @ slope / rows))
        proposal = stats.multivariate_t(1.1 * mode, 1.1 * np.linalg.inv(curvature), df=10)
        draws = proposal.rvs(samples, random_state=rng)
        omega = np.tensordot(draws, basis, 1)
        definite = np.all([np.linalg.det(omega[:, :k, :k]) > 0 for k in range(1, P + 1)], axis=0)
        omega, draws = omega[definite], draws[definite]
        squares = ((draws[:, P:, None] + CENTERS) ** 2).sum(axis=1)
        slab = -(1 + edges / 2) * np.log(1 / 8 + squares / 2) - (CENTERS / 0.25) ** 2 / 2
        slab = np.log(np.exp(slab).sum(axis=1)) + gammaln(1 + edges / 2)
        likelihood = (rows * np.log(np.linalg.det(omega)) - np.tensordot(omega, s)) / 2
        weights = likelihood + slab - edges / 2 * np.log(2 * np.pi) - proposal.logpdf(draws)
        evidence.append(logsumexp(weights))
        means.append(np.tensordot(softmax(weights), omega, 1))
    return np.array(evidence), np.array(means)


def matches(posterior, log_weights, floor=0.001):
    """Whether every probability is within five of its own Monte Carlo errors, which are small."""
    found, error = (posterior.matrix(c)[ROW, COLUMN] for c in ("probability", "probability_mcse"))
    assert error.max() < 0.012
    return np.all(np.abs(found - softmax(log_weights) @ GRAPHS) < 5 * error + floor)


def test_the_first_step_matches_enumeration_and_no_wrong_target(fit, x):
    posterior = fit(x, max_joint_columns=0, **LONG).posterior
    evidence = regression_evidence(x)
    assert matches(posterior, evidence + log_prior())
    assert not matches(posterior, evidence + log_prior(spread_mean=0.01))
    assert not matches(posterior, regression_evidence(x, power=0.6) + log_prior())
    assert not matches(posterior, regression_evidence(x, center_scale=0.001) + log_prior())


def test_known_pairs_take_their_own_prior(fit, x):
    posterior = fit(x, max_joint_columns=0, edge_prior=EDGE_PRIOR, **LONG).posterior
    evidence = regression_evidence(x)
    assert matches(posterior, evidence + log_prior(known=KNOWN))
    assert not matches(posterior, evidence + log_prior(known=KNOWN | {3: 0.5}))
    assert posterior.matrix("probability")[ROW, COLUMN][[0, 9]].tolist() == [0, 1]


def test_a_cap_on_the_degree_only_truncates_the_target(fit, x):
    posterior = fit(x, max_joint_columns=0, max_degree=2, **LONG).posterior
    evidence = regression_evidence(x)
    assert matches(posterior, evidence + log_prior(cap=2))
    assert not matches(posterior, evidence + log_prior())


@pytest.mark.parametrize("least_chance", [0.01, 1.0])
def test_the_list_of_pairs_does_not_change_the_target(fit, x, monkeypatch, least_chance):
    """Run as on many columns, with rare visits to the listed pairs or with none listed."""
    layout = graphs._layout

    def rare(state, p):
        start, partner, rates = layout(state, p)
        return start, partner, rates * [0.2, 0.5]

    monkeypatch.setattr(graphs, "_layout", rare)
    monkeypatch.setattr(graphs, "_SMALL", 0)
    monkeypatch.setattr(graphs, "least_chance", lambda p: least_chance)
    posterior = fit(x, max_joint_columns=0, **LONG).posterior
    assert matches(posterior, regression_evidence(x) + log_prior())


def test_the_second_step_matches_enumeration_and_no_wrong_target(fit, x, monkeypatch):
    scale, hopeful = np.array([1.5, 1.4, 1.1, 1.2, 0.9]), np.zeros((P, P), dtype=bool)
    hopeful[:3, :3] = True
    guide = joint.Guide(scale, hopeful, np.corrcoef(x.T))
    monkeypatch.setattr(joint, "guide_of", lambda *_: guide)
    gram = (N - 1) * np.corrcoef(x.T) * np.outer(scale, scale)
    evidence, means = joint_evidence(gram, power=(3 + 0.8 * (N - 3)) / N)
    floor = 0.008  # the importance sampler's own error is about 0.002
    posterior = fit(x, **JOINT).posterior
    assert matches(posterior, evidence + log_prior(), floor)
    assert not matches(posterior, evidence + log_prior(spread_mean=0.01), floor)
    assert not matches(posterior, regression_evidence(x) + log_prior(), floor)
    assert matches(fit(x, max_degree=2, **JOINT).posterior, evidence + log_prior(cap=2), floor)
    informed = fit(x, edge_prior=EDGE_PRIOR, **JOINT).posterior
    assert matches(informed, evidence + log_prior(known=KNOWN), floor)
    units = scale / x.std(axis=0, ddof=1)
    expected = np.tensordot(softmax(evidence + log_prior()), means, 1)
    assert_allclose(posterior.matrix("precision") / np.outer(units, units), expected, atol=0.02)


@given(st.integers(0, 2**32), st.integers(2, 22))
def test_updated_regressions_equal_solved_ones(seed, p):
    rng, center = np.random.default_rng(seed), 0.2
    ridge = 2.0 if seed % 2 else 1e-12  # the small one takes the volume below 1e-100
    z = rng.standard_normal((15 if seed % 2 else 60, p))
    gram, learned = z.T @ z, np.array([ridge, center, 0.0, 0.0])
    graph = build(gram, np.zeros((p, p - 1), np.int64), np.zeros(p, np.int64), learned)
    graph.inverse[:] = np.nan  # nothing may rely on what the memory held
    refresh(graph)
    pairs = list(combinations(range(p), 2))
    for place in [*range(p - 1), *rng.integers(len(pairs), size=150)]:
        flip(graph, *pairs[place], slot_of(graph, *pairs[place]))
    for j, k in enumerate(graph.degree):
        others = graph.neighbors[j, :k]
        inverse = np.linalg.inv(gram[np.ix_(others, others)] + ridge * np.eye(k))
        cross = gram[j, others] + ridge * center
        residual = gram[j, j] + ridge * center**2 * k - cross @ inverse @ cross
        assert_allclose(graph.coefficients[j, :k], inverse @ cross, atol=1e-9)
        assert_allclose([entry(graph, j, a, 0) for a in range(k)], inverse[:1].ravel(), atol=1e-9)
        assert graph.residual[j] == pytest.approx(residual)
        volume = np.log(graph.volume[j, 0]) + graph.volume[j, 1]
        assert volume == pytest.approx(np.linalg.slogdet(ridge * inverse)[1], abs=1e-9)


@given(st.integers(0, 2**32), st.integers(3, 30))
def test_the_penalised_precision_is_definite_and_stationary(seed, n):
    rng = np.random.default_rng(seed)
    correlation = np.corrcoef(rng.standard_normal((8, n)))
    i, j = np.nonzero(np.triu(rng.random((8, 8)) < rng.random(), 1))
    penalty = rng.uniform(0.05, 2, len(i))
    diagonal, entries = penalized_precision(correlation.copy(), i, j, penalty, np.ones(8), 1e-9)
    precision = np.diag(diagonal)
    precision[i, j] = precision[j, i] = entries
    slope = np.linalg.inv(precision) - correlation
    assert np.linalg.eigvalsh(precision)[0] > 0
    assert_allclose(np.diag(slope), 0, atol=1e-4)
    assert_allclose(slope[i, j], penalty * entries, atol=1e-4)


@pytest.mark.parametrize("least", [-0.05, 0.05])
def test_only_an_indefinite_matrix_has_its_diagonal_raised(monkeypatch, least):
    monkeypatch.setattr(precision_kernels, "_BLOCK", 4)
    i, j = np.triu_indices(10, 1)
    matrix = np.zeros((10, 10))
    matrix[i, j] = matrix[j, i] = np.random.default_rng(0).standard_normal(len(i))
    diagonal = np.full(10, least - np.linalg.eigvalsh(matrix)[0])
    raised = precision_kernels._definite(diagonal, i, j, matrix[i, j], np.empty((10, 10)))
    assert np.linalg.eigvalsh(matrix + np.diag(raised))[0] > 0
    assert np.array_equal(raised, diagonal) == (least > 0)


@given(st.floats(0.001, 1), st.floats(-1, 1), st.floats(0.01, 0.5))
def test_intervals_are_the_quantiles_of_the_mixture(probability, center, deviation):
    levels = (np.arange(20_000) + 0.5) / 20_000
    count = round(probability * len(levels))
    drawn = np.zeros(len(levels))
    drawn[:count] = np.tanh(stats.norm(center, deviation).ppf((np.arange(count) + 0.5) / count))
    moments = 7 * np.array([[1, center, center**2 + deviation**2 / 2]])
    arguments = np.array([count / len(levels)]), np.median(drawn)[None], moments
    low, high = intervals(*arguments, np.array([deviation**2 / 2]))
    assert np.quantile(drawn, 0.024) - 1e-9 <= low <= np.quantile(drawn, 0.026) + 1e-9
    assert np.quantile(drawn, 0.974) - 1e-9 <= high <= np.quantile(drawn, 0.976) + 1e-9


def test_the_rounds_come_close_to_enumeration(fit, x):
    """They hold the priors at their mode, and ignore loops. The manual gives the usual error."""
    found = fit(x, inference="rounds", **LONG).posterior.matrix("probability")[ROW, COLUMN]
    exact = softmax(regression_evidence(x) + log_prior()) @ GRAPHS
    assert np.abs(found - exact).max() < 0.08
