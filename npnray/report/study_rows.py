"""The figure of how many rows are needed: what is found, and what is false, against n."""

import json

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from npnray.report.study_styles import panels_with_key, shown, size_axis, styles_of
from npnray.report.study_tables import succeeded
from npnray.study.results import StudyResults

_PANELS = {"sensitivity": "True edges that are found", "fdr": "Found edges that are false"}


def families(study: StudyResults) -> list[pd.DataFrame]:
    """The fits of each set of designs that differ only in n, where there are several values."""
    ok = succeeded(study)
    rest = {
        design["name"]: json.dumps(design | {"name": None, "n": None}, sort_keys=True)
        for design in study.settings["designs"]
    }
    groups = ok.groupby(ok["design"].map(rest), sort=False)
    return [fits for _, fits in groups if fits["n"].nunique() > 1]


def rows_needed(study: StudyResults) -> Figure:
    """A row of panels for each family: the mean, in a band from the 10th to the 90th percentile."""
    styles, sets = styles_of(study), families(study)
    figure, axes = panels_with_key(study, study.labels, 2.3, len(sets), 2, (4.2, 3.0))
    for k, fits in enumerate(sets):
        first = fits.iloc[0]
        for ax, (metric, title) in zip(axes[2 * k : 2 * k + 2], _PANELS.items(), strict=True):
            for label, own in fits.groupby("label", sort=False):
                by_n, style = own.groupby("n")[metric], styles[str(label)]
                low, high = by_n.quantile(0.1), by_n.quantile(0.9)
                ax.fill_between(low.index, low, high, color=style["color"], alpha=0.13, lw=0)
                ax.plot(by_n.mean(), **style)
            ax.set(ylim=(-0.02, 1.02), ylabel=title)
            ax.set_title(shown(first["design"].replace(f"-n{first['n']}", ""), 3.4))
            size_axis(ax, fits["n"], "Rows, n")
            ax.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
