"""The demo's commands show what its headings say."""

import re
from pathlib import Path

import scripts.wine

SCRIPTS = Path(scripts.wine.__file__).parent


def test_the_checks_warn_and_their_advice_works(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(SCRIPTS)
    from scripts import demo

    printed, said = [], []

    def run(program, *words):
        if program == "python":
            scripts.wine.write_wine(Path(words[-1]))
        elif words[0] == "study":
            cli(*words, "--dry-run")
        else:
            printed.append(cli(*words))

    monkeypatch.setattr(demo, "prepare", lambda requirement: None)
    monkeypatch.setattr(demo, "run", run)
    monkeypatch.setattr(demo, "print", said.append, raising=False)
    demo.main()

    plain, adjusted, _ = printed
    assert " ".join(re.findall(r": add (.*)", plain.out)).split() == list(demo.ADVICE)
    assert "The rows passed" in adjusted.out
    assert "Warning" not in adjusted.err
    before, after = (int(re.search(r"Graph: +(\d+)", fit.out)[1]) for fit in (plain, adjusted))
    assert 0.4 < after / before < 0.6
    named = re.findall(r"results/\S+\w", " ".join(said))
    assert len(named) == 2
    assert all(Path(name).exists() for name in named)
