"""The page of a study, finished or not."""

from collections.abc import Mapping

import numpy as np

from npnray.report import study_tables as tables
from npnray.report.html import flatten, render
from npnray.report.study_figures import BOX_PLOTS
from npnray.study.results import METRICS, StudyResults
from npnray.tables.wording import count

_OF_PROBABILITIES = ("auprc", "brier")
_NOTES = {
    "mcc": (
        "Matthews correlation of the found and the true graph: 1 is perfect, and 0 is chance. "
        "An empty or a complete graph has none. It is left out of the mean, but scores 0 when "
        "the best is chosen."
    ),
    "sensitivity": "The share of the true edges that were found.",
    "specificity": "The share of the absent edges that were left out.",
    "l1_loss": (
        "The mean absolute error of the precision matrix. It depends on the latent scale; the "
        "loss of the partial correlations does not."
    ),
    "fdr": "The share of the found edges that are false.",
    "auprc": "How well probabilities, or a lasso's path, rank true edges first; 1 is perfect.",
    "brier": "The mean squared error of the probabilities; 0 is perfect.",
    "coverage": "The share of the 95% intervals that hold the true partial correlation.",
}


def study_page(study: StudyResults, name: str, figures: Mapping[str, bytes]) -> bytes:
    """The whole page of the study called `name`, with these SVG `figures` by their stems."""
    summary, settings = study.summary(), study.settings
    metrics = sorted(METRICS, key=lambda metric: metric != "mcc")
    means = {m: tables.means(study, summary, m) for m in metrics if summary[m].notna().any()}
    differences = tables.differences(study, summary)
    entries = {
        kind: [(e["name"], list(flatten(e | {"name": {}}))) for e in settings[kind]]
        for kind in ("designs", "methods")
    }
    return render(
        "study.html.j2",
        ("study.js",),
        figures,
        title=f"Simulation study: {name}",
        lead=(
            f"{count(len(study.labels), 'method')} on {count(len(study.designs), 'design')}, "
            f"with {count(settings['replicates'], 'replicate')} of each."
        ),
        stored=len(study.table),
        planned=study.planned,
        failed=int((study.table["status"] == "failed").sum()),
        empty=int(np.sum(summary["empty"])),
        of_fit=any(design["structure"] == "fit" for design in settings["designs"]),
        titles=METRICS,
        notes=_NOTES,
        means={m: table for m, table in means.items() if m not in _OF_PROBABILITIES},
        probabilities={m: table for m, table in means.items() if m in _OF_PROBABILITIES},
        compared=[metric for metric in metrics if metric in differences["metrics"]],
        data=differences,
        box_plots=[metric for metric in BOX_PLOTS if metric in figures],
        costs={
            "Seconds on the clock": tables.costs(study, "wall_seconds", 1),
            "Peak memory, MiB": tables.costs(study, "peak_memory", 2**20),
        },
        growth=tables.growth(study),
        counts=tables.counts(study, summary),
        errors=tables.messages(study, "error"),
        warnings=tables.messages(study, "warnings"),
        settings=list(flatten({k: v for k, v in settings.items() if k not in entries})),
        entries=entries,
        versions=list(flatten(study.versions)),
    )
