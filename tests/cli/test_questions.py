import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from npnray import InputError, load

QUICK = ("--jobs", 1, "--chains", 2, "--draws", 100, "--no-report")


@pytest.fixture
def stored(cli, chain_frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chain_frame.rename(columns={"e": "=e"}).to_csv("data.csv", index=False)
    cli("fit", "data.csv", "--out", "fit", *QUICK)
    return load("fit")


def test_each_command_prints_and_saves_pythons_answer(cli, stored):
    for question in ("evidence", "centrality", "predictability", "communities"):
        assert cli(question, "fit", "--out", f"{question}.parquet").out
        saved, answer = pd.read_parquet(f"{question}.parquet"), getattr(stored, question)()
        assert saved.to_numpy().tolist() == answer.to_numpy().tolist()
    assert "3 present" in cli("evidence", "fit").out
    assert cli("evidence", "fit", "--variable", "a").out.count("present") == 2
    assert "Community 1: " in cli("communities", "fit", "--no-stability").out
    assert cli("centrality", "fit", "--outranks", "b", "=e").out.endswith("above 0.99.\n")
    assert cli("predictability", "fit", "--outranks", "=e", "b").out.endswith("below 0.01.\n")
    assert cli("methods", "fit").out == stored.methods_paragraph() + "\n"

    cli("draws", "fit", "--draws", 5, "--out", "draws.csv")
    edges, matrices = pd.read_csv("draws.csv"), np.zeros((5, 5, 5))
    matrices[edges.draw - 1, edges.source_index, edges.target_index] = edges.partial_correlation
    np.testing.assert_allclose(matrices, np.triu(stored.draws(5), 1))
    cli("sample", "fit", "--rows", 7, "--seed", 3, "--out", "new.csv")
    assert list(pd.read_csv("new.csv")) == [*"abcd", "'=e"]
    np.testing.assert_allclose(pd.read_csv("new.csv"), stored.sample(7, random_state=3))


def test_groups_from_options_or_a_file(cli, stored):
    Path("groups.csv").write_text("Variable;Group\na;left\nb;left\nc;<right>\nd;<right>\n")
    asked = "centrality", "fit", "--measure", "bridge-strength"
    printed = cli(*asked, "--groups", "left=a,b", "--groups", "<right>=c:d").out
    assert printed == cli(*asked, "--groups", "groups.csv").out
    Path("short.csv").write_text(Path("groups.csv").read_text() + "=e\n")
    assert printed == cli(*asked, "--groups", "short.csv").out
    assert {line.split()[0] for line in printed.splitlines()[2:4]} == {"b", "c"}
    cli("report", "fit", "--groups", "groups.csv", "--figures", "svg,pdf")
    assert "&lt;right&gt;" in Path("fit/figures/network.svg").read_text()
    assert Path("fit/figures/centrality.pdf").read_bytes().startswith(b"%PDF")


def test_impute_reads_the_file_as_the_fit_did(cli, chain_frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = chain_frame.round(3).assign(site=["x", "y"] * 100, note="text")
    given = frame.assign(b=frame["b"].mask(frame.index % 10 == 0, -99))
    given.to_csv("data.csv", sep=";", decimal=",", index=False)
    cli("fit", "data.csv", "--out", "fit", "--missing=-99", "--log", "--covariates", "site", *QUICK)
    assert "20 cells" in cli("impute", "fit", "data.csv", "--out", "one.csv").out
    filled = pd.read_csv("one.csv")[frame.columns]
    pd.testing.assert_frame_equal(filled.mask(given.eq(-99)), given.mask(given.eq(-99)))
    assert filled["b"][::10].isin(frame["b"]).all()
    cli("impute", "fit", "data.csv", "--imputations", 3, "--out", "three.csv")
    assert pd.read_csv("three.csv").groupby("imputation")["b"].sum().nunique() == 3
    cli("sample", "fit", "--like", "data.csv", "--out", "like.csv")
    assert pd.read_csv("like.csv")["site"].equals(frame["site"])
    assert load("fit").sample(9)["a"].isin(frame["a"]).all()
    with pytest.raises(InputError, match="log=True"):
        load("fit").impute(frame)


def test_bad_options_leave_all_files_alone(cli, stored):
    before = Path("data.csv").read_bytes()
    Path("other.csv").write_bytes(before.replace(b"a,b", b"x,b", 1))
    for arguments, words in [
        ("impute fit data.csv --out data.csv", "exists already"),
        ("impute fit other.csv --out new.csv", "'a', 'x'"),
        ("impute fit data.csv --imputations 999 --out new.csv", "--imputations: .*200 or fewer"),
        ("sample fit --rows 0 --out new.csv", "--rows: "),
        ("evidence fit --out new.txt", ".csv or .parquet"),
        ("evidence fit --out no/new.csv", "no folder"),
        ("evidence fit --cutoff 0.3", "--cutoff: "),
        ("evidence nothing", "holds no fit"),
        ("centrality fit --measure betweenness", "--measure: choose strength"),
        ("centrality fit --outranks a z", "no variable 'z'"),
        ("centrality fit --groups data.csv", "variable and group"),
        ("report fit --groups one=a,z", "--groups: there is no 'z'"),
    ]:
        assert pd.Series([cli(*arguments.split(), code=2).err]).str.contains(words).item()
    assert (Path("data.csv").read_bytes(), Path("new.csv").exists()) == (before, False)


def test_what_old_fits_and_other_methods_answer(cli, tmp_path):
    old = shutil.copytree(Path(__file__).parents[1] / "store" / "format-1", tmp_path / "old")
    assert "6 pairs" in cli("evidence", old / "neighborhood").out
    assert "no prior odds" in cli("evidence", old / "horseshoe", code=2).err
    for method, remedy in [("neighborhood", "Fit the data again"), ("horseshoe", "default method")]:
        for question in ("centrality", "predictability", "communities"):
            assert remedy in cli(question, old / method, code=2).err
        assert "Community 1" in cli("communities", old / method, "--no-stability").out
        assert "We fitted" in cli("methods", old / method).out
        cli("sample", old / method, "--out", tmp_path / f"{method}.csv")
        assert np.isfinite(load(old / method).impute([[1, np.nan, 2, np.nan]])).all()
