"""Designs from a user's table, and from a stored fit."""

import numpy as np
import pandas as pd
import pytest

from npnray import InputError, NonparanormalGraph, load_study, run_study
from npnray.study.simulate import draw
from npnray.study.spec import read_study

CHAIN = [["a", "b"], ["b", "c"], ["c", "d"]]


@pytest.fixture
def table(tmp_path, chain_frame):
    chain_frame.to_csv(tmp_path / "data.csv", index=False)
    return {"structure": "table", "file": str(tmp_path / "data.csv"), "graph": CHAIN}


def study_of(design, **top):
    return {"designs": [design], "methods": [{"method": "neighborhood", "n_draws": 50}], **top}


def design_of(design):
    return read_study(study_of(design)).designs[0]


def test_a_table_is_resampled_and_scored_by_its_graph(table, chain_frame, tmp_path):
    design = design_of(table | {"n": 150})
    first, second = (draw(design, 0, replicate).x[:, 0] for replicate in (0, 1))
    assert len(set(first)) == 150
    assert set(first) != set(second)
    assert np.isin(first.round(9), chain_frame["a"].round(9)).all()
    study = study_of(table | {"n": 150}, replicates=2, column_order="shuffled")
    rows = run_study(study, tmp_path / "out", n_jobs=1, progress=False).table
    assert (rows[["true_edges", "sensitivity", "auprc"]] == [3, 1, 1]).all(axis=None)
    assert rows[["l1_loss", "coverage"]].isna().all(axis=None)
    study["designs"][0]["graph"] = CHAIN[:2]
    with pytest.raises(InputError, match="holds another study"):
        run_study(study, tmp_path / "out", n_jobs=1, progress=False)


@pytest.mark.parametrize(
    "text",
    ["from,to\nb,a\nb,c\nc,d\n", "a b\nb c\nd c\na b", "a\tb\nb\tc\nc\td", "\na,b\nb,c\nc,d"],
)
def test_a_graph_in_a_file(table, tmp_path, text):
    (tmp_path / "graph.txt").write_text(text, encoding="utf-8")
    assert (
        design_of(table | {"graph": str(tmp_path / "graph.txt")}).origin == design_of(table).origin
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 201}, "has 200 rows, and none is drawn twice"),
        ({"p": 4}, "has 5 variables"),
        ({"graph": None}, "graph: give the true edges"),
        ({"graph": "absent.csv"}, "cannot read"),
        ({"graph": [["a", "z"]]}, "no single variable called 'z'"),
        ({"graph": [["a", "a"]]}, "joined to itself"),
        ({"read": {"drop": ["a"]}}, "called 'a'"),
        ({"read": {"dorp": ["a"]}}, "read: unknown key 'dorp'"),
        ({"margins": "gaussian"}, "unknown key 'margins'"),
        ({"structure": "fit"}, "unknown key 'graph'"),
    ],
)
def test_refusals(table, change, message):
    with pytest.raises(InputError, match=message):
        design_of(table | change)


@pytest.fixture
def stored(tmp_path, chain_frame):
    frame = chain_frame.assign(a=1.0 * (chain_frame["a"] > 2))
    model = NonparanormalGraph(threshold=0.9, n_draws=100).fit(frame)
    model.save(tmp_path / "fit")
    return model, frame


def test_a_fit_gives_rows_with_its_graph_and_its_margins(stored, tmp_path):
    model, frame = stored
    data = draw(design_of({"structure": "fit", "file": tmp_path / "fit", "n": 10_000}), 0, 0)
    assert np.array_equal(data.adjacency, model.adjacency_)
    assert set(data.x[:, 0]) == {0, 1}
    assert data.x[:, 0].mean() == pytest.approx(frame["a"].mean(), abs=5 * 0.5 / 100)
    found, own = (pd.DataFrame(x).corr("spearman").iloc[1, 2] for x in (data.x, frame.to_numpy()))
    assert found == pytest.approx(own, abs=3 / np.sqrt(200))


def test_one_command_tells_how_many_rows_are_needed(cli, stored, tmp_path):
    out = tmp_path / "rows"
    assert (
        "fit-p5-n100, fit-p5-n200, fit-p5-n400" in cli("study", tmp_path / "fit", "--dry-run").out
    )
    printed = cli("study", tmp_path / "fit", "--n", "25,200", "--replicates", 2, "--out", out)
    assert "false share" in printed.out
    few, many = load_study(out).summary()["sensitivity"]
    assert few < many == 1
    assert 'id="figure-rows"' in (out / "report.html").read_text(encoding="utf-8")
