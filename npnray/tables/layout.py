"""Find the table among a file's rows: titles, the header, the data, and notes below."""

from dataclasses import dataclass

import numpy as np

from npnray.arrays import Bools, Floats, Ints
from npnray.errors import InputError
from npnray.tables.answer_cells import answer_cells
from npnray.tables.cells import Cells
from npnray.tables.headings import (
    STATISTIC,
    SUMMARY,
    are_descriptions,
    are_units,
    is_exported,
    is_subheading,
)
from npnray.tables.numbers import CHOICES, EMPTY, FLAG, NUMBER, STRAY, TEXT, Numbers
from npnray.tables.numeric_header import SETTLE, is_numeric_header
from npnray.tables.wording import count, listing

#: The line number of the header, "none", or "auto" to look for it.
Header = int | str


@dataclass(frozen=True)
class Layout:
    """The rows and columns of `Cells` that hold the data."""

    rows: Ints
    columns: Ints
    #: The header's cell above each of `columns`, which may be empty; None without a header.
    names: list[str] | None
    notes: list[str]


def find_layout(cells: Cells, numbers: Numbers, header: Header) -> Layout:
    """Locate the data, and describe every row that is left out."""
    steps = np.diff(cells.lengths[1:])
    if len(steps) > 1 and abs(steps[0]) == 1 and np.all(steps == steps[0]):
        raise InputError(
            "it is a triangular matrix, such as one of correlations or covariances, and not "
            "observations. A fit needs the observations themselves, one a row"
        )
    return _Finder(cells, numbers).layout(header)


class _Finder:
    def __init__(self, cells: Cells, numbers: Numbers) -> None:
        self.cells, self.values = cells, numbers.values
        self.filled = numbers.kinds != EMPTY
        self.rows = np.flatnonzero(self.filled.any(axis=1))
        self.notes: list[str] = []
        # A worded answer marks a row of data as a number does.
        answers = answer_cells(cells, numbers.kinds)
        is_number = np.isin(numbers.kinds, (NUMBER, FLAG, STRAY, CHOICES)) | answers
        self.is_text = (numbers.kinds == TEXT) & ~answers
        if len(self.rows) == 1 and not is_number.any():
            raise InputError("it has one line of names, and no rows of data below it")
        if not is_number.any():
            raise InputError(
                "it holds no numbers, and no answers that recur. A table needs a row for each "
                "observation and a column for each variable; if it has them, name its separator "
                "with --delimiter"
            )
        # The lower half of the rows that have numbers shows the shape of the table.
        lower = np.flatnonzero(is_number.any(axis=1))
        lower = lower[len(lower) // 2 :]
        self.width = int(np.bincount(cells.lengths[lower]).argmax())
        self.numeric: Bools = is_number[lower].sum(axis=0) > self.is_text[lower].sum(axis=0)
        self.n_numbers = is_number[:, self.numeric].sum(axis=1)
        self.n_texts = self.is_text[:, self.numeric].sum(axis=1)
        self.n_filled = self.filled.sum(axis=1)
        self.used = int(self.filled[lower].any(axis=0).sum())

    def layout(self, header: Header) -> Layout:
        if header == "auto" and (layout := self._with_subheadings()):
            return layout
        top, rows = self._split(header)
        if not self.cells.has_header:
            rows = self._without_remarks(rows)
        if not len(rows):
            raise InputError("it has no rows of data below the header")
        names = None if top is None else self._names(top, rows)
        self._check_lengths(rows, top, names)
        used = self.filled[rows].any(axis=0)
        if names is None:
            self.notes.append("There is no header, so the columns are named V1, V2 and so on.")
            return Layout(rows, np.flatnonzero(used), None, self.notes)
        columns = np.flatnonzero(used | np.array([name != "" for name in names]))
        return Layout(rows, columns, [names[d] for d in columns.tolist()], self.notes)

    def _with_subheadings(self) -> Layout | None:
        """A survey export whose second row names only the parts of some questions."""
        if len(self.rows) < 3 or self.n_numbers[self.rows[0]] > self.n_texts[self.rows[0]]:
            return None
        upper, lower = map(self.cells.row, self.rows[:2].tolist())
        if not (any(map(is_subheading, lower)) and "" in lower) or self.n_filled[self.rows[0]] < 2:
            return None
        names = [a if not b or is_subheading(b) else b for a, b in zip(upper, lower, strict=True)]
        self.notes.append(f"The names come from the first two {self.cells.unit}s.")
        rows = self._without_remarks(self.rows[2:])
        self._check_lengths(rows, int(self.rows[0]), names)
        return Layout(rows, np.arange(len(names)), names, self.notes)

    def _split(self, header: Header) -> tuple[int | None, Ints]:
        """The header's row, and the rows that follow it."""
        rows = self.rows
        if self.cells.has_header:
            return 0, rows[rows > 0]
        if isinstance(header, int):
            given = rows[self.cells.lines[rows] == header]
            if not len(given):
                raise InputError(f"--header {header}: that {self.cells.unit} is blank or absent")
            top: int | None = int(given[0])
            below = rows[rows > given[0]]
            wordy = (self.n_numbers[below] == 0) & (self.n_texts[below] > 0)
            extra = np.logical_and.accumulate(wordy)
            self._leave_out(rows[rows < given[0]], "above the header")
            self._leave_out(below[extra], "as text below the header")
            return top, below[~extra]
        first = self._first_data_row()
        top = self._find_header(first) if header == "auto" else None
        start = first if top is None else top
        if top is None:
            # Rows of mostly missing values may come first.
            whole = (self.cells.lengths[rows] == self.width) & (self.n_texts[rows] == 0)
            sparse = (rows < first) & whole & (self.n_filled[rows] > 1)
            start = int(rows[sparse].min(initial=first))
        self._leave_out(rows[rows < start], "above the table")
        return top, rows[rows >= start] if top is None else rows[rows > top]

    def _first_data_row(self) -> int:
        rows = self.rows
        # A title may hold a year, but it does not fill the table's width.
        fits = (self.cells.lengths[rows] >= self.width - 1) & (
            (self.n_filled[rows] > 1) | (self.n_texts[rows] == 0)
        )
        sparse = self.is_text[rows].any(axis=1) & (2 * self.n_filled[rows] <= self.used)
        data = fits & ~sparse & (self.n_numbers[rows] > self.n_texts[rows])
        return int(rows[data.argmax()])

    def _find_header(self, first: int) -> int | None:
        above = self.rows[self.rows < first]
        wide = 2 * self.n_filled[above] > self.used - (self.used > 2)
        fits = wide & (self.n_texts[above] > 0)
        if self.cells.delimiter == " " and np.any(fits & (self.cells.lengths[above] == self.width)):
            fits &= np.isin(self.cells.lengths[above], (self.width - 1, self.width))
        candidates = above[fits].tolist()
        # Below a header, a row with some numbers is data with some text in it.
        while len(candidates) > 1 and self.n_numbers[candidates[-1]] > 0:
            if not self._is_full(candidates[-2]):
                break
            candidates.pop()
        if not candidates:
            if not is_numeric_header(self.cells, *self._sample(first)):
                return None
            self.notes.append(f"The numbers in {self.cells.place(first)} name the columns.")
            return first
        top = int(candidates[-1])
        texts = self.cells.row(top)
        if len(candidates) > 1 and is_exported(texts):
            return int(candidates[-3:][0])
        if len(candidates) == 2 and are_units(texts, self.numeric):
            fills = self.n_filled[candidates[0]] >= self.used - 1
            # Names are all different, and units seldom are.
            if fills and (len(set(texts)) < len(texts) or self._is_full(candidates[0])):
                return int(candidates[0])
        start = top
        while start - 1 in candidates and self._is_full(start - 1):
            breaks = "".join(self.cells.row(start - 1)).count("\n")
            if self.cells.lines[start] > self.cells.lines[start - 1] + breaks + 1:
                break
            start -= 1
        below = [self.cells.row(row) for row in range(start + 1, top + 1)]
        if are_descriptions(below, self.numeric):
            return start
        if start < top:
            upper, lower = self.cells.lines[[start, top]]
            raise InputError(
                f"{self.cells.unit}s {upper} to {lower} each look like a header; give the one with "
                f"the names, as in --header {upper} or --header {lower}"
            )
        return top

    def _sample(self, first: int) -> tuple[Ints, Floats, bool]:
        """The rows from `first` on, their numbers, and whether `first` is one cell short."""
        rows = self.rows[self.rows >= first][:1000]
        values = self.values[np.ix_(rows, self.numeric & ~np.isnan(self.values[first]))]
        return rows, values, bool(self.cells.lengths[first] == self.width - 1)

    def _is_full(self, row: int) -> bool:
        """Whether a row could name every numeric column."""
        if self.cells.at(row, 0)[0].startswith("#") or self.cells.lengths[row] > self.width:
            return False
        return bool(self.n_filled[row] >= max(self.used - 1, 2) and self.n_numbers[row] == 0)

    def _without_remarks(self, rows: Ints) -> Ints:
        """Less the comment lines, and the notes and totals at the end."""
        starts = np.array([text.startswith("#") for text in self.cells.at(rows, 0)], dtype=bool)
        short = (self.cells.lengths[rows] != self.width) | (self.n_filled[rows] == 1)
        worded = self.is_text[rows].any(axis=1)
        comment = starts & worded & short & (self.n_numbers[rows] <= self.n_texts[rows])
        self._leave_out(rows[comment], "as a comment")
        rows = rows[~comment]
        end = len(rows)
        for place in reversed(range(len(rows))):
            row = int(rows[place])
            if self._is_footer(row, rows):
                end = place
            elif not STATISTIC.fullmatch(self.cells.at(row, int(self.filled[row].argmax()))[0]):
                break
        self._leave_out(rows[end:], "as a note or a total below the table")
        return rows[:end]

    def _is_footer(self, row: int, rows: Ints) -> bool:
        column = int(self.filled[row].argmax())
        if not self.is_text[row, column]:
            return False
        label = self.cells.at(row, column)[0]
        if SUMMARY.fullmatch(label):
            return self.cells.at(rows, column).count(label) == 1
        if self.n_filled[row] == 1:
            return self.used > 2 or bool(self.numeric[column])
        return bool(
            self.cells.lengths[row] != self.width and self.n_numbers[row] < self.n_texts[row]
        )

    def _names(self, top: int, rows: Ints) -> list[str]:
        names = self.cells.row(top)
        length = int(self.cells.lengths[top])
        if length == self.width + 1 and names[0] == "#":
            return [*names[1:], ""]
        if length < self.width and self.filled[rows, length:].any():
            first = self.cells.at(rows, 0)
            numbered = np.all(self.values[rows, 0] == self.values[rows, 0].round())
            # R writes no cell above its row names, and they are all different.
            named = (numbered or not self.numeric[0]) and len(set(first)) == len(first)
            if length == self.width - 1 and named:
                return ["", *names[:-1]]
            raise InputError(
                f"the header in {self.cells.place(top)} has {count(length, 'name')}, but the rows "
                f"have {self.width} cells; name every column, or {SETTLE}"
            )
        return names

    def _check_lengths(self, rows: Ints, top: int | None, names: list[str] | None) -> None:
        """Refuse a row with too few or too many cells: its values may be in the wrong columns."""
        if names is None:
            needed = allowed = self.width
        else:
            needed = max((d + 1 for d, name in enumerate(names) if name), default=0)
            allowed = max(needed, min(self.width, int(self.cells.lengths[top]) + 1))
        wrong = (self.cells.lengths[rows] < needed) | self.filled[rows, allowed:].any(axis=1)
        if wrong.any():
            row = int(rows[wrong.argmax()])
            raise InputError(
                f"{self.cells.place(row)} has {count(int(self.cells.lengths[row]), 'cell')}, where "
                f"the table has {count(allowed, 'column')}. Write NA for a missing value, and put "
                "quotes around text that holds the separator; or give --delimiter"
            )

    def _leave_out(self, rows: Ints, why: str) -> None:
        if len(rows):
            lines = listing(map(str, self.cells.lines[rows]))
            self.notes.append(f"Left out {self.cells.unit}{'s' * (len(rows) > 1)} {lines}, {why}.")
