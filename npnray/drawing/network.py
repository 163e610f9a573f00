"""The network as a matplotlib drawing. Sizes are in points."""

from typing import TYPE_CHECKING, Any

import numpy as np

from npnray.arrays import Floats
from npnray.drawing import naming, palette
from npnray.drawing.picture import (
    ALL_NAMED,
    ALL_RINGED,
    DRAWN_A_NODE,
    Picture,
    most_in_full,
    picture_of,
)
from npnray.graph.result import FitResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The axes of a network that has a figure to itself: left, bottom, width and height.
FRAME = (0.01, 0.02, 0.98, 0.92)
#: A node's radius as a share of the gap between nodes, and at most: with its name inside, and not.
_LARGE, _SMALL = (0.36, 17.0), (0.3, 9.5)
#: The share of the radius that lies within the ring.
_CORE = 0.76
_LEAST_FONT, _MOST_NAMED = 6.0, 40


def figure_size(p: int) -> tuple[float, float]:
    """Inches that suit a network of `p` nodes, with its key."""
    width = float(np.clip(5.4 + 0.7 * np.sqrt(p), 7, 13))
    return width, 0.7 * width


def plot_network(
    result: FitResult, ax: "Axes | None" = None, *, labels: bool | None = None, groups: Any = None
) -> "Axes":
    """Draw the selected edges on `ax`, or on a new figure, and return the axes."""
    picture = picture_of(result, groups)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=figure_size(len(result.names))).add_axes(FRAME)
    return draw(picture, ax, labels=labels)


def draw(
    picture: Picture, ax: "Axes", *, labels: bool | None = None, legend: bool = True
) -> "Axes":
    """`labels=True` names every node and `False` none. By default a crowd names its strongest."""
    from npnray.drawing.key import add_key

    p, total = len(picture.names), len(picture.partial)
    thinning = float(np.clip(np.sqrt(40 / p), 0.35, 1))
    shown = np.argsort(np.abs(picture.partial), kind="stable")
    if total > most_in_full(p):
        shown = shown[-DRAWN_A_NODE * p :]
    if p > ALL_RINGED:
        picture = picture._replace(rings=None)
    reserved = add_key(ax, picture, len(shown), thinning) if legend else 0.0
    inside = picture.has_short_names and labels is not False
    margin = 20.0 if inside or labels is False else min(3 * picture.widest_label + 16, 45)
    unit = _frame(ax, picture.xy, reserved, margin)
    radius = min(_LARGE[0] * picture.gap * unit, _LARGE[1])
    font = min(1.7 * _CORE * radius / max(picture.widest_label, 1.6), 11)
    inside = inside and font >= _LEAST_FONT
    if not inside:
        radius = float(
            np.clip(_SMALL[0] * picture.gap * unit * (1 + (p > ALL_RINGED) / 2), 1, _SMALL[1])
        )

    partial, scale = picture.partial[shown], picture.edge_scale
    segments = picture.xy[np.column_stack([picture.i, picture.j])[shown]]
    widths, opacities = scale.width(partial) * thinning, scale.opacity(partial)
    _edges(ax, segments, partial, widths, opacities)
    _nodes(ax, picture, radius)
    if inside:
        _names_inside(ax, picture, font)
    elif labels is not False:
        every = bool(labels) or p <= ALL_NAMED
        _names_beside(ax, picture, radius, segments, widths * opacities, reserved, every)
    return ax


def _frame(ax: "Axes", xy: Floats, reserved: float, margin: float) -> float:
    """Fill the axes, but for the key, stretching one direction by no more than half.

    Returns the points to a unit in the other.
    """
    box = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
    room = np.maximum(box - [reserved + 2 * margin, 50], box / 3)
    zoom = room / np.maximum(np.ptp(xy, axis=0), 1.5)
    zoom = np.minimum(zoom, 1.5 * zoom.min())
    x, y = (xy.min(axis=0) + xy.max(axis=0) + [reserved / zoom[0], 0]) / 2
    half = box / zoom / 2
    ax.set(xlim=(x - half[0], x + half[0]), ylim=(y - half[1], y + half[1]))
    ax.set_axis_off()
    return float(zoom.min())


def _edges(
    ax: "Axes", segments: Floats, partial: Floats, widths: Floats, opacities: Floats
) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    from npnray.drawing.key import dashes

    if not len(partial):
        ax.text(0.5, 0, "No edges", transform=ax.transAxes, ha="center", color=palette.INK)
        return
    colours = to_rgba_array([palette.NEGATIVE, palette.POSITIVE])[(partial >= 0).astype(int)]
    colours[:, 3] = opacities
    styles = ["solid" if r >= 0 else dashes(w) for r, w in zip(partial, widths, strict=True)]
    lines = LineCollection(list(segments), colors=colours, linewidths=widths, linestyles=styles)
    ax.add_collection(lines, autolim=False).set_zorder(1)


def _nodes(ax: "Axes", picture: Picture, radius: float) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path
    from matplotlib.transforms import IdentityTransform

    def add(paths: list[Path], share: float, label: str, **style: Any) -> None:
        place = {"offsets": picture.xy, "offset_transform": ax.transData}
        marks = PathCollection(paths, [(share * radius) ** 2], zorder=2, **place, **style)
        marks.set(transform=IdentityTransform(), gid=label)
        ax.add_collection(marks, autolim=False)

    disc, line = [Path.unit_circle()], min(radius / 8, 0.8)
    if picture.rings is None:
        add(disc, 1, "nodes", facecolors=picture.colours, edgecolors=palette.RING, lw=line / 1.5)
        return
    # Clockwise from the top.
    wedges = [Path.wedge(90 - 360 * share, 90) for share in picture.rings.clip(1e-4, 1 - 1e-4)]
    add(disc, 1, "tracks", facecolors=palette.TRACK, edgecolors="white", lw=line)
    add(wedges, 1, "rings", facecolors=palette.RING, lw=0)
    add(disc, _CORE, "nodes", facecolors=picture.colours, edgecolors="white", lw=line)


def _names_inside(ax: "Axes", picture: Picture, font: float) -> None:
    from npnray.drawing.fonts import literal

    style = literal(picture.labels)
    style.update(fontsize=font, ha="center", va="center_baseline")
    for (x, y), label, colour in zip(picture.xy, picture.labels, picture.colours, strict=True):
        ax.text(x, y, label, color=palette.text_on(colour), zorder=3, **style)


def _names_beside(
    ax: "Axes",
    picture: Picture,
    radius: float,
    segments: Floats,
    weights: Floats,
    reserved: float,
    every: bool,
) -> None:
    from npnray.drawing.fonts import literal, width_of

    labels, p, to_points = picture.labels, len(picture.names), 72 / ax.figure.dpi
    font, style = 7.0 if p > ALL_NAMED and (every or p <= ALL_RINGED) else 8.5, literal(labels)
    nodes = picture.naming_order()[: None if every or p <= ALL_RINGED else _MOST_NAMED].tolist()
    halves = np.array([[width_of(labels[d], font, style) / 2 + 1.5, 0.68 * font] for d in nodes])
    points, ends = (ax.transData.transform(v.reshape(-1, 2)) for v in (picture.xy, segments))
    ink = naming.ink_of(ends.reshape(-1, 2, 2) * to_points, weights)
    frame = ax.get_window_extent().get_points() * to_points - [[0, 0], [reserved, 0]]
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    leader = {"arrowstyle": "-", "color": palette.RING, "lw": 0.7, "shrinkA": 0, "shrinkB": radius}
    places = list(naming.places(nodes, halves, points * to_points, radius, ink, frame, every))
    if len(nodes) < p and places:
        x, y = picture.xy[[place.node for place in places]].T
        ax.scatter(x, y, (2 * max(radius, 2.5)) ** 2, "none", edgecolors="black", lw=1.1, zorder=2)
    for node, offset, is_far in places:
        ax.annotate(
            labels[node],
            tuple(picture.xy[node]),
            xytext=tuple(offset),
            textcoords="offset points",
            arrowprops=leader if is_far else None,
            ha="center",
            va="center",
            fontsize=font,
            color=palette.INK,
            bbox=backing,
            zorder=3,
            **style,
        )
