"""The default method beside its peers, from stored studies that saw the same data.

    python -m scripts.benchmarks.peers FOLDER [FOLDER ...]

Differences are paired by data set. A method is shown on the designs where it has a fit of every
data set that the default has, and an empty graph has an MCC of 0.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import typer

from npnray import load_study
from npnray.methods import DEFAULT
from scripts.benchmarks.measuring import heading, row

_BINS = 0, 0.1, 0.5, 0.9, 1


def scores(table: pd.DataFrame, metric: str) -> None:
    """Each design's means, and the default's lead over the peer whose mean is the best there."""
    labels = [DEFAULT, *(label for label in table["label"].unique() if label != DEFAULT)]
    heading(metric, ("design", "data sets", *(f"`{label}`" for label in labels), "lead"))
    means, errors = [], []
    for design, fits in table.groupby("design", sort=False):
        values = fits.pivot(index="replicate", columns="label", values=metric)
        values = values.reindex(columns=labels).dropna(subset=DEFAULT)
        mean = values.mean(skipna=False)
        lead = values[DEFAULT] - values[mean.drop(DEFAULT).idxmax()]
        means.append([*mean, lead.mean()])
        errors.append(lead.sem())
        _row(str(design), len(values), means[-1], errors[-1])
    _row("mean", "", list(np.mean(means, axis=0)), float(np.linalg.norm(errors)) / len(errors))


def _row(name: str, count: int | str, means: list[float], error: float) -> None:
    *values, lead = means
    cells = ["" if np.isnan(value) else f"{value:.3f}" for value in values]
    doubt = "" if np.isnan(error) else f" ± {error:.3f}"
    row(name, count, *cells, f"{lead:+.3f}{doubt}".replace("-", "−"))


def calibration(curves: pd.DataFrame) -> None:
    """The mean stated probability, and the share of those pairs that are edges."""
    bins = pd.cut(curves["lower"] + 1e-9, _BINS)
    weighted = curves[["probability", "frequency"]].mul(curves["pairs"], axis=0)
    groups = [curves["label"], bins]
    means = weighted.groupby(groups).sum().div(curves["pairs"].groupby(groups).sum(), axis=0)
    print(f"\n{means.round(3)}")


def main(folders: list[Path], designs: str = "") -> None:
    """Print the tables for the designs whose names hold `designs`."""
    studies = [load_study(folder) for folder in folders]
    table = pd.concat([study.table for study in studies]).query("status == 'ok'")
    if table.groupby(["design", "replicate"])["data_digest"].nunique().max() > 1:
        raise SystemExit("the studies saw different data")
    table = table[table["design"].str.contains(designs)].fillna({"mcc": 0.0})
    for metric in ("auprc", "mcc"):
        scores(table, metric)
    rest = table.groupby(["p", "n", "label"])[["fdr_at_10", "brier", "cpu_seconds"]].mean()
    print(f"\n{rest.round(4)}")
    calibration(pd.concat([study.calibration() for study in studies], ignore_index=True))


if __name__ == "__main__":
    typer.run(main)
