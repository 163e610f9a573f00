"""The manual's examples run, its links lead somewhere, and its reference is complete.

Each page runs in a folder of its own, which holds the tutorial's table as `wine.csv`. On the
line above a block, `<!-- not run: REASON -->` skips it, and `<!-- file: NAME -->` saves it.
`<!-- output -->` marks lines that the block before must print, but for Monte Carlo error.
"""

import ast
import io
import os
import re
import shlex
import subprocess
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from npnray import NonparanormalGraph, NpnrayWarning
from npnray.graph.columns import EDGES
from scripts.wine import write_wine

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:^<!-- ([^\n]*) -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)
#: These need no shell, and run in this process, which saves the seconds that one takes to start.
PLAIN_COMMANDS = re.compile(r"(npnray [^|&;<>$*\\\n]*\n)+")
#: Their Python examples are the ones that get copied, so they must heed the checks.
WITHOUT_WARNINGS = ("README.md", "tutorial.md", "python.md", "imputing.md", "groups.md")
NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def lines_lacking(shown, printed):
    """Another processor takes a chain down another path, which moves a number a little."""

    def parts(line):
        numbers = [float(number.replace(",", "")) for number in NUMBER.findall(line)]
        return NUMBER.sub("#", line).split(), numbers

    def is_printed(words, numbers):
        return (words, pytest.approx(numbers, abs=0.08, rel=0.15)) in map(
            parts, printed.splitlines()
        )

    return [line for line in shown.splitlines() if line and not is_printed(*parts(line))]


def test_other_words_or_numbers_are_not_the_output():
    shown = "a  0.50 of 14\nb 0.50 of 14\na 0.70 of 14\na 0.50 of 20"
    assert lines_lacking(shown, "c\na 0.52 of 15") == shown.splitlines()[1:]


@each_page
def test_examples_run(page, tmp_path, monkeypatch, cli):
    write_wine(tmp_path / "wine.csv")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names, printed = {"__name__": "__main__"}, ""
    for remark, language, code in BLOCK.findall(text_of(page)):
        if remark.startswith("file: "):
            Path(remark.removeprefix("file: ")).write_text(code, encoding="utf-8")
        elif remark.startswith("not run: "):
            continue
        elif remark == "output":
            assert lines_lacking(code, printed) == [], printed
        elif language == "python":
            with redirect_stdout(io.StringIO()) as stream, warnings.catch_warnings():
                if page.name in WITHOUT_WARNINGS:
                    warnings.simplefilter("error", NpnrayWarning)
                exec(compile(code, page.name, "exec"), names)
            printed = stream.getvalue()
        elif language == "sh" and PLAIN_COMMANDS.fullmatch(code):
            commands = [shlex.split(line, comments=True) for line in code.splitlines()]
            printed = "".join(cli(*words[1:]).out for words in commands)
        elif language == "sh":
            command = ["bash", "-e", "-o", "pipefail", "-c", code]
            ended = subprocess.run(command, capture_output=True, text=True)
            assert ended.returncode == 0, code + ended.stderr
            printed = ended.stdout


@each_page
def test_links(page):
    for link in re.findall(r"\]\(([^:)\s]+)\)", BLOCK.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link


def test_the_readme_lists_every_page():
    links = [f"({page.relative_to(ROOT).as_posix()})" for page in PAGES[1:]]
    assert [link for link in links if link not in text_of(PAGES[0])] == []


@pytest.mark.filterwarnings("ignore::npnray.NpnrayWarning")
def test_a_u_shaped_dependence_is_missed_as_the_readme_says():
    x, *noise = np.random.default_rng(0).normal(size=(3, 300))
    table = np.column_stack([x, np.exp(x + noise[0]), np.abs(x) + noise[1] / 2])
    _, monotone, u_shaped = NonparanormalGraph().fit(table).adjacency_[0]
    assert (monotone, u_shaped) == (True, False)


def test_every_option_of_fit_is_described(cli):
    options = re.findall(r"^  (--[\w-]+)", cli("fit", "--help").out, re.M)
    page = "".join(map(text_of, ROOT.glob("docs/guide/*.md"))).replace("`--no-", "`--")
    assert len(options) > 20
    assert [option for option in options if f"`{option}" not in page] == []


def test_the_table_of_edges_is_the_declared_one():
    rows = [f"| `{column.name}` | {column.meaning} |" for column in EDGES]
    assert "\n".join(rows) in text_of(ROOT / "docs/guide/fitting.md")


def test_every_parameter_is_listed_with_its_default():
    section = text_of(ROOT / "docs/reference/python.md").partition("## Parameters")[2]
    listed = {
        name: ast.literal_eval(default)
        for names, default in re.findall(r"^\| (`.*?`) \| `(.*?)` \|", section, re.M)
        for name in re.findall(r"\w+", names)
    }
    assert listed == NonparanormalGraph().get_params()
