from types import SimpleNamespace

import numpy as np
import pytest

from npnray import InputError
from npnray.study.presets import PRESETS
from npnray.study.simulate import draw
from npnray.study.spec import read_study

DESIGN, METHOD = 'structure = "ar2", p = 5, n = 20', 'method = "vb"'


def text(top="", design=DESIGN, method=METHOD):
    return f"{top}\ndesigns = [{{{design}}}]\nmethods = [{{method = 'horseshoe'}}, {{{method}}}]"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text("replicate = 3"), "unknown key 'replicate'; choose from column_order, designs"),
        (text("replicates = 0"), "replicates: input should be greater"),
        (text("seed = true"), "seed: input should be a number"),
        (text("margins = 'skew'"), "unknown margins 'skew'; choose from paper, gaussian"),
        (text("column_order = 1"), "choose from generated, shuffled"),
        (text(design=DESIGN.replace("ar2", "ar3")), "design 1: unknown structure 'ar3'; choose"),
        (text(design="p = 5, n = 20"), "design 1: structure is missing; choose from ar2"),
        (text(design="structure = 'ar2', p = 5"), "design 1: n is missing"),
        (text(design=DESIGN.replace("5", "2")), "design 1: p: input should be greater"),
        (text(design=DESIGN.replace("5", "[]")), "design 1: p: the list is empty"),
        (text(design=DESIGN.replace("5", "[5, 5]")), "two designs are called 'ar2-p5-n20'"),
        (text(design=f"{DESIGN}, degree = 2"), "design 1: unknown key 'degree'"),
        (text(design=f"{DESIGN}, name = '=1+1'"), "design 1: name: use up to 80 letters"),
        (text(design=DESIGN.replace("ar2", "random") + ", degree = 5"), "at most 4 neighbours"),
        (text(design=DESIGN.replace("ar2", "scale-free") + ", degree = 3"), "an even one"),
        (text(method="method = 'VB'"), "method 2: unknown method 'VB'; choose from neighborhood"),
        (text(method=f"{METHOD}, burn = 5"), "method 2: unknown key 'burn'; choose from .* n_burn"),
        (text(method=f"{METHOD}, scaling = 'z'"), "method 2: scaling: .*'rank', 'minmax' or"),
        (text(method=f"{METHOD}, workers = 0"), "method 2: workers"),
        (
            text(method="method = 'gcgm', c = 1"),
            "method 2: unknown key 'c'; choose from edge_prior",
        ),
        (text(method="method = 'horseshoe', c = 1"), "two methods are called 'horseshoe'"),
        (text("margins = 'gaussian'", method=f"{METHOD}, scaling = 'none'"), r"data in \[0, 1\]"),
        ("designs = 3", r"headed \[\[designs\]\]"),
        ("designs = [", "not valid TOML"),
    ],
)
def test_a_mistake_gets_its_place_and_the_choices(tmp_path, content, message):
    (tmp_path / "s.toml").write_text(content)
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_study(tmp_path / "s.toml")


def test_an_estimators_unknown_key_lists_each_valid_one_once():
    mine = SimpleNamespace(fit=None, get_params=lambda: {"method": "lars", "alpha": 1})
    study = {"designs": [{"structure": "ar2", "p": 5, "n": 20}]}
    with pytest.raises(InputError, match=r"'alfa'; choose from alpha, method, name, workers$"):
        read_study(study | {"methods": [{"method": "mine", "alfa": 2}]}, estimators={"mine": mine})


def test_a_study_files_encoding(tmp_path):
    (tmp_path / "s.toml").write_text(text("seed = 5 # é"), encoding="utf-16")
    assert read_study(tmp_path / "s.toml").seed == 5
    (tmp_path / "s.toml").write_text(text("seed = 5 # é"), encoding="cp1252")
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_study(tmp_path / "s.toml")


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="presets quick, paper"):
        read_study("papr")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_printed_preset_is_the_same_study(cli, tmp_path, preset):
    (tmp_path / "s.toml").write_text(cli("study", preset, "--print").out)
    assert read_study(tmp_path / "s.toml").described() == read_study(preset).described()


def test_the_paper_preset_and_its_options():
    study = read_study("paper")
    assert study.replicates == 100
    assert {(d.structure, d.p, d.n, d.margins, d.column_order) for d in study.designs} == {
        (structure, p, n, "paper", "generated")
        for structure in ("ar2", "circle", "percent")
        for p, n in [(25, 25), (50, 100), (100, 300)]
    }
    assert [m.marginals for m in study.methods] == [
        "spline-plugin",
        *["spline"] * 2,
        *["gaussian"] * 3,
    ]
    assert {m.settings.resolved().chain for m in study.methods} == {(5000, 10000, 1)}

    changed = read_study("paper", peers=True, shuffle=True)
    assert {d.column_order for d in changed.designs} == {"shuffled"}
    assert [m.label for m in changed.methods[6:9]] == ["neighborhood", "gcgm", "bdgraph-mpl"]
    assert len(read_study("accuracy", peers=True).methods) == 9
    assert [d.p for d in read_study("scaling", p=[3000, 5000]).designs] == [3000, 5000] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\ufeff2,1,0\r\n1,2,0\r\n\r\n0,0,1\r\n", None),
        ("2 1 0\n1 2 0\n0 0 1", None),
        ('"";"a";"b";"c"\n"a";2;1;0\n"b";1;2;0\n"c";0;0;1', None),
        ("2,1,0\n1,two,0\n0,0,1", "two"),
        ("2,1,0\n1,2,0", "must be square"),
        ("", "empty"),
        ("2,1,0\n0,2,0\n0,0,1", "not symmetric at row 1, column 2"),
        ("1,2,0\n2,1,0\n0,0,1", "not positive definite"),
        ("1,0,0\n0,nan,0\n0,0,1", "missing or infinite"),
    ],
)
def test_a_precision_matrix_from_a_file_beside_the_study(tmp_path, content, message):
    (tmp_path / "omega.csv").write_text(content, encoding="utf-8")
    (tmp_path / "s.toml").write_text(text(design="structure = 'file', file = 'omega.csv', n = 9"))
    if message:
        with pytest.raises(InputError, match=f"design 1: .*omega.csv: .*{message}"):
            read_study(tmp_path / "s.toml")
    else:
        data = draw(read_study(tmp_path / "s.toml").designs[0], 0, 0)
        np.testing.assert_array_equal(data.precision, [[2, 1, 0], [1, 2, 0], [0, 0, 1]])
        assert data.x.shape == (9, 3)
