"""The figures of a fit, for saving as files. Draw and save them under `figures.look`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from npnray.drawing.labels import labels_of, shorten
from npnray.drawing.network import FRAME, draw, figure_size
from npnray.drawing.palette import NEGATIVE, POSITIVE, RING, SERIES
from npnray.drawing.picture import Picture, picture_of, selected_edges
from npnray.graph.result import FitResult
from npnray.graph.selection import rule_in_words
from npnray.questions.centrality import STRENGTH, measured
from npnray.questions.draws import summarized
from npnray.report.figures import panels
from npnray.report.fit_data import curve, is_discrete, quantity_name
from npnray.tables.wording import count

_MOST_CELLS, _MOST_NAMES, _MOST_MARGINALS = 500, 60, 48


def fit_figures(result: FitResult, groups: Any = None) -> Iterator[tuple[str, Figure]]:
    """Each figure that this fit has, with the stem of its file's name."""
    picture = picture_of(result, groups)
    yield "network", network(result, picture)
    yield "heatmap", heatmap(result, picture)
    if result.posterior.draws is not None:
        yield "centrality", centrality(result, picture)
    yield "marginals", marginals(result)
    if result.posterior.traces:
        yield "traces", traces(result)
    if len(result.posterior.candidates):
        yield "bic", bic(result)


def network(result: FitResult, picture: Picture) -> Figure:
    """The selected edges."""
    figure = Figure(figsize=figure_size(len(result.names)))
    ax = draw(picture, figure.add_axes(FRAME))
    edges = count(int(result.selected().sum()), "edge")
    ax.set_title(f"{edges} {rule_in_words(result.settings)}")
    return figure


def centrality(result: FitResult, picture: Picture) -> Figure:
    """Each measure with its 95% interval, for the variables of greatest strength."""
    measures, labels = measured(result, picture.numbers), picture.labels
    shown = np.argsort(-measures[STRENGTH].mean(axis=0), kind="stable")[:_MOST_NAMES]
    figure, axes = panels(len(measures), len(measures), (1.9, 0.7 + 0.17 * len(shown)), (1.2, 0))
    rows, colours = np.arange(len(shown)), np.array(picture.colours)[shown]
    for (name, values), ax in zip(measures.items(), axes, strict=True):
        estimate, lower, upper = summarized(values[:, shown]).values()
        ax.hlines(rows, lower, upper, color=RING, lw=1)
        ax.scatter(estimate, rows, 24, colours, edgecolors=RING, lw=0.6, zorder=3)
        ax.set_yticks(rows, [labels[d] if ax is axes[0] else "" for d in shown], fontsize=8)
        ax.set(title=quantity_name(name).capitalize(), ylim=(len(shown) - 0.4, -0.6))
        ax.tick_params(axis="y", length=0)
        ax.grid()
    if len(shown) < len(labels):
        figure.suptitle(f"The {len(shown)} variables of greatest strength, of {len(labels):,}")
    return figure


def heatmap(result: FitResult, picture: Picture) -> Figure:
    """The partial correlations, linked variables together. A shared cell shows its largest."""
    p, pairs = len(result.names), result.posterior.pairs
    order, cells = picture.seriation(), min(p, _MOST_CELLS)
    cell = np.argsort(order) * cells // p
    values = pairs["partial_correlation"].to_numpy()
    a, b = cell[pairs["i"].to_numpy()], cell[pairs["j"].to_numpy()]
    high, low = np.zeros((2, cells, cells))
    for ends in ((a, b), (b, a)):
        np.maximum.at(high, ends, values)
        np.minimum.at(low, ends, values)
    image = np.where(high >= -low, high, low)
    limit = max(np.ceil(10 * np.abs(image).max()) / 10, 0.1)
    if cells == p:
        np.fill_diagonal(image, np.nan)

    side = float(np.clip(3.5 + 0.13 * p, 4, 9.5))
    figure, (ax,) = panels(1, 1, (side + 1, side), (0, 0))
    colours = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE], N=255)
    ax.set_facecolor("#dde2e8")
    shown = ax.imshow(image, cmap=colours, vmin=-limit, vmax=limit, interpolation="none")
    figure.colorbar(shown, shrink=0.6, label="Partial correlation")
    ax.spines[:].set_visible(True)
    if p <= _MOST_NAMES:
        labels = labels_of(result.names)
        names = [shorten(labels[d], 22) for d in order]
        ax.set_xticks(range(p), names, rotation=90, fontsize=8)
        ax.set_yticks(range(p), names, fontsize=8)
        ax.tick_params(length=0)
    else:
        note = "; a cell shows the largest of its pairs" if cells < p else ""
        ax.set(xticks=[], yticks=[], xlabel=f"{p:,} variables, linked ones together{note}")
    return figure


def marginals(result: FitResult) -> Figure:
    """Each column's map to the latent scale; of many columns, those with the most edges."""
    p, labels = len(result.names), labels_of(result.names)
    degree = np.bincount(np.concatenate(selected_edges(result)[:2]), minlength=p)
    shown = np.sort(np.argsort(-degree, kind="stable")[:_MOST_MARGINALS])
    figure, axes = panels(len(shown), 4 if p <= 16 else 6, (1.9, 1.5))
    for d, ax in zip(shown, axes, strict=True):
        marginal = result.marginals[d]
        ax.plot(*curve(marginal, 200), "o" if is_discrete(marginal) else "-", color=POSITIVE, ms=4)
        ax.set_title(shorten(labels[d], 22), fontsize=8.5)
        ax.locator_params(nbins=3)
        ax.tick_params(labelsize=7.5)
    figure.supxlabel("Value in the data", fontsize=9.5)
    figure.supylabel("Latent value", fontsize=9.5)
    if len(shown) < p:
        figure.suptitle(f"The {len(shown)} variables with the most edges, of {p:,}")
    return figure


def traces(result: FitResult) -> Figure:
    """Each traced quantity, one line a chain."""
    stored = result.posterior.traces
    figure, axes = panels(len(stored), 2, (4.8, 1.9))
    for (name, draws), ax in zip(stored.items(), axes, strict=True):
        kept = np.arange(0, draws.shape[1], max(1, draws.shape[1] // 1000))
        for k, chain in enumerate(draws):
            colour = SERIES[k % len(SERIES)]
            ax.plot(kept + 1, chain[kept], color=colour, lw=0.5, alpha=0.75, label=f"chain {k + 1}")
        ax.set_title(quantity_name(name))
    figure.supxlabel("Draw after burn-in", fontsize=9.5)
    if len(axes[0].lines) > 1:
        figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=6)
    return figure


def bic(result: FitResult) -> Figure:
    """The BIC of each value of c."""
    candidates = result.posterior.candidates.sort_values("c").to_dict("records")
    figure, (ax,) = panels(1, 1, (max(4.5, 0.9 * len(candidates)), 3))
    ticks = []
    for k, row in enumerate(candidates):
        ax.plot(k, row["bic"], "o", color=POSITIVE, mfc=POSITIVE if row["selected"] else "white")
        note = "\nchosen" if row["selected"] else "" if np.isfinite(row["bic"]) else "\nno BIC"
        ticks.append(f"c = {row['c']:g}\n{count(row['edges'], 'edge')}{note}")
    ax.set_xticks(range(len(ticks)), ticks)
    ax.set(xlim=(-0.5, len(ticks) - 0.5), ylabel="BIC (smaller is better)")
    ax.grid(axis="y")
    return figure
