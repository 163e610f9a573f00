"""Check the claims of Mulgrave and Ghosal against stored runs of `npnray study paper`.

Prints the Markdown tables of docs/evidence/comparison.md. A difference is paired by data set, and
comes with its standard error. It is bold where its 95% interval lies wholly against the claim.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from scipy import stats

from npnray import load_study
from scripts.benchmarks.measuring import heading, row

VB, SLAB, HORSESHOE = PAPERS = ("vb", "bernoulli-gaussian", "horseshoe")
LASSOS = ("huge-ric", "huge-stars", "huge-ebic")
RIVALS = ("gcgm", *LASSOS)
PEERS = (*RIVALS, "bdgraph-mpl", "glasso-cv")
SHOWN = ("neighborhood", *PAPERS, *PEERS)
#: The paper finds these less sensitive than `gcgm` and StARS.
CAUTIOUS = (*PAPERS, "huge-ric", "huge-ebic")
#: The designs on which the paper grants `gcgm` the best MCC.
CONCEDED = ("ar2-p25-n25", "ar2-p50-n100")
#: EBIC "selects almost nothing" where it finds less than this share of the edges.
ALMOST_NOTHING = 0.1
ALL = "mean"
KEPT = ("sensitivity", "specificity", "mcc", "l1_loss", "partial_l1_loss", "coverage")


class Fits:
    """One study's metrics, by design, replicate and method."""

    def __init__(self, folder: Path, *more: Path) -> None:
        """`more` studies add their methods, which must have seen the same data."""
        self.study = load_study(folder)
        table = pd.concat([self.study.table, *(load_study(other).table for other in more)])
        if failed := int((table["status"] != "ok").sum()):
            raise SystemExit(f"{failed} fits in {folder} have failed; see --retry-failed")
        if more and table.groupby(["design", "replicate"])["data_digest"].nunique().max() > 1:
            raise SystemExit(f"the data sets of {more[0]} are not those of {folder}")
        # In a comparison an empty graph scores 0, so that it cannot drop out of the mean.
        table = table.assign(mcc=table["mcc"].fillna(0.0))
        self._table = table.set_index(["design", "replicate", "label"]).sort_index()
        self.designs = self.study.designs

    def values(self, design: str, metric: str) -> pd.DataFrame:
        """Replicates by methods. `ALL` is each replicate's mean over the designs."""
        if design == ALL:
            return self._table[metric].groupby(["replicate", "label"]).mean().unstack()
        return self._table.loc[design][metric].unstack()


def short(design: str) -> str:
    """`ar2-p25-n25` as `ar2 25`."""
    if design == ALL:
        return design
    structure, p, _ = design.split("-")
    return f"{structure} {p[1:]}"


def quoted(labels: Sequence[str]) -> list[str]:
    """The labels as Markdown code."""
    return [f"`{label}`" for label in labels]


def paired(differences: pd.Series, sign: int = 0, digits: int = 3) -> str:
    """The mean and its error. `sign` is the one claimed for it, or 0."""
    differences = differences.dropna()
    mean, error = differences.mean(), differences.sem()
    text = f"{mean:+.{digits}f} ± {error:.{digits}f}".replace("-", "−")
    return (
        f"**{text}**" if sign * mean < -stats.t.ppf(0.975, len(differences) - 1) * error else text
    )


def lead(fits: Fits, design: str, metric: str, label: str, others: Sequence[str]) -> pd.Series:
    """`label` less the one of `others` with the best mean, whose name the result bears."""
    values, rivals = fits.values(design, metric), list(others)
    if fits.values(design, "sensitivity")["huge-ebic"].mean() < ALMOST_NOTHING:
        rivals = [rival for rival in rivals if rival != "huge-ebic"]
    best = values[rivals].mean().idxmax()
    return (values[label] - values[best]).rename(f"`{best}`")


def means(fits: Fits) -> None:
    """The MCC of every method on every design, and the default's lead over the other packages."""
    heading("Mean MCC", ("design", *quoted(SHOWN), "the default, less the best peer"))
    for design in (*fits.designs, ALL):
        found = fits.values(design, "mcc").mean()
        gain = paired(lead(fits, design, "mcc", "neighborhood", PEERS))
        row(short(design), *(f"{found[label]:.2f}" for label in SHOWN), gain)


def times(fits: Fits) -> None:
    """Mean CPU seconds of a fit, over the structures and replicates of each size."""
    heading("CPU seconds", ("p", *quoted(SHOWN)))
    seconds = fits.study.table.pivot_table("cpu_seconds", index="p", columns="label")
    for p, found in seconds.iterrows():
        row(p, *(f"{found[label]:.{0 if found[label] >= 10 else 1}f}" for label in SHOWN))


def against_best(
    fits: Fits, metric: str, labels: Sequence[str], others: Sequence[str], designs: Sequence[str]
) -> None:
    """Each of `labels`, less the one of `others` that has the best mean on the design."""
    heading(f"{metric}, less the best other", ("design", "best other", *quoted(labels)))
    for design in designs:
        leads = [lead(fits, design, metric, label, others) for label in labels]
        sign = -1 if metric == "mcc" and design in CONCEDED else 1
        digits = 4 if metric == "specificity" else 3
        row(short(design), leads[0].name, *(paired(each, sign, digits) for each in leads))


def second_place(fits: Fits) -> None:
    """Where the paper puts `gcgm` first, the horseshoe's lead over the rest."""
    heading("mcc, the horseshoe less the best of the rest", ("design", "best", "difference"))
    for design in CONCEDED:
        gain = lead(fits, design, "mcc", HORSESHOE, (VB, SLAB, *LASSOS))
        row(short(design), gain.name, paired(gain, 1))


def as_published(fits: Fits, designs: Sequence[str]) -> None:
    """Three claims again, against the peers as the paper ran them. Of its methods, the worst."""
    changed = ("gcgm-uniform", "huge-least")
    rivals = (*changed, "huge-ric", "huge-ebic")
    titles = ("specificity", "MCC", *(f"sensitivity of {name}" for name in quoted(changed)))
    heading("With the paper's settings", ("design", *titles))
    for design in designs:
        cells = []
        for metric, digits in (("specificity", 4), ("mcc", 3)):
            leads = [lead(fits, design, metric, method, rivals) for method in PAPERS]
            if metric == "mcc" and design in CONCEDED:
                cells.append(paired(max(leads, key=pd.Series.mean), -1, digits))
            else:
                cells.append(paired(min(leads, key=pd.Series.mean), 1, digits))
        cells += [paired(lead(fits, design, "sensitivity", name, CAUTIOUS), 1) for name in changed]
        row(short(design), *cells)


def losses(fits: Fits, metric: str, unit: float, digits: int) -> None:
    """Each method less itself without the transformation, and the methods less one another."""
    claims = [(method, f"{method}-raw", -1) for method in PAPERS]
    claims += [(HORSESHOE, VB, 1), (HORSESHOE, SLAB, 1), (VB, SLAB, -1)]
    titles = ("VB − raw", "BG − raw", "HS − raw", "HS − VB", "HS − BG", "VB − BG")
    heading(f"{metric}, in units of {unit:g}", ("design", *titles))
    for design in fits.designs:
        values = fits.values(design, metric) / unit
        row(short(design), *(paired(values[a] - values[b], sign, digits) for a, b, sign in claims))


def column_order(ordered: Fits, shuffled: Fits) -> None:
    """The MCC with shuffled columns, and in brackets the change that shuffling makes."""
    labels = ("neighborhood", *PAPERS, "gcgm", "bdgraph-mpl")
    heading("MCC with shuffled columns", ("design", *quoted(labels)))
    for design in (*ordered.designs, ALL):
        after = shuffled.values(design, "mcc")
        change = after - ordered.values(design, "mcc")
        cells = (f"{after[k].mean():.2f} ({paired(change[k], digits=2)})" for k in labels)
        row(short(design), *cells)


def marginals(fits: Fits) -> None:
    """The MCC of the paper's methods with normal scores, less that with their splines."""
    heading("MCC with normal scores, less splines", ("design", *quoted(PAPERS)))
    for design in (*fits.designs, ALL):
        mcc = fits.values(design, "mcc")
        row(short(design), *(paired(mcc[f"{k}-normal-scores"] - mcc[k]) for k in PAPERS))


def coverage(fits: Fits) -> None:
    """Of all true edges, and in brackets of those that were selected."""
    heading("Coverage", ("design", *quoted(PAPERS)))
    for design in fits.designs:
        every, found = (fits.values(design, m).mean() for m in ("coverage", "coverage_found"))
        row(short(design), *(f"{every[label]:.2f} ({found[label]:.2f})" for label in PAPERS))


def write_summary(studies: dict[str, Fits], path: Path) -> None:
    """The means and standard errors of both studies, in one small file."""
    metrics = [name + suffix for name in KEPT for suffix in ("", "_se")]
    columns = ["column_order", "design", "label", "fits", "empty", *metrics]
    tables = [fits.study.summary().assign(column_order=order) for order, fits in studies.items()]
    pd.concat(tables)[columns].to_csv(path, index=False, float_format="%.4g")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ordered", type=Path, help="the study with --peers")
    parser.add_argument("shuffled", type=Path, help="the study with --shuffle")
    parser.add_argument(
        "published", type=Path, help="the study of scripts/paper/published_peers.py"
    )
    parser.add_argument("scores", type=Path, help="the study of scripts/paper/normal_scores.toml")
    parser.add_argument("--summary", type=Path, help="also write the means to this CSV file")
    arguments = parser.parse_args()
    ordered, shuffled = Fits(arguments.ordered), Fits(arguments.shuffled)

    designs = ordered.designs
    hard = [design for design in designs if not design.startswith("circle")]
    means(ordered)
    times(ordered)
    against_best(ordered, "specificity", PAPERS, RIVALS, designs)
    against_best(ordered, "mcc", PAPERS, RIVALS, designs)
    second_place(ordered)
    against_best(ordered, "sensitivity", ["gcgm", "huge-stars"], CAUTIOUS, hard)
    as_published(Fits(arguments.ordered, arguments.published), hard)
    losses(ordered, "l1_loss", 1, 2)
    losses(ordered, "partial_l1_loss", 0.001, 1)
    column_order(ordered, shuffled)
    coverage(ordered)
    marginals(Fits(arguments.ordered, arguments.scores))
    if arguments.summary:
        write_summary({"generated": ordered, "shuffled": shuffled}, arguments.summary)


if __name__ == "__main__":
    main()
