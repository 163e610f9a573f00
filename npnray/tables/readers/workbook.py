"""The cells of an xlsx workbook's sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from npnray.errors import InputError
from npnray.tables import limits
from npnray.tables.cells import Cells, gather
from npnray.tables.readers.request import Request, choose_part
from npnray.tables.wording import quoted

_SAMPLE_ROWS = 1000
# A formula's end, with no value after it. This only spares most workbooks a second reading.
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d')


def recognises(content: bytes) -> bool:
    """Any other zip archive has been unpacked by now."""
    return content.startswith(b"PK\x03\x04")


def read(content: bytes, request: Request) -> Cells:
    """The sheet with this name or number, or else the only one that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            limits.check_bytes(sum(member.file_size for member in archive.infolist()), "expands to")
            # openpyxl warns of styles and extensions that it does not keep.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose_sheet(book, request.sheet)
            has_formulas = _scan(archive.open(chosen._worksheet_path))
            cells = _read_sheet(chosen)
            if has_formulas:
                formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
                _refuse_uncalculated(_choose_sheet(formulas, chosen.title), chosen)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can fail in any part of zipfile or openpyxl.
        raise InputError(
            "it is a zip archive, but no readable xlsx workbook; unpack it, or save the table as "
            "xlsx or CSV"
        ) from error
    others = [title for title in book.sheetnames if title != chosen.title]
    besides = f", not {quoted(others)}" if others else ""
    cells.notes.append(f"The sheet is {chosen.title!r}{besides}.")
    return cells


def _scan(sheet: IO[bytes]) -> bool:
    """Refuse a sheet by its size. Returns whether some formula may have no value."""
    from openpyxl.utils import column_index_from_string

    rows, values, width, uncalculated, tail = 0, 0, 1, False, b""
    while piece := sheet.read(2**22):
        uncalculated |= bool(_UNCALCULATED.search(tail + piece))
        rows += piece.count(b"</row>")
        values += piece.count(b"</v>") + piece.count(b"</is>")
        for letters in set(_FAR_COLUMN.findall(piece)):
            width = max(width, column_index_from_string(letters.decode()))
        limits.check_cell_count(max(min(rows, values) * width, values))
        tail = piece[-20:]
    return uncalculated


def _choose_sheet(book: Any, sheet: str | None) -> Any:
    sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
    for worksheet in sheets.values():
        # Some programs record a wrong size, which would cut the table short.
        worksheet.reset_dimensions()
    titles = list(sheets)
    if sheet is None:
        titles = [title for title in titles if _may_hold_table(sheets[title])] or titles[:1]
    return sheets[titles[choose_part(titles, sheet, "sheet")]]


def _may_hold_table(worksheet: Any) -> bool:
    """Whether two rows each have digits in two cells, which a page of notes has not."""
    rows = (
        row
        for row in islice(worksheet.values, _SAMPLE_ROWS)
        if sum(any(map(str.isdigit, str(cell))) for cell in row) >= 2
    )
    return len(list(islice(rows, 2))) == 2


def _refuse_uncalculated(formulas: Any, values: Any) -> None:
    """A formula that no spreadsheet has calculated would pass for a missing value."""
    for formula, cell in zip(*map(chain.from_iterable, (formulas.rows, values.rows)), strict=True):
        if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
            raise InputError(
                f"cell {formula.coordinate} has a formula but no value; open the workbook in a "
                "spreadsheet program, and save it again"
            )


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and cell.number_format == "d-mmm":
        # As the sheet shows it: Excel turns the gene MARCH1 into the date 1-Mar.
        return f"{value.day}-{value:%b}"
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _read_sheet(worksheet: Any) -> Cells:
    numbers = {}

    def rows() -> Iterator[tuple[int, list[str]]]:
        for line, row in enumerate(worksheet.rows, 1):
            texts = [_text(cell) for cell in row]
            if any(texts):
                values = (cell.value for cell in row)
                numbers[line] = np.array([v if type(v) in (int, float) else np.nan for v in values])
                yield line, texts

    cells = gather(rows())
    cells.typed = np.full(cells.shape, np.nan)
    for row, line in enumerate(cells.lines.tolist()):
        cells.typed[row, : cells.lengths[row]] = numbers[line]
    cells.lengths[:] = cells.shape[1]
    cells.unit = "row"
    typed = ~np.isnan(cells.typed[:20])
    cells.names_are_marked = (
        len(typed) > 2 and not typed[0].any() and bool(typed[1:].any(axis=1).all())
    )
    return cells
