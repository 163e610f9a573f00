"""The figures of a study, finished or not. Draw and save them under `figures.look`."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from npnray.drawing.palette import FAINT
from npnray.report.figures import logarithmic, panels
from npnray.report.study_boxes import box_plots
from npnray.report.study_rows import families, rows_needed
from npnray.report.study_styles import height, panels_with_key, shown, size_axis, styles_of
from npnray.report.study_tables import succeeded
from npnray.study.results import StudyResults

#: The four figures of Mulgrave and Ghosal.
BOX_PLOTS = ("sensitivity", "specificity", "mcc", "l1_loss")


def study_figures(study: StudyResults) -> Iterator[tuple[str, Figure]]:
    """Each figure that the fits so far allow, with the stem of its file's name."""
    ok = succeeded(study)
    if ok.empty:
        return
    if families(study):
        yield "rows", rows_needed(study)
    for metric in BOX_PLOTS:
        if metric != "l1_loss" or ok[metric].notna().any():
            yield metric, box_plots(study, metric)
    if ok["calibration"].notna().any():
        yield "calibration", calibration(study)
    if ok["workers"].notna().any() or len(study.growth()):
        yield "scaling", scaling(study)


def calibration(study: StudyResults) -> Figure:
    """For each method, the share of pairs that are true edges against their stated probability."""
    curves, styles = list(study.calibration().groupby("label", sort=False)), styles_of(study)
    titles = {label: shown(label, 2.1) for label, _ in curves}
    size = 2.5, 2.75 + height(titles.values())
    figure, axes = panels(len(curves), 3 if len(curves) in (5, 6) else 4, size, (0.4, 0.3))
    for (label, bins), ax in zip(curves, axes, strict=True):
        x, y, colour = bins["probability"], bins["frequency"], styles[label]["color"]
        ax.plot([0, 1], [0, 1], "--", color=FAINT, lw=1)
        # The line joins neighbouring bins that have enough pairs to mean something.
        full = bins[bins["pairs"] >= 10]
        gaps = np.flatnonzero(full["lower"].to_numpy()[1:] > full["upper"].to_numpy()[:-1] + 1e-9)
        line = np.insert(full[["probability", "frequency"]].to_numpy(), gaps + 1, np.nan, axis=0)
        ax.plot(*line.T, color=colour, lw=1.3)
        sizes = (3.5 + 1.4 * np.log10(bins["pairs"])) ** 2
        ax.scatter(x, y, sizes, color=colour, edgecolors="white", zorder=3, clip_on=False)
        ax.set(title=titles[label], xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), aspect="equal")
        ax.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    figure.supxlabel("Stated probability", fontsize=10.5)
    figure.supylabel("Share of true edges", fontsize=10.5)
    return figure


def scaling(study: StudyResults) -> Figure:
    """Median time and memory, and mean MCC, against p: a row for each structure and n."""
    ok, styles = succeeded(study), styles_of(study)
    # Where n grows with p, the sizes of one structure still make one line.
    at_one_n = ok.groupby(["structure", "n"])["p"].nunique().max() > 1
    rows = list(ok.groupby(["structure", "n"] if at_one_n else ["structure"], sort=False))
    ok_labels = [label for label in study.labels if label in set(ok["label"])]
    figure, axes = panels_with_key(study, ok_labels, 2.8, len(rows), 3, (3.6, 3.2))
    for k, (key, fits) in enumerate(rows):
        time, memory, accuracy = axes[3 * k : 3 * k + 3]
        for label in ok_labels:
            by_p = fits[fits["label"] == label].groupby("p")
            time.plot(by_p["wall_seconds"].median(), **styles[label])
            memory.plot(by_p["peak_memory"].median() / 2**20, **styles[label])
            accuracy.plot(by_p["mcc"].mean(), **styles[label])
        titles = ("Seconds on the clock", "Peak memory, MiB", "MCC")
        for ax, title in zip((time, memory, accuracy), titles, strict=True):
            ax.set_ylabel(title)
            size_axis(ax, fits["p"], "Variables, p")
            if ax is not accuracy and ax.dataLim.y0 > 0 and ax.dataLim.y1 > 0:
                logarithmic(ax, "y", *ax.dataLim.intervaly)
        accuracy.set_ylim(min(0, accuracy.get_ylim()[0]), 1.02)
        memory.set_title(shown(", n = ".join(map(str, key)), 3.0))
    return figure
