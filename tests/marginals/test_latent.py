"""Missing and tied cells, against estimates that draw nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats
from scipy.special import ndtri, softmax

from npnray.compiled.random import streams
from npnray.marginals.cell_move import move
from npnray.marginals.latent import find_cells, truncated_normal, unknown_cells

STEPS = pytest.mark.parametrize("max_joint_columns", [0, 250])
GRID = np.linspace(0.3, 0.9, 121)


def pair(n, correlation=0.6):
    covariance = [[1, correlation], [correlation, 1]]
    return np.random.default_rng(3).multivariate_normal([0, 0], covariance, n)


def on_grid(log_likelihoods):
    weights = softmax(log_likelihoods)
    mean = weights @ GRID
    return mean, np.sqrt(weights @ (GRID - mean) ** 2)


def polychoric(x):
    """The mean and standard deviation of the latent correlation, from the table of counts."""
    counts = stats.contingency.crosstab(*x.T).count
    cuts = [ndtri(np.r_[0, counts.sum(axis).cumsum()] / len(x)).clip(-8, 8) for axis in (1, 0)]
    corners = np.stack(np.meshgrid(*cuts, indexing="ij"), axis=-1)
    values = []
    for r in GRID:
        below = stats.multivariate_normal([0, 0], [[1, r], [r, 1]], seed=0).cdf(corners)
        values.append(np.sum(counts * np.log(np.diff(np.diff(below).T).T.clip(1e-300))))
    return on_grid(values)


@pytest.mark.parametrize(
    "bounds",
    [(-np.inf, np.inf), (-1, 3), (0.1, np.inf), (-0.5, 0.5), (1, 1.5), (2, 3), (-np.inf, -30)],
)
def test_truncated_draws_have_their_law(bounds):
    stream, bounds = streams(1, 0)[0], np.array(bounds, dtype=float)
    draws = np.array([truncated_normal(stream, *bounds) for _ in range(20_000)])
    assert stats.kstest(draws, stats.truncnorm(*bounds).cdf).pvalue > 1e-4
    assert stats.kstest(draws, stats.truncnorm(*(bounds - 1) / 2, loc=1, scale=2).cdf).pvalue < 1e-4


@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (0.1, np.inf), (1, 1.5), (-np.inf, -8)])
def test_moved_cells_reach_their_law_and_keep_it(bounds):
    law, stream = stats.truncnorm(*(np.array(bounds) - 0.5) / 2, 0.5, 2), streams(1, 0)[0]
    low, high, mean = (np.full(20_000, float(value)) for value in (*bounds, 0.5))
    for now, moves in ((law.rvs(20_000, random_state=0), 1), (np.full(20_000, law.ppf(0.9)), 300)):
        for _ in range(moves):
            move(now, mean, 2.0, low, high, np.empty((2, 20_000)), stream)
        assert stats.kstest(now, law.cdf).pvalue > 1e-4


@given(arrays(float, (12, 3), elements=st.sampled_from([-1.0, 0.0, 0.5, 2.0, 3.0, np.nan])))
def test_cells_keep_the_order_of_their_column(x):
    x[:2] = [[-7], [7]]
    values, _, cells = find_cells(x, 0.05)
    assert len(cells.row) == unknown_cells(x, 0.05).sum()
    low, high = values.copy(), values.copy()
    places = np.repeat(cells.columns, np.diff(cells.start)), cells.row
    low[places], high[places] = cells.low, cells.high
    assert np.all((low <= values) & (values <= high))
    assert np.isinf(low[np.isnan(x.T)] - high[np.isnan(x.T)]).all()
    for d, column in enumerate(x.T):
        assert np.all((high[d][:, None] <= low[d])[column[:, None] < column])


@STEPS
@pytest.mark.parametrize("cuts", [[0.0], [0.9], [-0.2, 0.8, 1.4]])
def test_ties_give_the_polychoric_correlation(fit, cuts, max_joint_columns):
    x = np.digitize(pair(1000), cuts) * 10.0
    mean, deviation = polychoric(x)
    latent = fit(x, max_joint_columns=max_joint_columns, n_chains=2).edges().iloc[0]
    fixed = fit(x, max_joint_columns=max_joint_columns, n_chains=1, tie_share=1).edges().iloc[0]
    assert abs(latent["partial_correlation"] - mean) < 0.6 * deviation
    assert (latent["upper"] - latent["lower"]) / 3.92 == pytest.approx(deviation, rel=0.3)
    assert mean - fixed["partial_correlation"] > 2 * deviation


@STEPS
def test_values_missing_at_random_give_the_likelihood_estimate(fit, max_joint_columns):
    x = pair(1500)
    seen = x[:, 0] < 0.2
    line = stats.linregress(*x[seen].T)  # the likelihood factorises: Anderson (1957)
    explained = line.slope**2 * x[:, 0].var()
    expected = np.sqrt(explained / (explained + (1 - line.rvalue**2) * x[seen, 1].var()))
    x[~seen, 1] = np.nan
    result = fit(x, marginals="gaussian", max_joint_columns=max_joint_columns, n_chains=2)
    edge = result.edges().iloc[0]
    assert edge["partial_correlation"] == pytest.approx(expected, abs=0.015)
    assert edge["upper"] - edge["lower"] > 1.3 * 3.92 * (1 - expected**2) / np.sqrt(len(x))
    assert expected - line.rvalue > 0.1  # what dropping the rows would give


@STEPS
def test_a_coarse_column_still_separates_its_neighbours(fit, max_joint_columns):
    z = np.random.default_rng(0).standard_normal((600, 3))
    x = np.c_[z[:, 0] + z[:, 1], z[:, 1] > 0, z[:, 2] + z[:, 1]]
    settings = {"max_joint_columns": max_joint_columns, "n_chains": 2}
    assert fit(x, **settings).adjacency()[np.triu_indices(3, 1)].tolist() == [True, False, True]
    assert fit(x, tie_share=1, **settings).adjacency()[0, 2]


@STEPS
def test_the_scale_of_a_binary_column_does_not_drift(fit, max_joint_columns):
    x = (pair(8) > 0).astype(float)
    x[:2] = np.eye(2)
    result = fit(x, max_joint_columns=max_joint_columns, n_chains=1, n_draws=3000)
    assert np.all((result.posterior.diagonal > 0.3) & (result.posterior.diagonal < 10))
