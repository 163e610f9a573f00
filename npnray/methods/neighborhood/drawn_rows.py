"""The data as the chains see them when whole rows are drawn: e, and its weighted Gram matrix."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from npnray.arrays import Floats, Ints, Stream, frozen
from npnray.graph.result import DrawnRows
from npnray.methods.neighborhood.data import NUGGET, Data, products
from npnray.rows.drawn.columns import Draw, Regressions
from npnray.rows.drawn.model import Model, Rows, lay_out
from npnray.rows.drawn.sums import Sums, posterior_means
from npnray.rows.drawn.sweep import Priors, sweep


class Neighbors(Protocol):
    """Each column's neighbours, in the first `degree` places of its row."""

    @property
    def neighbors(self) -> Ints: ...

    @property
    def degree(self) -> Ints: ...


class RowState(NamedTuple):
    """One chain's draw, and its sums."""

    draw: Draw
    sums: Sums


class RowData(NamedTuple):
    """Has the members of `Data` that the chains read."""

    #: One more than there are rows, since their mean is drawn and so is not taken out again.
    n: int
    gram: Floats
    deviation: Floats
    model: Model
    values: RowState

    @property
    def units(self) -> Floats:
        """By which the columns of Z were divided."""
        return self.model.units

    @property
    def moving(self) -> Ints:
        """The columns whose products change."""
        return np.arange(len(self.gram))

    def completion(self, values: RowState, cap: int) -> "RowCompletion":
        """What moves one chain's `values`."""
        return RowCompletion(self, values, cap)

    def drawn(self, values: Sequence[RowState]) -> DrawnRows:
        """What finished chains found in the rows."""
        return DrawnRows(*posterior_means(self.model, [state.sums for state in values]))


AnyData = Data | RowData


def prepare_rows(rows: Rows, tie_share: float) -> tuple[None, RowData]:
    """The data, as the bulk of a task."""
    model, first = lay_out(rows, tie_share)
    p, n = first.e.shape
    gram, deviation = np.empty((p, p)), np.empty(p)
    _measure(first, gram, deviation)
    return None, RowData(n + 1, gram, deviation, model, RowState(first, Sums.like(first)))


class RowCompletion:
    """Like `Completion`, for a draw of the whole rows."""

    def __init__(self, data: RowData, values: RowState, cap: int) -> None:
        self.data, self.values, p = data, values, len(data.gram)
        self.gram, self.deviation = np.empty((p, p)), np.empty(p)
        self.regressions = np.zeros((p, cap)), np.empty(p)
        #: What the last `redraw` divided each column by.
        self.pinned = np.ones(p)
        self._layout = data.model.frozen_layout()
        _measure(values.draw, self.gram, self.deviation)

    def redraw(self, graph: Neighbors, stream: Stream) -> None:
        """Draw all that is unknown in the rows, and bring the Gram matrix up to date."""
        (beta, sigma), model = self.regressions, self.data.model
        scale = model.scales(self.values.draw, self.deviation)
        slopes = beta * scale[:, None] / scale[graph.neighbors]
        given = Regressions(frozen(graph.neighbors), frozen(graph.degree), slopes, sigma * scale)
        sweep(self._layout, Priors(), model.robust, self.values.draw, given, stream)
        self.pinned = model.pin_scales(self.values.draw)
        _measure(self.values.draw, self.gram, self.deviation)

    def keep(self, first: bool) -> None:
        """Add the draw to the sums, which a step's `first` kept draw begins anew."""
        for total in self.values.sums if first else ():
            total[:] = 0.0
        self.values.sums.add(self.values.draw, self.deviation, self.data.values.draw.loadings)


def _measure(draw: Draw, gram: Floats, deviation: Floats) -> None:
    n, weighted = len(draw.weights), draw.e * np.sqrt(draw.weights)
    deviation[:] = np.sqrt(np.einsum("ji,ji->j", weighted, weighted) / n)
    weighted /= deviation[:, None]
    gram[:] = products(weighted, weighted)
    np.fill_diagonal(gram, n * (1 + NUGGET))
