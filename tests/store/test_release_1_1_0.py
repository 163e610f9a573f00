"""Every later release opens the folders in `release-1.1.0/`. Never write them anew.

The fits and the comparison are of `x.csv`, which is simulated, and the study is that of
`study.toml`. The numbers here are those that 1.1.0 gave.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from npnray import load, load_comparison, load_study, run_study

pytestmark = pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")

#: The first entries of the precision matrix, and of the third row's latent values.
FITS = {
    "adjusted": ([3.126157, 0.017325], [-0.109514, 0.283766]),
    "rounds": ([1.962195, -0.884438], [-0.783547, -0.404449]),
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("release-1.1.0"), tmp_path / "stored")


@pytest.mark.parametrize("name", FITS)
def test_a_fit(cli, stored, name):
    model, (precision, latent) = load(stored / name), FITS[name]
    beside = ["age", "person", "day"] if name == "adjusted" else []
    rows = pd.read_csv(stored / "x.csv")[[*"abcdef", *beside]]
    assert np.allclose(model.precision_[0, :2], precision, atol=1e-6)
    assert np.allclose(model.transform(rows.head(3))[2, :2], latent, atol=1e-6)
    assert model.draws(2).shape == (2, 6, 6)
    assert len(model.checks_) == 12
    assert not model.impute(rows).isna().any(axis=None)
    assert "sometimes" in set((model.sample(like=rows) if beside else model.sample(50))["f"])
    cli("report", stored / name)
    assert (stored / name / "report.html").exists()


def test_what_the_rows_carried(stored):
    model = load(stored / "adjusted")
    found = model.loadings_.iloc[0, 0], model.weights_[0], model.lags_["a"]
    assert np.allclose(found, [0.717969, 1.045648, -0.04144], atol=1e-6)


def test_a_comparison(cli, stored):
    result = load_comparison(stored / "comparison")
    assert (result.verdict_, result.bayes_factor_) == ("undecided", pytest.approx(2.745674))
    pairs = pd.read_parquet(stored / "comparison" / "differences.parquet")
    assert result.differences_[pairs.columns].to_numpy().tolist() == pairs.to_numpy().tolist()
    assert result.selected_[["source", "target"]].to_numpy().tolist() == [["e", "f"]]
    assert result.select(threshold=0.9).selected_.empty
    cli("report", stored / "comparison")
    assert (stored / "comparison" / "report.html").exists()


def test_a_study_is_extended(stored):
    before = load_study(stored / "study")
    assert before.summary()["mcc"].item() == pytest.approx(0.477, abs=1e-3)
    after = run_study(stored / "study.toml", stored / "study", replicates=3, n_jobs=1)
    pd.testing.assert_frame_equal(after.table.head(2), before.table)
    assert list(after.table["status"]) == ["ok"] * 3
