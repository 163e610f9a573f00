"""Arrange the separate parts of a drawing so that they fill a page."""

import numpy as np
from scipy.spatial.distance import cdist

from npnray.arrays import Floats

#: Width over height of the whole drawing.
_ASPECT = 1.45
#: The free rim of a group.
_MARGIN = 0.5
#: A group is tried beside so many of those that it links to, and of the last that were placed.
_NEIGHBORS = 12


def centred(xy: Floats) -> Floats:
    """Moved so that the middle of the box around them is the origin."""
    return xy - (xy.min(axis=0) + xy.max(axis=0)) / 2


def coiled(xy: Floats) -> Floats:
    """A part that is long and thin along x, wound into a spiral; any other as it is."""
    length, pitch = np.ptp(xy, axis=0) + np.array([0, 2])
    if length < 10 * pitch:
        return xy
    # On r = pitch × turns, the length up to a radius r is about πr² / pitch.
    radius = np.sqrt((xy[:, 0] - xy[:, 0].min()) * pitch / np.pi + pitch**2)
    angle = 2 * np.pi * radius / pitch
    return (radius + xy[:, 1])[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def pack(shapes: list[Floats]) -> list[Floats]:
    """Move the shapes into centred rows, of the width that lets the whole be drawn largest."""
    sizes = np.array([np.ptp(shape, axis=0) for shape in shapes]) + np.array([1.1, 0.7])
    least = max(sizes[:, 0].max(), np.sqrt(sizes.prod(axis=1).sum()))
    trials = [_rows(sizes, least * factor) for factor in (1.001, 1.15, 1.3, 1.5, 1.75, 2.0)]
    _, centres = min(trials, key=lambda trial: trial[0])
    return [centred(shape) + centre for shape, centre in zip(shapes, centres, strict=True)]


def gather(shapes: list[Floats], links: Floats) -> list[Floats]:
    """Move the shapes side by side as discs, the largest first, each near those it `links` to."""
    shapes = [centred(shape) for shape in shapes]
    radii = np.array([np.hypot(*shape.T).max() for shape in shapes]) + _MARGIN
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ways, centres = np.column_stack([np.cos(angles), np.sin(angles)]), np.zeros((len(shapes), 2))
    order = np.argsort(-radii, kind="stable")
    for count, own in enumerate(order[1:], start=1):
        placed = order[:count]
        reach = radii[placed] + radii[own]
        # There is always room beside the disc that reaches furthest right.
        beside = np.argsort(-links[own, placed], kind="stable")[:_NEIGHBORS]
        beside = np.union1d(
            beside, [np.argmax(centres[placed, 0] + reach), *range(count)[-_NEIGHBORS:]]
        )
        places = (centres[placed[beside], None] + reach[beside, None, None] * ways).reshape(-1, 2)
        distance = cdist(places, centres[placed])
        # The pull of the middle keeps the whole compact, and of the page's shape.
        middle = np.average(centres[placed], axis=0, weights=radii[placed] ** 2)
        cost = distance @ links[own, placed] / max(links[own, placed].sum(), 1e-9)
        cost += 2 * np.hypot(*((places - middle) / [_ASPECT, 1]).T)
        cost[(distance < reach - 1e-6).any(axis=1)] = np.inf
        centres[own] = places[np.argmin(cost)]
    return [shape + centre for shape, centre in zip(shapes, centres, strict=True)]


def _rows(sizes: Floats, width: float) -> tuple[float, Floats]:
    """The height of the frame that rows of this width need, and the centre of each box."""
    centres = np.empty_like(sizes)
    ends = np.cumsum(sizes[:, 0])
    first, top, widest = 0, 0.0, 0.0
    while first < len(sizes):
        left = ends[first] - sizes[first, 0]
        stop = int(np.searchsorted(ends, left + width, side="right"))
        # A box that is much lower than the first of its row would waste the room above it.
        low = np.flatnonzero(sizes[first:stop, 1] < sizes[first, 1] / 4)
        row = slice(first, max(first + 1, first + low[0] if len(low) else stop))
        used, height = sizes[row, 0].sum(), sizes[row, 1].max()
        centres[row, 0] = ends[row] - sizes[row, 0] / 2 - left - used / 2
        centres[row, 1] = -top - height / 2
        first, top, widest = row.stop, top + height, max(widest, used)
    return max(top, widest / _ASPECT), centres
