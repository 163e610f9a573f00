"""How a study's methods look, the same in every figure."""

from collections.abc import Iterable, Sequence
from textwrap import fill, wrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from npnray.drawing.labels import visible
from npnray.drawing.palette import SERIES
from npnray.report.figures import panels
from npnray.study.results import StudyResults

_MARKERS = "osD^vPX*"
_DASHES = ("-", "--", ":", "-.")


def inches(text: str, points: float = 9.5) -> float:
    """The width of a line of text in the present fonts."""
    font = FontProperties(size=points)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) / 72


def shown(name: str, room: float) -> str:
    """The whole name of a method or a design, in lines of at most `room` inches."""
    name = visible(name)
    for length in range(len(name), 8, -1):
        lines = wrap(name, length)
        if max(map(inches, lines)) <= room:
            return "\n".join(lines)
    return fill(name, 8)


def height(names: Iterable[str]) -> float:
    """The inches that the tallest of these needs beyond one line."""
    return 0.16 * max(name.count("\n") for name in names)


def styles_of(study: StudyResults) -> dict[str, dict[str, Any]]:
    """By label: a colour and a marker for its method, and dashes that tell its variants apart."""
    methods = [entry["method"] for entry in study.settings["methods"]]
    kinds = list(dict.fromkeys(methods))
    styles = {}
    for place, (label, method) in enumerate(zip(study.labels, methods, strict=True)):
        k, variant = kinds.index(method), methods[:place].count(method)
        colour = SERIES[k % len(SERIES)]
        styles[label] = {
            "color": colour,
            "marker": _MARKERS[(k + k // len(SERIES)) % len(_MARKERS)],
            "markerfacecolor": "white" if variant else colour,
            "markersize": 5,
            "linestyle": _DASHES[variant % len(_DASHES)],
        }
    return styles


def panels_with_key(
    study: StudyResults,
    labels: Sequence[str],
    room: float,
    rows: int,
    columns: int,
    size: tuple[float, float],
) -> tuple[Figure, list[Axes]]:
    """Panels of `size` inches, below a key to these methods whose names may take `room` inches."""
    styles, names = styles_of(study), [shown(label, room) for label in labels]
    key = (0.22 + height(names)) * -(-len(names) // 3)
    figure, axes = panels(rows * columns, columns, size, (0, 0.1 + key))
    lines = [Line2D([], [], **styles[label]) for label in labels]
    figure.legend(lines, names, loc="outside upper center", ncols=3, handlelength=3)
    return figure, axes


def size_axis(ax: Axes, sizes: pd.Series, title: str) -> None:
    """A logarithmic x axis, with a line at each of the sizes that were run."""
    ticks = sorted(set(sizes))
    ax.set(xscale="log", xlabel=title)
    ax.set_xticks(ticks, [f"{size:,}" for size in ticks])
    ax.set_xticks([], minor=True)
    ax.grid()
