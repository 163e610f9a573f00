"""Comparisons find what differs, and nothing where only sizes, margins or nuisances do."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from npnray import InputError, NpnrayWarning, compare, load, load_comparison
from npnray.graph.comparison import DIFFERENCES, Overall
from npnray.marginals.scaling import normal_scores
from npnray.questions.groups.scores import as_noisy_as

pytestmark = pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")

SHORT = {"n_burn": 60, "n_draws": 250, "n_chains": 2, "n_jobs": 1}
NAMES = list("abcdef")


def rows(n, seed, *, cut=False, link=0.35):
    """A chain with this partial correlation, from which `cut` takes the edge c - d."""
    precision = np.eye(6) - link * (np.eye(6, k=1) + np.eye(6, k=-1))
    if cut:
        precision[2, 3] = precision[3, 2] = 0
    covariance = np.linalg.inv(precision)
    z = np.random.default_rng(seed).multivariate_normal(np.zeros(6), covariance, n, method="eigh")
    return z / np.sqrt(np.diag(covariance))


def stacked(*groups, labels="xyz"):
    parts = zip(groups, labels, strict=False)
    frames = [pd.DataFrame(own, columns=NAMES).assign(group=label) for own, label in parts]
    return pd.concat(frames, ignore_index=True)


def found(result):
    return set(result.selected_["source"] + result.selected_["target"])


@pytest.fixture(scope="module")
def frame():
    return stacked(np.exp(rows(900, 1)), rows(700, 2, cut=True) ** 3)


@pytest.fixture(scope="module")
def result(frame):
    return compare(frame, "group", **SHORT)


def test_a_missing_edge_is_found_with_its_size(result):
    table = result.differences_
    assert table.dtypes.astype(str).to_dict() == {c.name: c.dtype for c in DIFFERENCES}
    assert len(table) == 15
    assert not table.isna().any(axis=None)
    assert ((table["lower"] <= table["difference"]) & (table["difference"] <= table["upper"])).all()
    assert found(result) == found(result.select(fdr=0.1)) == {"cd"}
    best = table.iloc[0]
    assert (best["first"], best["second"]) == ("x", "y")
    assert best["difference"] == pytest.approx(-0.35, abs=4 / np.sqrt(900))
    assert 2 < (best["upper"] - best["lower"]) * np.sqrt(900) < 6
    assert result.verdict_ == "different"
    assert np.isfinite(result.bayes_factor_)
    assert result.edges_["group"].value_counts().to_dict() == {"x": 5, "y": 4}
    assert result.partial_correlations_[:, 2, 3] == pytest.approx([0.35, 0], abs=0.13)
    assert result.groups_["rows"].tolist() == [900, 700]
    assert "Strong evidence that the groups differ" in repr(result)


def test_margins_and_the_way_of_naming_groups_change_nothing(frame, result):
    ranked = frame.groupby("group")[NAMES].rank()
    again = compare(ranked.to_numpy(), frame["group"].to_numpy(), **SHORT).differences_
    assert again["probability"].equals(result.differences_["probability"])


@pytest.mark.parametrize("kind", ["float64", "category"])
def test_numbers_name_groups_as_they_are_written(frame, kind):
    doses = frame["group"].map({"x": 0.1, "y": 2.0}).astype(kind)
    result = compare(frame.assign(group=doses), "group", n_burn=4, n_draws=8, n_chains=1, n_jobs=1)
    assert result.differences_.loc[0, ["first", "second"]].tolist() == ["0.1", "2"]


def test_the_regressions_find_it_too(frame):
    result = compare(frame, "group", max_joint_columns=0, **SHORT)
    assert not result.result_.posterior.joint
    assert found(result) == {"cd"}


def test_a_very_strong_edge_in_one_group_is_found():
    """The chains start from one graph, which lies far out in the tail of this likelihood."""
    first, second = np.random.default_rng(0).standard_normal((2, 2000, 6))
    first[:, 3] += 1.5 * first[:, 2]
    result = compare(stacked(first, second), "group", **SHORT)
    assert result.result_.posterior.joint
    assert found(result) == {"cd"}
    assert result.selected_["difference"][0] == pytest.approx(-1.5 / 3.25**0.5, abs=0.03)


def test_three_groups():
    groups = rows(700, 3), rows(700, 4, cut=True), rows(700, 5)
    result = compare(stacked(*groups, labels=[10, 2, 3.5]), "group", **SHORT)
    assert result.groups_["group"].tolist() == ["2", "3.5", "10"]
    assert found(result) == {"cd"}
    forth, back = result.contrast(10, 2).iloc[0], result.contrast("2", 10.0).iloc[0]
    assert forth["difference"] == -back["difference"] < -0.2
    assert (forth["lower"], forth["upper"]) == (-back["upper"], -back["lower"])
    assert result.contrast(10, 3.5)["probability"].max() < 0.5
    with pytest.raises(InputError, match=r"choose from '2', '3\.5', '10'"):
        result.contrast(1, 2)


def test_rare_and_common_symptoms_have_one_network():
    """Their ordinary correlations are far apart, as the last line shows."""
    rare = rows(1500, 6, link=0.45) > stats.norm.isf(0.06)
    common = rows(1500, 7, link=0.45) > 0
    result = compare(stacked(rare * 1.0, common * 1.0), "group", **SHORT)
    assert not found(result)
    assert result.verdict_ != "different"
    assert np.diag(result.partial_correlations_[0], 1).mean() == pytest.approx(0.45, abs=0.06)
    assert np.mean(np.diag(np.corrcoef(common.T) - np.corrcoef(rare.T), 1)) > 4 / np.sqrt(1500)


def test_few_rows_of_rare_and_closely_related_symptoms():
    """Unless a joint law holds them, such drawn columns collapse into one."""
    rng = np.random.default_rng(1)
    z = 0.85 * rng.standard_normal((500, 1)) + 0.5 * rng.standard_normal((500, 6))
    frame = stacked((z[:80] > 1.2) * 1.0, (z[80:] > 0) * 1.0)
    joint, apart = (compare(frame, "group", max_joint_columns=most, **SHORT) for most in (250, 0))
    assert joint.result_.posterior.joint
    assert not found(joint) | found(apart)


def test_a_difference_shows_through_ties_and_missing_cells():
    first, second = np.digitize(rows(900, 8), [-1, 0, 1]), np.maximum(rows(900, 9, cut=True), 0)
    second[np.random.default_rng(0).random(second.shape) < 0.1] = np.nan
    assert found(compare(stacked(first, second), "group", **SHORT)) == {"cd"}


def test_a_large_group_gets_the_noise_of_a_small_one():
    def unexplained(z):
        return 1 - np.corrcoef(z.T)[0, 1] ** 2

    def scores(x):
        return np.apply_along_axis(lambda column: normal_scores(column)[0], 0, x)

    x = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.99], [0.99, 1]], 20_000)
    small = np.mean([unexplained(scores(part)) for part in np.split(x, 500)])
    noisy = as_noisy_as(scores(x), np.zeros(2, bool), 40, 0, 0)
    assert unexplained(scores(x)) < 0.7 * small
    assert unexplained(noisy) == pytest.approx(small, rel=0.1)


def test_heavy_tails_count_as_fewer_rows():
    student = rows(2000, 10) / np.sqrt(np.random.default_rng(0).chisquare(2, (2000, 1)))
    sizes = compare(stacked(student, rows(2000, 11)), "group", **SHORT).groups_
    assert sizes["effective_rows"][0] < 1600 < 1900 < sizes["effective_rows"][1]


@pytest.mark.parametrize("remedy", [{"covariates": "age"}, {"hidden": 1}, {"hidden": "auto"}])
def test_a_cause_in_one_group_is_no_difference_once_allowed_for(remedy):
    rng = np.random.default_rng(12)
    x, age = rng.standard_normal((800, 15)), rng.standard_normal(800)
    x[:400] += np.outer(age[:400], rng.choice([-1.2, 1.2], 15))
    frame = pd.DataFrame(x).add_prefix("v").assign(group=np.repeat(["x", "y"], 400))
    assert compare(frame, "group", **SHORT).verdict_ == "different"
    result = compare(
        frame.assign(age=age) if "covariates" in remedy else frame, "group", **SHORT, **remedy
    )
    assert not found(result)
    assert result.verdict_ != "different"
    assert all(result.conditions_.values())


def test_advice_names_the_keywords_of_compare():
    first = rows(300, 13)
    for t in range(1, 300):
        first[t] += 0.7 * first[t - 1]
    frame = stacked(first, rows(300, 14))
    with pytest.warns(NpnrayWarning, match="set time='rows'"):
        compare(frame, "group", **SHORT)
    assert not compare(frame, "group", time="rows", **SHORT).checks_["flagged"].any()


def test_subjects_and_time_are_allowed_for_within_groups():
    first, second = rows(800, 13), rows(800, 14, cut=True)
    for t in range(1, 800):
        first[t] += 0.7 * first[t - 1]
    first += np.random.default_rng(0).standard_normal((20, 6)).repeat(40, axis=0)
    frame = stacked(first, second).assign(person=np.arange(1600) // 40)
    assert found(compare(frame, "group", subjects="person", time="rows", **SHORT)) == {"cd"}


def test_halves_of_a_real_table_do_not_differ(shared_data):
    table = pd.read_csv(shared_data / "wenchuan.csv")
    half = np.random.default_rng(0).permutation(len(table)) % 2
    assert not found(compare(table, half, **SHORT))


def test_a_stored_comparison_is_the_same(result, tmp_path):
    result.save(tmp_path)
    stored = load_comparison(tmp_path)
    for name in ("differences_", "edges_", "groups_", "checks_", "diagnostics_"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name))
    assert repr(stored) == repr(result)
    with pytest.raises(InputError, match=r"npnray\.load_comparison opens it"):
        load(tmp_path)
    (tmp_path / "contrasts.parquet").write_bytes(b"x")
    with pytest.raises(InputError, match="damaged"):
        load_comparison(tmp_path)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"by": "grop"}, "grop"),
        ({}, {"by": ["group", "a"]}, "by: give one column, not 2"),
        ({}, {"by": [0, 1]}, "by: give names of columns, or values for each of the 1,600 rows"),
        ({}, {"by": "a"}, "at most 12 groups"),
        ({"group": "x"}, {}, "the same in every row"),
        (
            {"group": lambda f: f["group"].where(f.index != 4)},
            {},
            r"missing in 1 row of data \(5\)",
        ),
        ({"group": lambda f: f["group"].where(f.index > 1, "X")}, {}, "'X' has fewer than 5 rows"),
        ({"b": lambda f: f["b"].where(f.index < 900, 0)}, {}, r"'y'.*drop\(columns=\['b'\]\)"),
        ({}, {"covariates": "group"}, "also a covariate"),
        ({}, {"method": "vb"}, "cannot compare groups; choose 'neighborhood'"),
        ({}, {"marginals": "spline-plugin"}, "does not take"),
        ({}, {"hidden": 3}, "in group 'x'"),
        ({}, {"edge_prior": [("a", "b", 0.9)]}, "edge_prior: a comparison does not take it"),
        ({}, {"fdrr": 0.1}, "fdr"),
    ],
)
def test_refusals(frame, change, options, message):
    with pytest.raises(InputError, match=message):
        compare(frame.assign(**change), **{"by": "group"} | options)


def test_what_has_no_effect_is_named(frame):
    with pytest.warns(NpnrayWarning, match="A comparison ignores degree_spread=1"):
        compare(frame, "group", degree_spread=1, n_burn=0, n_draws=4, n_chains=1)


@pytest.mark.parametrize(
    ("factor", "words"),
    [(0.05, "Strong evidence that the groups have one"), (1, "do not tell"), (4, "Moderate")],
)
def test_the_evidence_in_words(factor, words):
    assert words in Overall(0.5, 0.0, factor, False).sentence()
