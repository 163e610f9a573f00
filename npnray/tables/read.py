"""From a user's file or frame to observations by variables, with an account of what was done."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from npnray.errors import InputError, about, reworded
from npnray.tables import advice, roles
from npnray.tables.cells import Cells
from npnray.tables.frames import Frame, grid_of_frame, holds_only_numbers, left_by_table
from npnray.tables.grid import grid_of_cells
from npnray.tables.layout import Header, find_layout
from npnray.tables.numbers import parse_numbers
from npnray.tables.objects import as_frame
from npnray.tables.options import Options, Words, reading_options, resolve_aside
from npnray.tables.readers.delimiters import DELIMITERS
from npnray.tables.readers.request import Request
from npnray.tables.readers.sources import read_source
from npnray.tables.table import Table
from npnray.tables.variables import choose_variables

_DELIMITERS = {name: mark for mark, name in DELIMITERS.items()} | {"\\t": "\t"}
#: Judging a column takes differences, which overflow harmlessly near the largest numbers.
_QUIETLY = np.errstate(over="ignore", invalid="ignore")
_FORM = ("sheet", "encoding", "delimiter", "header")
_AS_TABLE = "npnray.as_table(data, ...), whose result can be fitted"


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: Header = "auto",
    missing: Words = (),
    levels: Words = (),
    below: Sequence[str] = (),
    transpose: bool | None = None,
    names: str | None = None,
    columns: Sequence[str] = (),
    drop: Sequence[str] = (),
    keep: Sequence[str] = (),
    aside: Sequence[str] = (),
    drop_unusable: bool = False,
    log: bool = False,
) -> Table:
    """Read a file of any supported format, as `npnray fit` does.

    Each argument is the command's option of the same name. `missing` and `levels` also take a
    mapping from columns to words, and the columns in `aside` go to `Table.others`. The result is
    ready to be fitted, and its `notes` say what was read. Raises `InputError` for a file that is
    ambiguous.
    """
    arguments, worded = dict(locals()), partial(advice.with_keywords, function="read_table")
    with reworded(worded):
        table = read_file(path, reading_options(arguments), sheet, encoding, delimiter, header)
    return replace(table, warnings=tuple(map(worded, table.warnings)))


def as_table(
    data: Any,
    *,
    decimal: str | None = None,
    missing: Words = (),
    levels: Words = (),
    below: Sequence[str] = (),
    transpose: bool | None = None,
    names: str | None = None,
    columns: Sequence[str] = (),
    drop: Sequence[str] = (),
    keep: Sequence[str] = (),
    aside: Sequence[str] = (),
    drop_unusable: bool = False,
    log: bool = False,
) -> Table:
    """Read an array, a sparse matrix, a frame or an Arrow table as `read_table` reads a file.

    Where every column holds numbers, each is a variable: one that looks like a label gets a
    warning. A `Table` takes only `aside`.
    """
    arguments, worded = dict(locals()), partial(advice.as_keywords, function=_AS_TABLE)
    with reworded(worded):
        options = reading_options(arguments)
        if isinstance(data, Table):
            if options != Options(aside=options.aside):
                raise InputError("a Table has been read already; give the options where it is read")
            return data.setting_aside(options.aside)
        table = _read_object(data, options)
    notes, warnings = (tuple(map(worded, texts)) for texts in (table.notes, table.warnings))
    return replace(table, notes=notes, warnings=warnings)


@_QUIETLY
def read_file(
    path: str | os.PathLike[str],
    options: Options,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: Header = "auto",
) -> Table:
    """`read_table` for the command line: the messages name only its options."""
    if delimiter is not None:
        delimiter = _DELIMITERS.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            choices = ", ".join(DELIMITERS.values())
            raise InputError(f"--delimiter must be one character or one of {choices}")
    if header not in ("auto", "none") and not isinstance(header, int):
        raise InputError(f"--header must be a line number, auto or none, not {header!r}")
    whole = not (options.transpose or options.columns or options.drop)
    request = Request(None if sheet is None else str(sheet), encoding, delimiter, whole)
    with about(os.fspath(path)):
        source = read_source(Path(path).expanduser(), request)
        if isinstance(source, Cells):
            numbers = parse_numbers(source, options.decimal, options.missing_everywhere)
            grid = grid_of_cells(source, numbers, find_layout(source, numbers, header))
            del numbers
        elif source.data.empty:
            raise InputError("it is empty")
        else:
            grid = grid_of_frame(source, options)
        table = choose_variables(grid, options)
    form = zip(_FORM, (sheet, encoding, delimiter, header), strict=True)
    given = {name: value for name, value in form if value not in (None, "auto")}
    return replace(table, read_with=options.given() | given)


def read_again(path: str | os.PathLike[str], read_with: Mapping[str, Any]) -> Table:
    """Read a file as an earlier one was read. See `Table.read_with`."""
    form = {name: read_with[name] for name in _FORM if name in read_with}
    rest = {name: value for name, value in read_with.items() if name not in _FORM}
    return read_file(path, Options.of(rest), **form)


@_QUIETLY
def _read_object(data: Any, options: Options) -> Table:
    frame, has_names = as_frame(data)
    grid = grid_of_frame(Frame(frame), options)
    if not grid.names:
        raise InputError("the data have no columns")
    earlier = left_by_table(frame)
    vouched = [name for name in earlier.get("vouched", ()) if name in grid.names]
    options = replace(options, keep=(*options.keep, *vouched))
    if options.transpose is None and earlier.get("oriented"):
        options = replace(options, transpose=False)
    aside = resolve_aside(options.aside, grid.names)
    table = choose_variables(replace(grid, all_variables=holds_only_numbers(frame, aside)), options)
    table = replace(table, read_with=options.given())
    # Python prints no summary, so a loss that nobody asked for is a warning.
    losses = [note for note in table.notes if _is_loss(note)]
    named = has_names and all(isinstance(label, str) for label in frame.columns)
    return replace(
        table, warnings=(*losses, *table.warnings), named=named or bool(options.transpose)
    )


def _is_loss(note: str) -> bool:
    """Whether the note tells of something left out, other than what anyone would expect."""
    why = note.rpartition(": ")[2]
    expected = roles.ASKED, roles.ROW_NAMES, roles.UNUSABLE
    return note.startswith("Left out") and not why.startswith(expected)
