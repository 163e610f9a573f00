"""A program written against a release goes on working.

Each release's file here is what `interface` gave at that release. Running this module prints it.
"""

import inspect
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer.main

import npnray
from npnray.cli.main import app

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
TABLE = ("values", "names", "notes", "warnings", "to_pandas")
QUESTIONS = ("evidence", "centrality", "predictability", "communities")
STUDY = {
    "replicates": 1,
    "designs": [{"structure": "ar2", "p": 5, "n": 40}],
    "methods": [{"method": "neighborhood"}],
}


def parameters(function):
    """Each parameter's default, and its place if it can be given by that."""
    described = {}
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        where = place if own.kind is own.POSITIONAL_OR_KEYWORD else own.kind.description
        described[own.name] = str(where) if own.default is own.empty else f"{where} {own.default!r}"
    return described


def members(thing):
    """Every attribute is read, so one that has stopped working fails."""
    own = {name for name in dir(thing) if not name.startswith("_")}
    own -= set(dir(tuple)) | {"set_fit_request"}
    values = {name: getattr(thing, name) for name in sorted(own)}
    return {name: parameters(value) if callable(value) else {} for name, value in values.items()}


def columns(frame):
    return {name: f"{place} {frame[name].dtype.kind}" for place, name in enumerate(frame)}


def interface(folder):
    frame = pd.DataFrame(npnray.simulate("ar2", 5, 60).x, columns=list("abcde"))
    frame.to_csv(folder / "data.csv", index=False)
    model = npnray.NonparanormalGraph().fit(frame)
    study = npnray.run_study(STUDY, folder / "study", n_jobs=1)
    groups = npnray.compare(frame, np.arange(60) % 2, n_burn=10, n_draws=20, n_jobs=1)
    exported = {name: getattr(npnray, name) for name in npnray.__all__}
    return {
        "exports": {
            name: {base.__name__: {} for base in thing.__mro__}
            if isinstance(thing, type) and issubclass(thing, Exception)
            else parameters(thing)
            for name, thing in exported.items()
        },
        "model": members(model),
        "table": {name: members(npnray.read_table(folder / "data.csv"))[name] for name in TABLE},
        "data": members(npnray.simulate("ar2", 5, 60)),
        "study": members(study),
        "comparison": members(groups),
        "columns": {
            "checks_": columns(model.checks_),
            "differences_": columns(groups.differences_),
            **{name: columns(getattr(model, name)()) for name in QUESTIONS},
            "edges_": columns(model.edges_),
            "diagnostics_": columns(model.diagnostics_),
            "bic_": columns(model.bic_),
            "study": dict.fromkeys(study.table, "present"),
        },
        "commands": {
            name: {
                flag: f"flag={getattr(own, 'is_flag', False)} required={own.required}"
                for own in command.params
                for flag in (*own.opts, *own.secondary_opts)
            }
            for name, command in typer.main.get_command(app).commands.items()
        },
    }


def lost(then, now, path=""):
    """What `then` has that `now` lacks or has changed."""
    if not isinstance(then, dict):
        return [] if then == now else [f"{path}: was {then}, is {now}"]
    return [
        change
        for key, value in then.items()
        for change in (lost(value, now[key], f"{path}/{key}") if key in now else [f"{path}/{key}"])
    ]


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    with warnings.catch_warnings(action="ignore", category=npnray.NpnrayWarning):
        return interface(tmp_path_factory.mktemp("interface"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_is_lost_or_changed(today, release):
    assert lost(json.loads(release.read_text(encoding="utf-8")), today) == []


def test_a_loss_would_be_noticed(today):
    assert lost({"model": {"edges_": {}, "absent_": {}}}, today) == ["/model/absent_"]
    assert lost({"exports": {"NonparanormalGraph": {"method": "0 'vb'"}}}, today)


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
@pytest.mark.parametrize("method", ["neighborhood", "horseshoe", "bernoulli-gaussian", "vb"])
def test_a_program_for_release_1_0_0_runs(method, chain_frame, tmp_path):
    every = {"c": 1, "tol": 1e-5, "max_degree": 3, "n_basis": 6, "n_burn": 50, "n_draws": 100}
    model = npnray.NonparanormalGraph(method, n_jobs=1, **every).fit(chain_frame, None)
    assert np.diag(model.adjacency_, 1)[:3].all()
    assert model.transform(chain_frame).shape == chain_frame.shape
    assert np.isfinite(model.score(chain_frame))
    assert np.allclose(model.get_precision() @ model.covariance_, np.eye(5))
    model.save(tmp_path / "fit")
    strict = npnray.load(tmp_path / "fit").select(threshold=0.9)
    assert strict.get_params() | {"threshold": 0.5} == npnray.load(tmp_path / "fit").get_params()
    strict.to_csv(tmp_path / "edges.csv")
    strict.to_graphml(tmp_path / "graph.graphml")
    assert len(pd.read_csv(tmp_path / "edges.csv")) == strict.to_networkx().number_of_edges() >= 3


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as scratch:
        print(json.dumps(interface(Path(scratch)), indent=1))
