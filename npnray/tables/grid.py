"""The rows and columns of data, alike whether they came from a file or from a frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from npnray.arrays import Floats, Ints
from npnray.tables.cells import Cells
from npnray.tables.layout import Layout
from npnray.tables.numbers import NUMBER, TEXT, Numbers
from npnray.tables.wording import spell

UNNAMED = "(unnamed)"


@dataclass(frozen=True)
class Declared:
    """What the source itself says of a column."""

    label: str = ""
    #: The words for some of its numbers.
    levels: Mapping[str, float | None] = field(default_factory=dict)
    #: "ranks": the numbers only give the levels' order. "read": they come from a `Table`.
    measure: Literal["ranks", "read", "ordinal", "nominal", "unknown"] = "unknown"
    #: The words of an unordered category, as the source lists them.
    categories: Sequence[str] = ()
    #: Its dates or times, by the source's rows.
    times: pd.Series | None = None


@dataclass(frozen=True)
class Grid:
    """Each cell's kind and number, column by column, and the way back to its text."""

    names: list[str]
    kinds: NDArray[np.int8]
    values: Floats
    #: The text at rows and columns of the source, and the name of one of its rows.
    source: Callable[[Ints, Ints], pa.Array]
    locate: Callable[[int], str]
    #: Where the rows and columns are in the source, whose own are exchanged if `flipped`.
    rows: Ints
    columns: Ints
    declared: list[Declared]
    #: How many of the first columns are marked as labels of the rows.
    n_labels: int = 0
    decimal: str = "."
    flipped: bool = False
    #: The line that would be the header, in a file that seems to have none.
    first_line: int | None = None
    #: The format has its variables in the rows.
    variables_in_rows: bool = False
    #: A frame of numbers alone, whose columns are all variables.
    all_variables: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def texts(self, rows: Ints | int, columns: Ints | int) -> list[str]:
        """The text of a part of one row or one column."""
        values = np.atleast_1d(self.values[rows, columns]).tolist()
        pairs = zip(self._text(rows, columns).to_pylist(), values, strict=True)
        return [text or ("" if value != value else spell(value)) for text, value in pairs]

    def words(self, rows: Ints, d: int) -> tuple[Ints, list[str]]:
        """The distinct texts in these rows of a column, after the index of each row's own."""
        encoded = self._text(rows, d).dictionary_encode()
        return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()

    def text_rows(self, d: int) -> Ints:
        """The rows in which a column holds text."""
        return np.flatnonzero(self.kinds[:, d] == TEXT)

    def column(self, d: int) -> list[str]:
        """The text of a whole column."""
        return self.texts(np.arange(len(self.rows)), d)

    def place(self, row: int, d: int) -> str:
        """`line 7, column 'a'`."""
        if self.flipped:
            return f"{self.locate(int(self.columns[d]))} ({self.names[d]!r}), value {row + 1}"
        return f"{self.locate(int(self.rows[row]))}, column {self.names[d]!r}"

    def is_numeric(self) -> NDArray[np.bool_]:
        """Which columns hold more numbers than text, and are no labels."""
        numeric = (self.kinds == NUMBER).sum(axis=0) > (self.kinds == TEXT).sum(axis=0)
        numeric[: self.n_labels] = False
        return numeric

    def only_rows(self, rows: Ints) -> "Grid":
        """The grid of these rows."""
        if len(rows) == len(self.rows):
            return self
        kinds, values = np.asfortranarray(self.kinds[rows]), np.asfortranarray(self.values[rows])
        return replace(self, kinds=kinds, values=values, rows=self.rows[rows])

    def transposed(self, columns: Ints, names: list[str]) -> "Grid":
        """These columns as rows. `names` has one for each of the present rows."""
        return replace(
            self,
            names=names,
            kinds=np.asfortranarray(self.kinds[:, columns].T),
            values=np.asfortranarray(self.values[:, columns].T),
            rows=self.columns[columns],
            columns=self.rows,
            declared=[Declared()] * len(names),
            n_labels=0,
            flipped=True,
            first_line=None,
        )

    def _text(self, rows: Ints | int, columns: Ints | int) -> pa.Array:
        i, j = np.broadcast_arrays(np.atleast_1d(self.rows[rows]), self.columns[columns])
        return self.source(j, i) if self.flipped else self.source(i, j)


def grid_of_cells(cells: Cells, numbers: Numbers, layout: Layout) -> Grid:
    """The part of a file that `layout` has found."""
    inside = np.ix_(layout.rows, layout.columns)
    given = layout.names or [""] * len(layout.columns)
    names = [name or f"V{d + 1}" for d, name in enumerate(given)]
    has_row_names = layout.names is not None and not given[0]
    if has_row_names:
        names[0] = UNNAMED
    return Grid(
        names,
        np.asfortranarray(numbers.kinds[inside]),
        np.asfortranarray(numbers.values[inside]),
        lambda rows, columns: cells.text.take(rows * cells.shape[1] + columns),
        cells.place,
        layout.rows,
        layout.columns,
        [Declared()] * len(names),
        n_labels=int(has_row_names),
        decimal=numbers.decimal,
        first_line=int(cells.lines[layout.rows[0]]) if layout.names is None else None,
        variables_in_rows=cells.variables_in_rows,
        notes=[*cells.notes, *layout.notes, *numbers.notes],
        warnings=list(cells.warnings),
    )
