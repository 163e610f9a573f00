import json
import sys

import numpy as np
import psutil
import pytest

from npnray import InputError, NpnrayWarning, run_study
from npnray.study import spec
from npnray.study.former import as_begun
from npnray.study.metrics import score
from npnray.study.peers import LATER_PEERS, PEERS, fit_peer, installed_versions
from npnray.study.simulate import simulate


def need(peer):
    try:
        installed_versions([peer])
    except InputError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("peer", PEERS)
def test_each_peer_finds_an_easy_graph(peer):
    need(peer)
    data = simulate("hub", 20, 100, margins="log-normal", column_order="shuffled", group_size=2)
    short = {"n_burn": 200, "n_draws": 400} if PEERS[peer].package == "BDgraph" else {}
    estimate = fit_peer(peer, data.x, 1, **short)
    scores = score(estimate, data.precision)
    assert scores["sensitivity"] == 1
    assert scores["specificity"] > (0.2 if peer == "glasso-cv" else 0.8)
    assert ("brier" in scores) == bool(short)
    assert ("l1_loss" in scores) == (peer not in ("bdgraph-mpl", "huge-mb"))
    if peer in LATER_PEERS:
        assert scores["auprc"] == 1
    if peer == "gcgm":
        again, other = (fit_peer(peer, data.x, seed, **short).probability for seed in (1, 2))
        assert np.array_equal(estimate.probability, again)
        assert not np.array_equal(estimate.probability, other)


def test_stars_takes_the_least_penalty_when_every_one_is_stable():
    need("huge-stars")
    data = simulate("hub", 20, 2000, margins="log-normal", group_size=2)
    assert score(fit_peer("huge-stars", data.x), data.precision)["mcc"] == 1


def test_qgraph_runs_with_fewer_rows_than_columns():
    need("qgraph-ebic")
    data = simulate("circle", 20, 15)
    assert score(fit_peer("qgraph-ebic", data.x), data.precision)["auprc"] > 0.5


def test_a_study_that_began_with_the_first_releases_peers_is_extended(tmp_path, monkeypatch):
    study = {"replicates": 1, "designs": [{"structure": "ar2", "p": 5, "n": 50}]}
    options = {"peers": True, "only": ["glasso-cv"], "n_jobs": 1, "progress": False}
    with monkeypatch.context() as patch:
        patch.setattr(spec, "PEERS", {k: v for k, v in PEERS.items() if k not in LATER_PEERS})
        first = run_study(study, tmp_path / "old", **options)
    described = json.loads((tmp_path / "old" / "study.json").read_text(encoding="utf-8"))
    del described["sized"]  # which that release did not write
    (tmp_path / "old" / "study.json").write_text(json.dumps(described), encoding="utf-8")
    extended = run_study(study, tmp_path / "old", replicates=2, **options)
    assert (extended.labels, len(extended.table)) == (first.labels, 2)
    assert run_study(study, tmp_path / "new", **options).labels == [*first.labels, *LATER_PEERS]


def test_a_missing_peer_is_named_before_the_study_starts(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "pyhuge", None)
    printed = cli("study", "quick", "--peers", "--out", tmp_path / "out", code=2)
    assert "gcgm, bdgraph-mpl, huge-ric" in printed.err
    assert "apt-get install r-cran-bdgraph r-cran-huge" in printed.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("peer", ["huge-ric", "huge-stars", "huge-ebic", "huge-mb"])
def test_without_r_huge_runs_through_pyhuge(peer, tmp_path, monkeypatch):
    pytest.importorskip("pyhuge", reason="the optional extra `peers` is not installed")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert installed_versions([peer])["huge"].startswith("pyhuge")
    data = simulate("hub", 20, 100, margins="log-normal", group_size=2)
    scores = score(fit_peer(peer, data.x), data.precision)
    assert scores["sensitivity"] == 1
    assert scores["specificity"] > 0.8


def test_an_error_in_r_keeps_its_message():
    need("gcgm")
    with pytest.raises(RuntimeError, match="R ended with code 1: Error"):
        fit_peer("gcgm", np.ones((9, 1)))


def test_r_is_stopped_at_the_time_limit(small, tmp_path):
    need("gcgm")
    small |= {"replicates": 1, "methods": [{"method": "gcgm", "n_draws": 10**9}]}
    with pytest.warns(NpnrayWarning):
        table = run_study(small, tmp_path, designs=["ar2"], time_limit=1, n_jobs=1).table
    assert "time limit" in table["error"][0]
    assert "R" not in [child.name() for child in psutil.Process().children(recursive=True)]


def test_all_the_peers_need_no_package_that_they_once_did_not(monkeypatch):
    monkeypatch.setattr(
        "npnray.study.peers._r_packages", lambda _: {"BDgraph": "2.72", "huge": "1.3.5"}
    )
    with pytest.warns(NpnrayWarning, match="r-cran-qgraph.*goes on without it") as caught:
        # Twice, as in a dry run with --out.
        study = as_begun(as_begun(spec.read_study("quick", peers=True), None), None)
    assert len(caught) == 1
    labels = [method.label for method in study.methods]
    assert "huge-mb" in labels
    assert "qgraph-ebic" not in labels
