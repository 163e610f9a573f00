"""All that a drawing of a network shows. `plot` and the report's page both draw from this."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from npnray.arrays import Floats, Ints
from npnray.drawing import palette
from npnray.drawing.groups import communities_of, seriation
from npnray.drawing.labels import labels_of, shorten, visible, width_in_ems
from npnray.drawing.layout import by_groups, positions
from npnray.drawing.lengths import weighted
from npnray.drawing.packing import centred
from npnray.graph.result import FitResult
from npnray.questions.centrality import explained
from npnray.questions.membership import ALONE, Membership, given_groups

#: Up to this many nodes each gets its name, and up to the second number its ring.
ALL_NAMED, ALL_RINGED = 60, 150
#: Names sit inside the nodes if none is wider than this.
_INSIDE_EMS = 2.6
#: Widths follow the strongest edge, but a network of faint ones should look faint.
_LEAST_STRONGEST = 0.4
#: The strongest edges are opaque, so many for each node, or the stronger half if that is fewer.
_OPAQUE_A_NODE = 0.7
#: Past so many edges a node and so many in all, only the third number for each node is drawn.
_DENSE_A_NODE, _DENSE, DRAWN_A_NODE = 8, 600, 4
_NONE = np.zeros(1, np.int64)


def most_in_full(p: int) -> int:
    """More edges than this would be solid ink."""
    return max(_DENSE_A_NODE * p, _DENSE)


class EdgeScale(NamedTuple):
    """The sizes of partial correlation at which an edge is widest, and from which it is opaque."""

    strongest: float
    opaque: float

    @classmethod
    def of(cls, partial: Floats, p: int) -> "EdgeScale":
        """For these edges among p nodes."""
        sizes = np.sort(np.abs(partial))[::-1] if len(partial) else np.zeros(1)
        opaque = sizes[min(int(_OPAQUE_A_NODE * p), len(sizes) // 2)]
        return cls(max(float(sizes[0]), _LEAST_STRONGEST), max(float(opaque), 0.05))

    def width(self, partial: Any) -> Floats:
        """In points, in a small network. `scene.js` has the same formulas."""
        return 0.3 + 6 * np.minimum(np.abs(partial) / self.strongest, 1) ** 1.25

    def opacity(self, partial: Any) -> Floats:
        """Weak edges fade."""
        return 0.07 + 0.88 * np.minimum(np.abs(partial) / self.opaque, 1) ** 2

    def examples(self) -> list[float]:
        """Sizes for a key, from strong to weak."""
        strong = math.floor(10 * self.strongest) / 10
        return [strong, round(min(self.opaque, strong / 2), 2), round(min(self.opaque / 2, 0.1), 2)]


class Picture(NamedTuple):
    """Nodes at `xy`, and the edges between i and j."""

    names: Sequence[str]
    xy: Floats
    i: Ints
    j: Ints
    partial: Floats
    groups: Membership | None = None
    #: The share of each node's ring that is filled.
    rings: Floats | None = None
    #: For drawings that are to be compared. By default, that of `partial`.
    scale: EdgeScale | None = None
    #: Those that shaped the layout, whatever the `groups` are.
    communities: Ints = _NONE

    @property
    def labels(self) -> list[str]:
        """The names as they are drawn."""
        return [shorten(label) for label in labels_of(self.names)]

    @property
    def numbers(self) -> Ints:
        """Of each node's group."""
        return np.full(len(self.names), ALONE) if self.groups is None else self.groups.numbers

    @property
    def edge_scale(self) -> EdgeScale:
        """`scale`, or its default."""
        return self.scale or EdgeScale.of(self.partial, len(self.names))

    @property
    def gap(self) -> float:
        """The distance between the nearest nodes, but for a few in a crowd."""
        nearest = KDTree(self.xy).query(self.xy, k=[2])[0]
        return float(np.quantile(nearest, 0.0 if len(self.xy) <= ALL_RINGED else 0.1))

    @property
    def widest_label(self) -> float:
        """In ems."""
        return max(map(width_in_ems, self.labels))

    @property
    def has_short_names(self) -> bool:
        """Whether the names go inside the nodes, if those are drawn large enough."""
        return len(self.names) <= ALL_NAMED and self.widest_label <= _INSIDE_EMS

    @property
    def colours(self) -> list[str]:
        """Of each node."""
        if self.groups is None or not self.groups.titles:
            return [palette.TRACK] * len(self.names)
        known = (palette.BLANK, *palette.GROUPS, palette.OTHER)
        return [known[number] for number in np.minimum(self.groups.numbers, len(known) - 1)]

    @property
    def key(self) -> list[tuple[str, str]]:
        """Each colour that the nodes have, with its meaning."""
        if self.groups is None or not self.groups.titles:
            return []
        titles = [shorten(visible(title)) for title in self.groups.titles]
        key = list(zip(palette.GROUPS, titles, strict=False))
        if (rest := len(titles) - len(key)) > 0:
            key.append((palette.OTHER, titles[-1] if rest == 1 else f"{rest:,} other groups"))
        if (self.groups.numbers == ALONE).any():
            key.append((palette.BLANK, "in no group"))
        return key

    def seriation(self) -> Ints:
        """An order of the nodes that keeps each community together, for a heat map."""
        graph = weighted(len(self.names), self.i, self.j, self.partial, self.communities)
        return seriation(graph, self.communities)

    def naming_order(self) -> Ints:
        """The strongest node of each group, then the second strongest, and so on."""
        p, size = len(self.names), np.abs(self.partial)
        strength = np.bincount(self.i, size, p) + np.bincount(self.j, size, p)
        # Ties are scattered, so that the names of a regular graph do not all fall in one place.
        order = np.lexsort((0.618 * np.arange(p) % 1, -strength))
        rank = pd.Series(order).groupby(self.numbers[order]).cumcount().to_numpy()
        return order[np.lexsort((rank, strength[order] == 0))]


def selected_edges(result: FitResult) -> tuple[Ints, Ints, Floats]:
    """i, j and the partial correlation."""
    edges = result.posterior.pairs[result.selected()]
    return edges["i"].to_numpy(), edges["j"].to_numpy(), edges["partial_correlation"].to_numpy()


def picture_of(result: FitResult, groups: Any = None) -> Picture:
    """The selected edges. A user's `groups` change the colours, and never the layout."""
    own = None if groups is None else given_groups(groups, result.names)
    p, edges = len(result.names), selected_edges(result)
    numbers = communities_of(p, *edges)
    graph = weighted(p, *edges, numbers)
    # Distances in a crowd of edges say nothing, and would only mix the colours.
    is_crowd = p > ALL_RINGED and len(edges[0]) > most_in_full(p)
    xy = centred(by_groups(graph, numbers) if is_crowd else positions(graph, numbers))
    shown = own or Membership.found(numbers)
    return Picture(result.names, xy, *edges, shown, explained(result), communities=numbers)
