"""The tables of a study's page."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from npnray.drawing.labels import visible
from npnray.report.html import Cell, Table, number
from npnray.study.results import METRICS, StudyResults, standing

#: 1 where more is better and −1 where less is. The other metrics have no best value.
BETTER = {
    **dict.fromkeys(("sensitivity", "specificity", "mcc", "auprc"), 1),
    **dict.fromkeys(("l1_loss", "partial_l1_loss", "brier", "seconds"), -1),
}
_COSTS = {
    "wall_seconds": "Seconds on the clock",
    "seconds": "Seconds on one core",
    "peak_memory": "Peak memory",
}
_MOST_MESSAGES = 100

Row = dict[str, Any]


def succeeded(study: StudyResults) -> pd.DataFrame:
    """The rows of the fits that did not fail."""
    return study.table[study.table["status"] == "ok"]


def methods_across(study: StudyResults) -> bool:
    """Whether a table has a column for each method, as it does unless the designs are fewer."""
    return len(study.labels) <= len(study.designs)


def means(study: StudyResults, summary: pd.DataFrame, metric: str) -> Table:
    """A metric's mean and standard error by design and method, with each design's best marked."""
    having = summary["label"][summary[metric].notna()]
    signed = BETTER.get(metric, np.nan) * standing(study, summary, metric)
    best = (signed == signed.groupby(summary["design"]).transform("max")) & (having.nunique() > 1)
    form = f",.{decimals(summary[metric])}f"

    def cell(row: Row) -> Cell:
        error = row[f"{metric}_se"]
        return number(
            row[metric], form, "" if math.isnan(error) else f"± {error:{form}}", row["best"]
        )

    return _crossed(study, summary[summary["label"].isin(having)].assign(best=best), cell)


def counts(study: StudyResults, summary: pd.DataFrame) -> Table:
    """The stored fits by design and method, and how many of them failed or found no edge."""

    def cell(row: Row) -> Cell:
        notes = [f"{row[kind]} {kind}" for kind in ("failed", "empty") if row[kind]]
        return number(row["fits"], ",", ", ".join(notes), marked=row["failed"] > 0)

    return _crossed(study, summary, cell)


def differences(study: StudyResults, summary: pd.DataFrame) -> dict[str, Any]:
    """The paired differences for the page's script: by metric, rows of indices and numbers."""
    table, labels, designs = study.differences(), study.labels, [*study.designs, "all"]
    # The mean of the designs spends a degree of freedom on each of them.
    designs_paired = table.groupby(["label", "other", "metric"])["pairs"].transform("size") - 1
    freedom = table["pairs"] - designs_paired.where(table["design"] == "all", 1)
    bound = stdtrit(freedom.to_numpy(dtype=float), 0.975) * table["se"]
    places = {name: k for k, name in enumerate(labels)}
    table = table.assign(
        design=table["design"].map({name: k for k, name in enumerate(designs)}),
        label=table["label"].map(places),
        other=table["other"].map(places),
        clear=(table["difference"].abs() > bound).astype(int),
    )
    metrics = {}
    for metric, rows in table.groupby("metric"):
        values = rows[["design", "label", "other", "difference", "se", "pairs", "clear"]]
        metrics[metric] = {
            "better": BETTER.get(metric, 0),
            "decimals": decimals(summary[metric]),
            "rows": [[_short(value) for value in row] for row in values.to_numpy().tolist()],
        }
    return {
        "labels": [visible(label) for label in labels],
        "designs": [*map(visible, study.designs), "Mean of the designs"],
        "methods_across": methods_across(study),
        "metrics": {name: metrics[name] for name in METRICS if name in metrics},
    }


def costs(study: StudyResults, column: str, unit: float) -> Table:
    """The median time or memory, in this `unit`, by design and method."""
    medians = (succeeded(study).groupby(["design", "label"])[column].median() / unit).reset_index()
    form = f",.{decimals(medians[column])}f"
    return _crossed(study, medians, lambda row: number(row[column], form))


def growth(study: StudyResults) -> Table:
    """The exponent of p in each method's time and memory."""
    rows = []
    for label, fitted in study.growth().groupby("label", sort=False):
        cells = {
            row["quantity"]: number(row["exponent"], ".2f", f"± {row['se']:.2f}")
            for row in fitted.to_dict("records")
        }
        workers = number(float(fitted["workers"].astype(float).iloc[0]), ".0f")
        rows.append([Cell(label), workers, *(cells.get(name, Cell("–")) for name in _COSTS)])
    columns = ("Method", "Workers", *_COSTS.values())
    return Table(columns, range(1, len(columns)), rows)


def messages(study: StudyResults, column: str) -> Table:
    """The commonest errors or warnings. Those that differ only in their numbers count as one."""
    table = study.table.dropna(subset=column)
    table = table.assign(message=table[column])
    if column == "warnings":
        table = table.assign(message=table[column].str.split("\n")).explode("message")
    kind = table["message"].astype(str).str.replace(r"[\d.,]+", "", regex=True)
    if column == "warnings":
        kind = kind.str[:25]  # a warning goes on to name columns
    groups = table.groupby([table["label"].to_numpy(), kind.to_numpy()], sort=False)
    first = groups.first().assign(fits=groups["fit"].nunique())
    first = first.sort_values("fits", ascending=False, kind="stable").head(_MOST_MESSAGES)
    rows = [
        [
            Cell(row["label"]),
            number(row["fits"], ","),
            Cell(f"{row['design']}, replicate {row['replicate']}"),
            Cell(row["message"]),
        ]
        for row in first.to_dict("records")
    ]
    return Table(("Method", "Fits", "First in", "Its message"), (1,), rows)


def decimals(values: pd.Series) -> int:
    """Enough decimals to show three digits of a typical value, and two of the least."""
    sizes = values.abs()[np.isfinite(values) & (values != 0)]
    if sizes.empty:
        return 3
    typical, least = np.ceil(np.log10([sizes.median(), sizes.quantile(0.1)]))
    return int(np.clip(max(3 - typical, 2 - least), 0, 6))


def _crossed(study: StudyResults, summary: pd.DataFrame, cell: Callable[[Row], Cell]) -> Table:
    cells = {(row["design"], row["label"]): cell(row) for row in summary.to_dict("records")}
    labels = [label for label in study.labels if label in set(summary["label"])]
    grid = [[cells.get((design, label), Cell("")) for label in labels] for design in study.designs]
    corner, down, across = "Design", study.designs, labels
    if not methods_across(study):
        corner, down, across = "Method", labels, study.designs
        grid = [list(row) for row in zip(*grid, strict=True)]
    rows = [[Cell(name), *row] for name, row in zip(down, grid, strict=True)]
    return Table((corner, *across), range(1, len(across) + 1), rows)


def _short(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() else float(f"{value:.5g}")
