"""The page of a fit. Its own scripts draw it, so writing it needs no plotting library."""

from typing import Any

import pandas as pd

from npnray.drawing.picture import picture_of
from npnray.graph.result import FitResult
from npnray.methods import METHODS
from npnray.questions.paragraph import paragraph_of
from npnray.report import fit_answers
from npnray.report.fit_data import page_data, quantity_name
from npnray.report.html import Cell, Table, flatten, number, render
from npnray.rows.checks import CHECKS, verdict
from npnray.tables.wording import count

_SCRIPTS = (
    "selection.js", "style.js", "names.js", "scene.js", "network.js",
    "edges.js", "answers.js", "heatmap.js", "charts.js",
)  # fmt: skip
_CHAIN = ("n_chains", "n_burn", "n_draws")
_MAIN_SETTINGS = ("method", "inference", "marginals", "scaling", *_CHAIN, "random_state")
_MEANINGS = {
    "edges": "the number of edges in a draw",
    "log_likelihood": "how well a draw's network fits the data",
    "log_det_precision": "how well the variables predict each other",
    "ridge": "how hard edges are shrunk",
    "slab_center": "the typical edge's sign and size",
    "degree_spread": "how far edges gather at hubs",
}


def fit_page(result: FitResult, groups: Any = None) -> bytes:
    """The whole page. A user's `groups` colour the nodes, and say which edges are bridges."""
    settings, record = result.settings, dict(result.record)
    reading, source = record.pop("reading", []), record.pop("source", None)
    picture = picture_of(result, groups)
    evidence = fit_answers.evidence_section(result)
    centrality = fit_answers.centrality_section(result, picture.numbers)
    data = page_data(result, picture)
    data |= {"evidence": evidence.content, "centrality": centrality.content}
    edges = count(data["selected"], "edge") if data["selected"] else "No edges"
    method = METHODS[settings["method"]].title
    main = [name for name in _MAIN_SETTINGS if data["traces"] or name not in _CHAIN]
    if settings.get("inference") == "auto":  # the method has no such choice
        main.remove("inference")
    if not settings["marginals"].startswith("spline"):
        main.remove("scaling")
    main.append("threshold" if settings["fdr"] is None else "fdr")
    return render(
        "fit.html.j2",
        _SCRIPTS,
        figures={},
        title=f"Network of {source or count(len(result.names), 'variable')}",
        lead=(
            f"{edges} among {count(len(result.names), 'variable')}, "
            f"from {count(result.n_samples, 'observation')}, by {method}."
        ),
        warnings=result.warnings,
        conditions=result.adjustment.sentences,
        verdict=verdict(result.checks, result.n_samples),
        checks=None if result.checks is None else _checks(result.checks),
        # The first sentence only gives the size, as the lead does.
        reading=reading if len(reading) > 1 else [],
        data=data,
        evidence=evidence,
        centrality=centrality,
        communities=fit_answers.communities_section(result, picture),
        own_groups=groups is not None,
        paragraph=paragraph_of(result),
        diagnostics=_diagnostics(result.diagnostics),
        candidates=_candidates(result.posterior.candidates),
        settings=list(flatten({name: settings[name] for name in main if name in settings})),
        other_settings=list(flatten({k: v for k, v in sorted(settings.items()) if k not in main})),
        record=list(flatten(record)),
    )


def _checks(checks: pd.DataFrame) -> Table:
    rows = []
    for row in checks.itertuples():
        outcome = "does not apply" if pd.isna(row.statistic) else "passed"
        texts = ("failed" if row.flagged else outcome, row.option)
        meaning = CHECKS[row.check].meaning if row.check in CHECKS else ""
        cells = [Cell(text, marked=row.flagged) for text in (row.check, *texts)]
        rows.append([*cells, number(row.statistic, ".3g", marked=row.flagged), Cell(meaning)])
    return Table(("Check", "Outcome", "Remedy", "Statistic", "What the statistic is"), (3,), rows)


def _diagnostics(diagnostics: pd.DataFrame) -> Table:
    columns = ("Quantity", "What it is", "R-hat", "Effective draws, bulk", "Effective draws, tails")
    rows = [
        [
            Cell(quantity_name(row["quantity"])),
            Cell(_MEANINGS.get(row["quantity"], "")),
            number(row["rhat"], ".3f"),
            number(row["ess_bulk"], ",.0f"),
            number(row["ess_tail"], ",.0f"),
        ]
        for row in diagnostics.to_dict("records")
    ]
    return Table(columns, range(2, 5), rows)


def _candidates(candidates: pd.DataFrame) -> Table:
    columns = ("c", "BIC", "Edges", "Note")
    rows = []
    for row in candidates.to_dict("records"):
        remarks = {"selected": "chosen", "regularized": "BIC of a regularised estimate"}
        notes = [remark for name, remark in remarks.items() if row[name]]
        forms = (("c", "g"), ("bic", ",.1f"), ("edges", ","))
        cells = [number(row[name], form, marked=row["selected"]) for name, form in forms]
        rows.append([*cells, Cell("; ".join(notes), marked=row["selected"])])
    return Table(columns, range(3), rows)
