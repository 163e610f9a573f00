"""Every release opens the folders in `format-1/`. Never write them anew: add a version instead."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from npnray import load, run_study
from npnray.study.results import load_study

#: The latent values of one row, and the first entries of the precision matrix, when it was stored.
FITS = {
    "neighborhood": ([-1.484422, 0.156714, 0.573318, 0.597244], [3.699803, -3.033236]),
    "horseshoe": ([-0.601082, 0.118201, 0.446789, 0.595137], [14.022607, -11.320285]),
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored")


@pytest.mark.parametrize("method", FITS)
def test_a_fit(cli, stored, method):
    model, (latent, precision) = load(stored / method), FITS[method]
    assert (model.method, list(model.feature_names_in_)) == (method, ["a", "b", "c", "NA"])
    assert np.allclose(model.transform([[0.5, 1, 2, 1]]), [latent], atol=1e-6)
    assert np.allclose(model.precision_[0, :2], precision, atol=1e-6)
    edges = pd.read_parquet(stored / method / "edges.parquet")
    assert model.edges_[edges.columns].to_numpy().tolist() == edges.to_numpy().tolist()
    assert model.to_arviz().posterior["edges"].shape == (model.n_chains, model.n_draws)
    assert "2 edges of 6" in cli("select", stored / method, "--threshold", 0.9).out
    assert (stored / method / "report.html").exists()


def test_a_study(cli, stored):
    summary = load_study(stored / "study").summary()
    assert list(summary["label"]) == ["neighborhood", "vb-normal-scores"]
    assert np.allclose(summary["mcc"], [0.936, 0.715], atol=1e-3)
    cli("report", stored / "study")
    assert (stored / "study" / "report.html").exists()


def test_a_study_is_extended(stored):
    methods = [{"method": "neighborhood"}, {"method": "vb", "marginals": "normal-scores"}]
    study = {"designs": [{"structure": "circle", "p": 6, "n": 60}], "methods": methods}
    before = load_study(stored / "study").table
    after = run_study(study, stored / "study", replicates=3, n_jobs=1).table
    pd.testing.assert_frame_equal(after.head(4), before)
    assert list(after["status"]) == ["ok"] * 6


def test_a_wide_fit_goes_on_by_chains(cli, tmp_path, chain_frame, monkeypatch):
    monkeypatch.setattr("npnray.methods.neighborhood.cost.ROUNDS_BEYOND", 2)
    chain_frame.to_csv(tmp_path / "x.csv", index=False)
    command = "fit", tmp_path / "x.csv", "--out", tmp_path / "fit", "--no-report"
    command += "--set", "max_joint_columns=0"
    cli(*command, "--set", "inference=chains")
    description = json.loads((tmp_path / "fit" / "fit.json").read_text())
    for later in ("inference", "patience"):  # which release 1.0.0 did not store
        del description["settings"][later]
    (tmp_path / "fit" / "fit.json").write_text(json.dumps(description))
    assert "holds this fit already" in cli(*command, "--fdr", "0.1").err
    assert load(tmp_path / "fit").inference_ == "chains"
