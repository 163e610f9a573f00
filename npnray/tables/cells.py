"""A file's cells as text, whatever its format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from npnray.arrays import Floats, Ints
from npnray.errors import InputError
from npnray.tables.limits import check_cells
from npnray.tables.wording import spell

_BATCH = 200_000
_PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff"


@dataclass
class Cells:
    """A rectangle of trimmed strings."""

    #: Row after row, with short rows filled up by empty strings.
    text: pa.Array
    shape: tuple[int, int]
    #: Each row's number in the file, and how many cells it has there.
    lines: Ints
    lengths: Ints
    #: What the file's users call a row.
    unit: str = "line"
    delimiter: str | None = None
    #: The numbers that the file itself marks as such, and NaN elsewhere. They need no text.
    typed: Floats | None = None
    #: The format puts the names in the first row, and nothing but data below it.
    has_header: bool = False
    variables_in_rows: bool = False
    #: The first row's numbers are marked as text, and those of the other rows are not.
    names_are_marked: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def at(self, rows: Ints | int, columns: Ints | int) -> list[str]:
        """The text of a part of one row or one column."""
        places = np.atleast_1d(rows * self.shape[1] + columns)
        texts = self.text.take(places).to_pylist()
        if self.typed is None:
            return list(texts)
        pairs = zip(texts, self.typed.ravel()[places].tolist(), strict=True)
        return [text or ("" if np.isnan(value) else spell(value)) for text, value in pairs]

    def row(self, row: int) -> list[str]:
        """The text of a whole row."""
        return self.at(row, np.arange(self.shape[1]))

    def place(self, row: int) -> str:
        """`line 7`, or `row 7`."""
        return f"{self.unit} {self.lines[row]}"


def trimmed(text: pa.Array) -> pa.Array:
    """Without the spaces around each string, and with null as the empty string."""
    return pc.utf8_trim(text.fill_null(""), _PADDING)


def gather(rows: Iterable[tuple[int, Sequence[str]]]) -> Cells:
    """Numbered rows of any lengths as a rectangle. Only a batch is ever held as Python strings."""
    lines: list[int] = []
    lengths: list[int] = []
    batch: list[str] = []
    chunks, width = [], 0
    for line, row in rows:
        if any(row):
            lines.append(line)
            lengths.append(len(row))
            batch += row
            width = max(width, len(row))
            check_cells(len(lines), width)
            if len(batch) >= _BATCH:
                chunks.append(trimmed(pa.array(batch, pa.large_string())))
                batch = []
    if not lines:
        raise InputError("it is empty")
    text = pa.concat_arrays([*chunks, trimmed(pa.array([*batch, ""], pa.large_string()))])
    counts = np.array(lengths)
    if counts.min() < width:
        starts = (np.cumsum(counts) - counts)[:, None]
        offsets = np.arange(width)
        text = text.take(
            np.where(offsets < counts[:, None], starts + offsets, len(text) - 1).ravel()
        )
    return Cells(text[: len(lines) * width], (len(lines), width), np.array(lines), counts)
