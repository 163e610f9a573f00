"""The folder of a stored fit."""

import json
from dataclasses import replace

import numpy as np
import pytest

from npnray import InputError, NonparanormalGraph, load
from npnray.store.checkpoints import CheckpointStore
from npnray.store.files import Folder
from npnray.store.fit import FitFolder
from npnray.store.provenance import input_digest


@pytest.fixture
def model(chain_frame, tmp_path):
    model = NonparanormalGraph().fit(chain_frame)
    model.save(tmp_path)
    return model


def test_a_damaged_file_is_named(model, tmp_path):
    content = bytearray((tmp_path / "traces.parquet").read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "traces.parquet").write_bytes(content)
    with pytest.raises(InputError, match=r"traces\.parquet is missing or damaged"):
        load(tmp_path)
    (tmp_path / "fit.json").write_text("[1]")
    with pytest.raises(InputError, match=r"fit\.json is damaged"):
        load(tmp_path)


def test_saving_over_a_description_without_settings_is_refused(model, tmp_path):
    (tmp_path / "fit.json").write_text('{"format": "npnray-fit", "format_version": 1}')
    with pytest.raises(InputError, match=r"fit\.json is damaged"):
        model.save(tmp_path)


def test_a_later_format_is_refused(model, tmp_path):
    description = json.loads((tmp_path / "fit.json").read_text())
    (tmp_path / "fit.json").write_text(json.dumps(description | {"format_version": 2}))
    with pytest.raises(InputError, match="upgrade npnray"):
        load(tmp_path)


def test_other_numbers_do_not_mix_with_a_stored_fit(model, tmp_path):
    model.save(tmp_path)
    posterior = model.result_.posterior
    other = replace(posterior, pairs=posterior.pairs.assign(probability=0.9))
    with pytest.raises(InputError, match="other numbers"):
        FitFolder.save(replace(model.result_, posterior=other), tmp_path)


def test_a_write_that_fails_can_be_repeated(model, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr("npnray.store.fit.write_selection")
        with pytest.raises(NameError):
            model.save(tmp_path / "again")
    with pytest.raises(InputError, match="not finished"):
        load(tmp_path / "again")
    model.save(tmp_path / "again")
    assert load(tmp_path / "again").edges_.equals(model.edges_)


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
@pytest.mark.parametrize("method", ["neighborhood", "vb"])
def test_size_grows_with_the_edges_not_the_pairs(tmp_path, method):
    sizes = []
    for p in (100, 400):
        x = np.random.default_rng(0).normal(size=(200, p))
        x[:, 1::2] += x[:, ::2]
        model = NonparanormalGraph(method, marginals="normal-scores", n_chains=1, n_jobs=1)
        model.fit(x).save(tmp_path / str(p))
        sizes.append((tmp_path / str(p) / "pairs.parquet").stat().st_size)
    # Four times the edges, and sixteen times the pairs.
    assert sizes[1] < 8 * sizes[0]


def test_checkpoints_are_spaced_and_a_damaged_one_is_none(tmp_path):
    state = {"done": np.array(3), "file": np.arange(4, dtype=np.uint64)}
    CheckpointStore(Folder(tmp_path), 3600, lambda: None).save("a/b", state)
    assert not any(tmp_path.iterdir())
    store = CheckpointStore(Folder(tmp_path), 0, lambda: None)
    store.save("a/b", state)
    np.testing.assert_equal(store.load("a/b"), state)
    (path,) = tmp_path.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:-30])
    assert store.load("a/b") is None


def test_the_digest_sees_values_and_names_but_not_layout():
    x = np.array([[0.0, np.nan], [1.0, 2.0]])
    digest = input_digest(x, "ab")
    assert digest == input_digest(np.asfortranarray([[-0.0, -np.nan], [1, 2]]), "ab")
    assert digest not in (input_digest(x, "ba"), input_digest(x[::-1], "ab"))
