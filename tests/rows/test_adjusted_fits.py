"""Whole fits that allow for their rows, as a user asks for them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from npnray import InputError, NonparanormalGraph, NpnrayWarning, load, simulate
from npnray.graph.adjustment import Unrecorded
from npnray.methods import METHODS
from npnray.rows.new_rows import explain
from npnray.study.metrics import Estimate, score
from npnray.study.nuisance import NUISANCES

pytestmark = pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")

SHORT = {"n_burn": 60, "n_draws": 150, "n_chains": 1, "n_jobs": 1}
DIARY = {"covariates": ["weekend", "dose"], "subjects": "person", "time": "day"}
NAMES = [f"v{d}" for d in range(8)]
CHAIN = np.eye(8, k=1, dtype=bool)


def errors(model):
    return int((np.triu(model.adjacency_) != CHAIN).sum())


@pytest.fixture(scope="module")
def diary():
    """30 people on 20 days, whose innovations have the graph of a chain."""
    rng, n = np.random.default_rng(0), 600
    z, person, day = rng.normal(size=(n, 8)), np.repeat(range(30), 20), np.tile(range(20), 30)
    for d in range(1, 8):
        z[:, d] += 0.6 * z[:, d - 1]
    for i in np.flatnonzero(day):
        z[i] += np.linspace(0.3, 0.8, 8) * z[i - 1]
    dose, weekend = rng.normal(size=n), day % 7 > 4
    z += 2 * rng.normal(size=(30, 8))[person] + np.c_[dose, 2 * weekend] @ rng.normal(size=(2, 8))
    return pd.DataFrame(np.exp(z / 3), columns=NAMES).assign(
        person=[f"p{k}" for k in person],
        day=pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D"),
        dose=dose,
        weekend=np.where(weekend, "yes", "no"),
    )


@pytest.fixture(scope="module")
def everything(diary):
    return NonparanormalGraph(hidden=1, robust=True, **SHORT).fit(diary, **DIARY)


@pytest.mark.parametrize("kind", NUISANCES)
def test_each_nuisance_is_undone_by_its_option(kind):
    data = simulate("random", 30, 400, degree=3, weights="weak", nuisance=kind)
    options = dict(NUISANCES[kind].remedy)
    named = {key: data.recorded[options.pop(key)] for key in DIARY if key in options}
    adjusted = NonparanormalGraph(**SHORT, **options).fit(data.x, **named)
    plain = NonparanormalGraph(**SHORT, max_joint_columns=0).fit(data.x)
    after, before = (score(Estimate.of(m.result_), data.precision) for m in (adjusted, plain))
    assert after["mcc"] > max(0.8, before["mcc"] or 0)
    assert adjusted.conditions_
    assert not plain.conditions_


@pytest.mark.parametrize("kind", ["subjects", "time", "hidden", "student", "counts"])
def test_the_rounds_take_every_option(kind):
    data = simulate("random", 80, 400, degree=3, weights="weak", nuisance=kind)
    options = {"hidden": "auto", "robust": True} | NUISANCES[kind].remedy
    named = {key: data.recorded[options.pop(key)] for key in DIARY if key in options}
    data.x[::7, 3] = np.nan
    model = NonparanormalGraph(inference="rounds", n_jobs=1, **options).fit(data.x, **named)
    clean = simulate("random", 80, 400, degree=3, weights="weak")
    plain = NonparanormalGraph(inference="rounds", n_jobs=1).fit(clean.x)
    after, best = (score(Estimate.of(m.result_), data.precision)["mcc"] for m in (model, plain))
    # Adjusting may cost 0.07, and one data set's difference has a standard error of about 0.025.
    assert after > best - 0.07 - 3 * 0.025
    assert model.n_hidden_ == {"hidden": 2, "counts": 1}.get(kind, 0)


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_fits_a_diary_study(diary, method, holes):
    frame = diary.copy()
    if holes:
        frame[NAMES] = frame[NAMES].mask(np.random.default_rng(1).random((600, 8)) < 0.05)
    # The horseshoe's rule gives unrelated pairs up to a little over one half.
    model = NonparanormalGraph(method, threshold=0.9, **SHORT).fit(frame, **DIARY)
    assert errors(model) <= 1
    assert list(model.feature_names_in_) == NAMES
    assert_allclose(model.lags_, np.linspace(0.3, 0.8, 8), atol=0.17)  # four standard errors


def test_ordinal_answers_in_a_diary(diary):
    answers = diary.assign(**{name: pd.qcut(diary[name], 7, labels=False) for name in NAMES})
    model = NonparanormalGraph(**SHORT).fit(answers, **DIARY)
    assert errors(model) <= 2
    assert errors(NonparanormalGraph(**SHORT).fit(answers[NAMES])) > 8


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([(12, 6), (60, 7), (20, 30)]), st.integers(0, 63))
def test_awkward_rows_give_sound_results(seed, shape, switches):
    rng, (n, _) = np.random.default_rng(seed), shape
    hidden, robust, counts, subjects, time, binary = (bool(switches >> k & 1) for k in range(6))
    x = np.exp(rng.normal(size=shape) + 2 * rng.normal(size=(n, 1)))
    x = np.where(binary, x > 2, x.round())
    x[3:][rng.random(x[3:].shape) < 0.1] = np.nan
    x[:2] = [[0], [1]]
    x = x * rng.uniform(1, 2, shape[1])  # no two columns are equal, though their ranks may be
    model = NonparanormalGraph(hidden=int(hidden), robust=robust, counts=counts, n_jobs=1)
    keywords = {"subjects": np.arange(n) // 4} if subjects else {}
    model.set_params(n_burn=20, n_draws=20, n_chains=1)
    e = model.fit_transform(x, time="rows" if time else None, **keywords)
    assert_array_equal(np.isfinite(e), np.isfinite(x))
    assert np.isfinite(model.result_.posterior.pairs.to_numpy()).all()
    assert 0 <= model.hidden_share_ <= 1
    np.linalg.cholesky(model.precision_)


def test_the_order_of_the_rows_and_the_way_of_giving_change_nothing(diary, everything):
    shuffled = diary.sample(frac=1, random_state=0)
    values = {key: shuffled[name] for key, name in DIARY.items()}
    values["covariates"] = shuffled[["dose", "weekend"]]
    model = NonparanormalGraph(hidden=1, robust=True, **SHORT).fit(shuffled[NAMES], **values)
    assert_allclose(model.edge_probability_, everything.edge_probability_, atol=1e-6)
    assert_allclose(model.weights_, everything.weights_[shuffled.index], atol=1e-6)


def test_a_stored_fit_keeps_its_adjustment(diary, everything, tmp_path, cli):
    everything.save(tmp_path / "fit")
    loaded = load(tmp_path / "fit")
    assert loaded.conditions_ == everything.conditions_
    assert loaded.loadings_.equals(everything.loadings_)
    assert_array_equal(loaded.weights_, everything.weights_)
    assert_array_equal(loaded.transform(diary[:50]), everything.transform(diary[:50]))
    assert loaded.score(diary[:50]) == everything.score(diary[:50])
    cli("report", tmp_path / "fit")
    assert "within the 30 subjects" in (tmp_path / "fit" / "report.html").read_text("utf-8")


def test_new_rows_are_treated_alike(diary):
    known = diary["person"] < "p3"
    model = NonparanormalGraph(**SHORT).fit(diary[known], **DIARY)
    for rows in (diary[known], diary[~known]):
        e = model.transform(rows)
        distance = np.mean(np.sum(e @ model.precision_ * e, axis=1)) / 8
        assert 0.8 < distance < 1.5  # new subjects go beyond the fitted range of the margins
        assert abs(np.mean(e[1:] * e[:-1]) / np.mean(e**2)) < 0.15
    values = {key: diary[name] for key, name in DIARY.items()}
    assert_array_equal(model.transform(diary[NAMES], **values), model.transform(diary))
    with pytest.raises(InputError, match="adjusted for 'person', so new rows need it"):
        model.transform(diary.drop(columns="person"))
    with pytest.raises(InputError, match="has 'maybe', but in the fit it had 'no', 'yes'"):
        model.score(diary.assign(weekend="maybe"))
    with pytest.raises(InputError, match="did not have 'p5'"):
        model.transform(diary[100:101])


def test_fit_transform_takes_values(diary):
    batch = diary["weekend"].to_numpy()
    e = NonparanormalGraph(**SHORT).fit_transform(diary[NAMES].to_numpy(), covariates=batch)
    assert_allclose(e[batch == "yes"].mean(axis=0), 0, atol=1e-9)


def test_factors_and_weights_are_integrated_out_of_a_score():
    rng = np.random.default_rng(0)
    precision, loadings = np.eye(4) + 0.3, rng.normal(size=(4, 2))
    y, covariance = rng.normal(size=(3, 4)), np.linalg.inv(precision)
    y[2, 1] = np.nan
    normal = explain(y, precision, Unrecorded(loadings, np.ones(4), np.empty(0), np.inf))
    student = explain(y, precision, Unrecorded(loadings[:, :0], np.ones(4), np.ones(3), 3.0))
    for i, seen in enumerate(~np.isnan(y)):
        own, total = (
            c[np.ix_(seen, seen)] for c in (covariance, covariance + loadings @ loadings.T)
        )
        assert normal.log_likelihoods[i] == pytest.approx(
            stats.multivariate_normal(cov=total).logpdf(y[i, seen])
        )
        assert_allclose(normal.e[i, seen], own @ np.linalg.solve(total, y[i, seen]))
        assert student.log_likelihoods[i] == pytest.approx(
            stats.multivariate_t(shape=own, df=3).logpdf(y[i, seen])
        )


def test_loadings_and_weights_are_those_of_the_truth():
    rng, loadings = np.random.default_rng(0), np.linspace(0.5, 1.5, 20)
    e = rng.normal(size=(500, 20))
    e[:10] *= 5
    x = e + rng.normal(size=(500, 1)) * loadings
    model = NonparanormalGraph(hidden="auto", robust=True, marginals="gaussian", **SHORT).fit(x)
    truth = loadings / np.hypot(loadings, 1)
    assert model.n_hidden_ == 1
    assert_allclose(model.loadings_["factor 1"], truth, atol=4 / np.sqrt(500))
    assert model.hidden_share_ == pytest.approx(np.mean(truth**2), abs=0.06)
    assert model.weights_[:10].max() < 0.3 < model.weights_[10:].min()


@pytest.mark.parametrize("option", [{"hidden": 1}, {"robust": True}, {"counts": True}])
def test_the_papers_methods_refuse_the_rest_by_name(diary, option):
    with pytest.raises(InputError, match=f"{next(iter(option))}: method 'vb'.*'neighborhood'"):
        NonparanormalGraph("vb", **option).fit(diary[NAMES])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (lambda f: {"covariates": "absent"}, "there is no 'absent'"),
        (lambda f: {"covariates": f["dose"].mask(f.index == 6)}, r"'dose' is missing.*\(7\)"),
        (lambda f: {"covariates": f["person"].mask(f.index < 2)}, "2 rows.*'unknown'"),
        (lambda f: {"covariates": f.index.astype(str).to_numpy()}, "level of its own for every"),
        (lambda f: {"categorical": f["dose"]}, "level of its own for every row"),
        (lambda f: {"subjects": np.arange(600)}, "level of its own for every row"),
        (lambda f: {"subjects": f["person"][:10]}, "each of the 600 rows"),
        (lambda f: {"subjects": f["person"][::-1]}, "another order"),
        (lambda f: {"subjects": f[["person", "weekend"]]}, "one column, not 2"),
        (lambda f: {"time": f["day"]}, "several rows have 2024-01-01.*as the subjects"),
        (lambda f: {"time": f["weekend"]}, "neither a number nor a date"),
        (lambda f: {"covariates": np.random.default_rng(0).random((600, 597))}, "use up 598"),
    ],
)
def test_what_cannot_be_adjusted_for_is_refused(diary, keywords, message):
    with pytest.raises(InputError, match=message):
        NonparanormalGraph().fit(diary[NAMES], **keywords(diary))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hidden": 3}, "at most 2 factors"),
        ({"hidden": "many"}, "number of factors, or 'auto'"),
        ({"method": "horseshoe", "marginals": "spline"}, "'spline-plugin' or 'normal-scores'"),
    ],
)
def test_impossible_options_are_refused(diary, options, message):
    with pytest.raises(InputError, match=message):
        NonparanormalGraph(**options).fit(diary, **DIARY)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda f: 1.0, "'extra' is constant. It adds nothing"),
        (lambda f: 3 - 2 * f["dose"], "'extra' is collinear with the covariates before it"),
        (lambda f: f["person"].str.len(), "'extra' is constant within each subject"),
    ],
)
def test_an_idle_covariate_is_named_and_changes_nothing(diary, column, message):
    few, keywords = diary[:39].assign(person=["a"] * 20 + ["bb"] * 19), {"subjects": "person"}
    plain = NonparanormalGraph(**SHORT).fit(few, covariates="dose", **keywords)
    with pytest.warns(NpnrayWarning, match=message):
        model = NonparanormalGraph(**SHORT).fit(
            few.assign(extra=column), covariates=["dose", "extra"], **keywords
        )
    assert_allclose(model.edge_probability_, plain.edge_probability_, atol=1e-6)


@pytest.mark.parametrize(
    ("option", "cause"), [("--subjects", "person"), ("--covariates", "weekend")]
)
def test_a_variable_that_the_adjustment_determines_is_refused(diary, cli, tmp_path, option, cause):
    trait = (pd.factorize(diary[cause])[0] % 3 * 1.5).astype(float)
    trait[5] = np.nan
    diary[[*NAMES, cause]].assign(trait=trait).to_csv(tmp_path / "x.csv", index=False)
    command = "fit", tmp_path / "x.csv", option, cause, "--out", tmp_path / "fit", "--no-report"
    refusal = cli(*command, code=2).err
    assert f"adjusting for {cause!r} leaves nothing of column 'trait'" in refusal
    assert "add --drop trait" in refusal
    assert "8 variables" in cli(*command, "--drop", "trait", "--draws", 20, "--burn", 20).out


def test_a_multiple_of_a_covariate_is_refused(diary):
    frame = diary[["v0", "v1", "dose"]].assign(grams=diary["dose"] / 1000)
    with pytest.raises(InputError, match="leaves nothing of column 'grams'"):
        NonparanormalGraph("vb", marginals="gaussian").fit(frame, covariates="dose")


@pytest.mark.parametrize("options", [{"method": "horseshoe"}, {"inference": "rounds"}])
def test_a_variable_of_every_second_day_needs_the_chains(diary, options):
    frame = diary.assign(v7=diary["v7"].mask(diary.index % 2 == 1))
    with pytest.raises(InputError, match=r"column 'v7', too few values follow.*'chains'"):
        NonparanormalGraph(**SHORT, **options).fit(frame, **DIARY)
    assert NonparanormalGraph(**SHORT).fit(frame, **DIARY).adjacency_[6, 7]


def test_a_subject_with_one_row_is_named(diary):
    with pytest.warns(NpnrayWarning, match=r"1 subject of 3 \('p2'\) has a single row"):
        NonparanormalGraph(**SHORT).fit(diary[:41], **DIARY)


def test_the_command_says_what_the_graph_is_conditional_on(diary, tmp_path, cli):
    diary.assign(weekend=np.where(diary["weekend"] == "yes", 7, 3)).to_csv(
        tmp_path / "diary.csv", index=False
    )
    command = "fit", tmp_path / "diary.csv", "--out", tmp_path / "fit", "--no-report"
    flags = [
        "--covariates",
        "dose",
        "--categorical",
        "weekend",
        "--subjects",
        "person",
        "--time",
        "day",
    ]
    printed = cli(*command, *flags).out
    for words in ("'dose' (a number), 'weekend' (2 levels)", "30 subjects", "step 1 day"):
        assert words in printed
    assert errors(load(tmp_path / "fit")) <= 1
    assert "holds this fit already" in cli(*command, *flags).err
    assert "its robust is False" in cli(*command, *flags, "--robust", code=2).err
    other = ["--covariates", "dose", "--categorical", "weekend", "person", "--drop", "day"]
    assert "other covariates, subjects or time" in cli(*command, *other, code=2).err
    assert "--hidden: method 'vb'" in cli(*command, "--method", "vb", "--hidden", "2", code=2).err


def test_sachs_proteins_given_their_conditions(shared_data):
    frame = pd.read_csv(shared_data / "sachs.tsv", sep="\t")
    condition = np.repeat(range(9), [853, 902, 911, 723, 810, 799, 848, 913, 707])
    model = NonparanormalGraph(**SHORT).fit(frame, categorical=condition)
    lines = (shared_data / "sachs-truth.txt").read_text().splitlines()
    truth = pd.DataFrame(0.0, frame.columns, frame.columns)
    for _, a, _, b in (line.split() for line in lines if "-->" in line):
        truth.loc[a, b] = truth.loc[b, a] = 1
    assert score(Estimate(model.adjacency_), truth.to_numpy() + 20 * np.eye(11))["mcc"] >= 0.45


def test_a_strong_factor_behind_binary_symptoms_stays_a_factor(shared_data):
    """However long a chain runs, the factor turns neither into a dense graph nor into one item."""
    symptoms = pd.read_csv(shared_data / "adhd.csv").drop(columns="group")
    model = NonparanormalGraph(hidden=1, n_draws=2400, n_chains=1, n_jobs=1, patience=0)
    model.fit(symptoms)
    assert model.to_arviz().posterior["edges"].max() < 153 / 2
    assert model.loadings_.to_numpy().max() < 0.98
