"""A stored study, finished or not, and the tables that sum it up."""

import itertools
import json
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from npnray.errors import InputError
from npnray.store.study import StudyFolder, is_study
from npnray.study.designs import is_meant

#: The columns that are averaged and compared, with their titles.
METRICS = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "mcc": "MCC",
    "l1_loss": "Scaled L1 loss",
    "partial_l1_loss": "Scaled L1 loss of partial correlations",
    "edges": "Edges",
    "fdr": "False discovery rate",
    "fdr_at_10": "False discovery rate when 0.10 is asked",
    "auprc": "Area under precision-recall",
    "brier": "Brier score",
    "coverage": "Interval coverage on true edges",
    "coverage_found": "Interval coverage on true edges found",
    "seconds": "Seconds on one core",
}
#: What the fits in one row of the summary share.
_DESCRIPTIVE = ["design", "structure", "p", "n", "label", "method", "marginals"]


@dataclass(frozen=True)
class StudyResults:
    """The rows of a study, with its settings and the versions that it was begun with."""

    table: pd.DataFrame = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)

    def __repr__(self) -> str:
        return f"<StudyResults: {len(self.table):,} of {self.planned:,} fits>"

    @property
    def designs(self) -> list[str]:
        """The designs' names, in the study's order."""
        return [design["name"] for design in self.settings["designs"]]

    @property
    def labels(self) -> list[str]:
        """The methods' names, in the study's order."""
        return [method["name"] for method in self.settings["methods"]]

    @property
    def planned(self) -> int:
        """The number of fits in the whole study."""
        cells = itertools.product(self.settings["designs"], self.settings["methods"])
        return int(self.settings["replicates"]) * sum(itertools.starmap(is_meant, cells))

    def summary(self) -> pd.DataFrame:
        """By design and method: counts of fits, and each metric's mean and its standard error.

        A mean is over the fits that have the metric: not the failed, nor for MCC the empty graphs.
        """
        table = self.table.assign(
            failed=self.table["status"] == "failed",
            empty=self.table["edges"] == 0,
            cell=self.table["fit"] % (len(self.designs) * len(self.labels)),
        )
        groups = table.groupby("cell")
        columns = [groups[_DESCRIPTIVE].first(), groups.size().rename("fits")]
        columns.append(groups[["failed", "empty"]].sum())
        for metric in METRICS:
            columns += [groups[metric].mean(), groups[metric].sem().rename(f"{metric}_se")]
        return pd.concat(columns, axis=1).reset_index(drop=True)

    def differences(self) -> pd.DataFrame:
        """`label` less `other` on the same data sets: the mean, its standard error, and the pairs.

        The design `all` is the mean over the designs that have a pair.
        """
        designs, labels, metrics = self.designs, self.labels, list(METRICS)
        cells = len(designs) * len(labels)
        values = np.full((self.settings["replicates"] * cells, len(metrics)), np.nan)
        ok = self.table[self.table["status"] == "ok"]
        values[ok["fit"]] = ok[metrics].to_numpy(dtype=float)
        values = values.reshape(-1, len(designs), len(labels), len(metrics))
        rows = []
        for (a, label), (b, other) in itertools.combinations(enumerate(labels), 2):
            mean, variance, pairs = _mean(values[:, :, a] - values[:, :, b])
            present = (pairs > 0).sum(axis=0).clip(1)
            mean = np.vstack([mean, np.nansum(mean, axis=0) / present])
            variance = np.vstack([variance, np.where(pairs, variance, 0).sum(axis=0) / present**2])
            pairs = np.vstack([pairs, pairs.sum(axis=0)])
            for d, m in np.argwhere(pairs):
                found = mean[d, m], np.sqrt(variance[d, m]), pairs[d, m]
                rows.append(([*designs, "all"][d], label, other, metrics[m], *found))
        columns = ["design", "label", "other", "metric", "difference", "se", "pairs"]
        return pd.DataFrame(rows, columns=columns)

    def calibration(self) -> pd.DataFrame:
        """By method and bin of stated probability: its mean, and the share that are true edges."""
        rows = []
        for label in self.labels:
            texts = self.table["calibration"][self.table["label"] == label].dropna()
            fits = [json.loads(text) for text in texts]
            if not fits:
                continue
            pairs, expected, true = (
                np.sum([fit[key] for fit in fits], axis=0) for key in ("pairs", "expected", "true")
            )
            for k in np.flatnonzero(pairs):
                ends = k / len(pairs), (k + 1) / len(pairs)
                rows.append((label, *ends, pairs[k], expected[k] / pairs[k], true[k] / pairs[k]))
        columns = ["label", "lower", "upper", "pairs", "probability", "frequency"]
        return pd.DataFrame(rows, columns=columns)

    def growth(self) -> pd.DataFrame:
        """Least-squares fits of cost ≈ coefficient × p^exponent, where only p varies."""
        rows = []
        ok = self.table[self.table["status"] == "ok"]
        for label in self.labels:
            groups = [group for _, group in ok[ok["label"] == label].groupby(["structure", "n"])]
            fits = max(groups, key=lambda group: group["p"].nunique(), default=ok[:0])
            for quantity in ("seconds", "wall_seconds", "peak_memory"):
                points = fits[fits[quantity] > 0].groupby("p")[quantity].median()
                if len(points) >= 3:
                    line, spread = np.polyfit(np.log(points.index), np.log(points), 1, cov=True)
                    found = line[0], np.sqrt(spread[0, 0]), np.exp(line[1])
                    first = fits.iloc[0]
                    rows.append((label, first["method"], first["workers"], quantity, *found))
        columns = ["label", "method", "workers", "quantity", "exponent", "se", "coefficient"]
        return pd.DataFrame(rows, columns=columns)


def load_study(folder: str | os.PathLike[str]) -> StudyResults:
    """Read the study in a folder. It may still be running."""
    store = StudyFolder(folder)
    if not is_study(folder):
        raise InputError(f"{store.folder} holds no study; give the --out of `npnray study`")
    return results_in(store)


def results_in(store: StudyFolder) -> StudyResults:
    """The study that a folder is known to hold."""
    table = store.table().to_pandas()
    description = store.description() or {}  # read last, since a study that is extended only grows
    return StudyResults(table, description["settings"], description.get("versions", {}))


def standing(results: StudyResults, summary: pd.DataFrame, metric: str) -> pd.Series:
    """The means by which the rows of `summary` are ranked.

    A graph without an MCC scores 0 here. Otherwise a method that rarely finds an edge would be
    judged by its luckiest fits alone.
    """
    if metric != "mcc":
        return summary[metric]
    ok = results.table[results.table["status"] == "ok"]
    shares = ok["mcc"].notna().groupby([ok["design"], ok["label"]]).mean().rename("share")
    return summary["mcc"] * summary.join(shares, on=["design", "label"])["share"]


def _mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Down the first axis, NaN left out: the mean, the variance of that mean, and the count."""
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0) / count
        return mean, np.nansum((values - mean) ** 2, axis=0) / (count * (count - 1)), count
