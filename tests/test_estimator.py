"""`NonparanormalGraph`, as a user of scikit-learn meets it."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import multivariate_normal
from sklearn.covariance import log_likelihood
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import npnray
from npnray import InputError, NonparanormalGraph, NpnrayWarning, load
from npnray.fitting.settings import Settings

MATRICES = ["adjacency_", "edge_probability_", "precision_", "partial_correlation_", "covariance_"]


@pytest.fixture
def model(chain_frame):
    return NonparanormalGraph().fit(chain_frame)


@pytest.mark.filterwarnings("error::npnray.NpnrayWarning")
@pytest.mark.parametrize("name", [None, "id"])
def test_a_filtered_frames_index_is_no_loss(chain_frame, name):
    some = chain_frame.sample(frac=0.9, random_state=0).rename_axis(name)
    assert list(NonparanormalGraph().fit(some).feature_names_in_) == list("abcde")


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
@parametrize_with_checks([NonparanormalGraph(n_burn=10, n_draws=20, n_chains=1)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_public_names_exist():
    assert all(callable(getattr(npnray, name)) for name in npnray.__all__)


def test_every_setting_is_a_parameter_with_the_same_default():
    placement = {"n_jobs": None, "address": None, "verbose": False}
    assert NonparanormalGraph().get_params() == Settings().model_dump() | placement


def test_the_attributes_agree(model):
    assert np.argwhere(np.triu(model.adjacency_)).tolist() == [[0, 1], [1, 2], [2, 3]]
    assert np.array_equal(model.adjacency_, model.edge_probability_ > 0.5)
    assert np.allclose(model.covariance_ @ model.precision_, np.eye(5))
    scale = np.sqrt(np.diag(model.precision_))
    partial = 2 * np.eye(5) - model.precision_ / np.outer(scale, scale)
    assert np.allclose(model.partial_correlation_, partial)
    for edge in model.edges_.itertuples():
        ends = "abcde".index(edge.source), "abcde".index(edge.target)
        assert edge.lower < partial[ends] == pytest.approx(edge.partial_correlation)
        assert partial[ends] < edge.upper


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        lambda frame: np.ma.masked_equal(frame.fillna(-1).to_numpy(), -1),
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.astype("Float64"),
        pl.from_pandas,
        pa.table,
    ],
)
def test_every_container_gives_the_same_fit(chain_frame, convert):
    chain_frame.iloc[3, 1] = np.nan
    expected = NonparanormalGraph().fit(chain_frame).precision_
    assert np.array_equal(NonparanormalGraph().fit(convert(chain_frame)).precision_, expected)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
@pytest.mark.parametrize("value", ["text", pd.Timestamp("2024-01-01")])
def test_other_columns_are_left_out_with_a_warning(chain_frame, convert, value):
    data = convert(chain_frame.assign(note=value))
    with pytest.warns(NpnrayWarning, match="Left out column 'note'"):
        model = NonparanormalGraph().fit(data)
    assert list(model.feature_names_in_) == list(chain_frame)
    assert np.array_equal(model.transform(data), model.transform(chain_frame))


def test_ordered_categories_count_as_ranks(chain_frame):
    level = pd.cut(chain_frame["a"], [0, 1, 2, 1e8, 1e9], labels=["low", "mid", "high", "never"])
    by_label = NonparanormalGraph().fit(chain_frame.assign(a=level))
    by_rank = NonparanormalGraph().fit(chain_frame.assign(a=level.cat.codes))
    assert_frame_equal(by_label.edges_, by_rank.edges_)


def test_doubts_are_warnings_and_are_kept(chain_frame):
    with pytest.warns(NpnrayWarning, match="row numbers were fitted in column 'row'"):
        model = NonparanormalGraph().fit(chain_frame.assign(row=range(200)))
    assert "row numbers" in model.warnings_[0]


@pytest.mark.parametrize(
    "wrong", [{"method": "lasso"}, {"n_jobs": 0}, {"fdr": 2}, {"c": ()}, {"random_state": "a"}]
)
def test_wrong_parameters_are_named(chain_frame, wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        NonparanormalGraph(**wrong).fit(chain_frame)


def test_a_fresh_seed_is_recorded(chain_frame, tmp_path):
    first = NonparanormalGraph(random_state=None).fit(chain_frame)
    first.save(tmp_path)
    assert np.array_equal(load(tmp_path).fit(chain_frame).precision_, first.precision_)
    assert not np.array_equal(first.precision_, first.fit(chain_frame).precision_)


def test_transform_and_score(model, chain_frame):
    z = model.transform(chain_frame)
    assert np.allclose(z.std(axis=0), 1, atol=0.05)
    expected = multivariate_normal(cov=model.covariance_).logpdf(z).mean()
    assert model.score(chain_frame) == pytest.approx(expected)
    partial = multivariate_normal(cov=model.covariance_[1:, 1:]).logpdf(z[:, 1:]).mean()
    assert model.score(chain_frame.assign(a=np.nan)) == pytest.approx(partial)
    assert np.isfinite(model.transform(1e6 * chain_frame)).all()
    with pytest.raises(InputError, match="column 1 is 'e', but in the fit it was 'a'"):
        model.transform(chain_frame.iloc[:, ::-1])


def test_a_gaussian_score_is_that_of_scikit_learns_estimators(chain_frame):
    train, test = np.split(np.log(chain_frame.to_numpy()), 2)
    model = NonparanormalGraph(marginals="gaussian").fit(train)
    centered = test - train.mean(axis=0)
    expected = log_likelihood(centered.T @ centered / len(test), model.precision_)
    assert model.score(test) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
def test_cross_validation_prefers_the_better_model(chain_frame):
    pipeline = make_pipeline(StandardScaler(), NonparanormalGraph(n_chains=1))
    grid = {"nonparanormalgraph__max_degree": [1, 4]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(chain_frame)
    assert search.best_params_ == {"nonparanormalgraph__max_degree": 4}


def test_select_equals_a_fit_with_that_rule(model, chain_frame):
    loose = model.select(fdr=0.3)
    assert_frame_equal(loose.edges_, NonparanormalGraph(fdr=0.3).fit(chain_frame).edges_)
    assert loose.adjacency_.sum() > model.adjacency_.sum()
    assert_frame_equal(loose.select(threshold=0.5).edges_, model.edges_)
    assert (model.fdr, loose.fdr) == (None, 0.3)


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
@pytest.mark.parametrize("method", ["neighborhood", "horseshoe", "bernoulli-gaussian", "vb"])
def test_save_and_load(chain_frame, tmp_path, method):
    x = chain_frame.to_numpy() if method == "vb" else chain_frame
    model = NonparanormalGraph(method, n_burn=20, n_draws=40, fdr=0.1).fit(x)
    model.save(tmp_path)
    loaded = load(tmp_path)
    for name in MATRICES:
        assert np.array_equal(getattr(loaded, name), getattr(model, name))
    for name in ("edges_", "diagnostics_", "bic_"):
        assert_frame_equal(getattr(loaded, name), getattr(model, name))
    assert np.array_equal(loaded.transform(1.1 * x), model.transform(1.1 * x))
    assert (loaded.method, loaded.fdr, loaded.warnings_) == (method, 0.1, model.warnings_)
    assert hasattr(loaded, "feature_names_in_") == (method != "vb")


def test_arviz_finds_the_same_effective_size(model):
    from arviz_stats.base import array_stats

    traces = model.to_arviz()
    assert traces.posterior.sizes["chain"] == 4
    row = model.diagnostics_.iloc[0]
    assert array_stats.ess(traces.posterior[row["quantity"]].values) == pytest.approx(
        row["ess_bulk"]
    )


def test_showing(model, tmp_path):
    from matplotlib.figure import Figure

    assert {text.get_text() for text in model.plot(Figure().subplots()).texts} >= set("abcde")
    assert sorted(model.to_networkx().edges) == [("a", "b"), ("b", "c"), ("c", "d")]
    model.to_csv(tmp_path / "edges.csv")
    assert list(pd.read_csv(tmp_path / "edges.csv")["source"]) == list(model.edges_["source"])
    model.to_graphml(tmp_path / "network.graphml")
    assert (tmp_path / "network.graphml").read_text().count("<edge ") == 3


def test_before_a_fit(tmp_path):
    with pytest.raises(NotFittedError):
        NonparanormalGraph().save(tmp_path)
    with pytest.raises(InputError, match="read_table"):
        NonparanormalGraph().fit("data.csv")
