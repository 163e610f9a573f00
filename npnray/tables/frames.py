"""Typed columns, from Python or from a file that stores types, as a grid."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from npnray.arrays import Floats, Ints
from npnray.tables import limits
from npnray.tables.cells import Cells, trimmed
from npnray.tables.grid import UNNAMED, Declared, Grid
from npnray.tables.numbers import MISSING, NUMBER, TEXT, parse_numbers
from npnray.tables.options import Options
from npnray.tables.table import ATTRIBUTE, coded

_NUMERIC = ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta", "time")


@dataclass(frozen=True)
class Frame:
    """A pandas frame, whose index names the rows, and what its file says of it."""

    data: pd.DataFrame
    declared: Mapping[str, Declared] = field(default_factory=dict)
    notes: Sequence[str] = ()
    variables_in_rows: bool = False


def grid_of_frame(frame: Frame, options: Options) -> Grid:
    """Numbers stay as they are, and text is read as a file's would be."""
    data = frame.data
    labels = _row_labels(data.index)
    names = [*(name for name, _ in labels), *map(str, data.columns)]
    declared = [Declared()] * len(labels) + _declarations(frame)
    values = np.full((len(data), len(names)), np.nan, order="F")
    plain = np.array([_is_plain(kind) for kind in data.dtypes], dtype=bool)
    if plain.all():
        values[:, len(labels) :] = data.to_numpy(dtype=float)
    else:
        values[:, len(labels) + np.flatnonzero(plain)] = data.loc[:, plain].to_numpy(dtype=float)
    rest = {d: column for d, (_, column) in enumerate(labels)}
    rest |= {len(labels) + d: data.iloc[:, d] for d in np.flatnonzero(~plain).tolist()}
    texts = {}
    for d, column in rest.items():
        numbers, declared[d] = _numbers(column, declared[d])
        if numbers is None:
            texts[d] = column
        else:
            values[:, d] = numbers
    for d, about in enumerate(declared):
        if about.measure == "read" and not _still_holds(about, values[:, d]):
            declared[d] = Declared(about.label)

    kinds = np.where(np.isnan(values), np.int8(MISSING), np.int8(NUMBER))
    cells = _cells(list(texts.values()), len(data))
    slots = np.full(len(names), -1)
    slots[list(texts)] = np.arange(len(texts))
    notes, decimal = list(frame.notes), options.decimal or "."
    if texts and len(data):
        parsed = parse_numbers(cells, options.decimal, options.missing_everywhere)
        kinds[:, list(texts)], values[:, list(texts)] = parsed.kinds, parsed.values
        notes, decimal = notes + parsed.notes, parsed.decimal
        for d in texts:
            if declared[d].times is not None:
                kinds[kinds[:, d] == NUMBER, d], values[:, d] = TEXT, np.nan

    def source(rows: Ints, columns: Ints) -> pa.Array:
        places = pa.array(rows * len(texts) + slots[columns], mask=slots[columns] < 0)
        return cells.text.take(places).fill_null("")

    return Grid(
        names,
        kinds,
        values,
        source,
        cells.place,
        np.arange(len(data)),
        np.arange(len(names)),
        declared,
        n_labels=len(labels),
        decimal=decimal,
        variables_in_rows=frame.variables_in_rows,
        notes=notes,
    )


def holds_only_numbers(data: pd.DataFrame, besides: set[str]) -> bool:
    """Whether every column, besides these, is of numbers, truth values or ordered categories."""
    return all(
        _is_plain(kind)
        or str(name) in besides
        or _numbers(data.iloc[:, d], Declared())[0] is not None
        for d, (name, kind) in enumerate(zip(data.columns, data.dtypes, strict=True))
    )


def left_by_table(data: pd.DataFrame) -> dict[str, Any]:
    """What `Table.to_pandas` has left with a frame."""
    try:
        about = json.loads(data.attrs.get(ATTRIBUTE, "{}"))
    except (TypeError, ValueError):
        return {}
    return about if isinstance(about, dict) else {}


def _declarations(frame: Frame) -> list[Declared]:
    names = list(map(str, frame.data.columns))
    about = left_by_table(frame.data)
    known = about.get("names", [])
    read = [
        Declared(label, levels, "read")
        for label, levels in zip(about.get("labels", ()), about.get("levels", ()), strict=False)
    ]
    if read and known == names:
        return read
    by_name = dict(zip(known, read, strict=False)) if len(set(known)) == len(known) else {}
    by_name |= frame.declared
    return [by_name.get(name, Declared()) for name in names]


def _still_holds(about: Declared, values: Floats) -> bool:
    """Whether a column has not been rescaled since its levels were noted."""
    codes = list(coded(about.levels).values())
    return not codes or bool(np.isin(values, codes).any()) or bool(np.isnan(values).all())


def _is_plain(kind: Any) -> bool:
    return isinstance(kind, np.dtype) and kind.kind in "fiub"


def _row_labels(index: pd.Index) -> list[tuple[str, pd.Series]]:
    if index.name is None and index.nlevels == 1 and isinstance(index, pd.RangeIndex):
        return []
    return [
        (UNNAMED if name is None else str(name), pd.Series(index.get_level_values(level)))
        for level, name in enumerate(index.names)
    ]


def _numbers(column: pd.Series, about: Declared) -> tuple[Floats | None, Declared]:
    """A column's numbers, or None if it holds anything else, and what its type says of it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        words = [str(word).strip() for word in column.cat.categories]
        if column.cat.ordered and column.cat.categories.dtype.kind not in "fiub":
            levels = {word: float(rank) for rank, word in enumerate(words)}
            ranks = np.where(column.isna(), np.nan, column.cat.codes)
            return ranks, replace(about, levels=levels, measure="ranks")
        about = replace(about, categories=words)
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column.dropna())
    if kind in _TIMES:
        return None, replace(about, times=column.reset_index(drop=True))
    if kind not in _NUMERIC:
        return None, about
    values = np.full(len(column), np.nan)
    values[column.notna().to_numpy()] = column.dropna().to_numpy(dtype=float)
    return values, about


def _cells(columns: list[pd.Series], n: int) -> Cells:
    """The columns as text. Each distinct value is spelt once."""
    places = np.zeros((n, len(columns)), np.int64)
    words, size = [""], 0
    for slot, column in enumerate(columns):
        try:
            codes, distinct = pd.factorize(column)
        except (TypeError, NotImplementedError):  # Lists and records have no hash.
            codes, distinct = pd.factorize(column.astype(object).map(str, na_action="ignore"))
        spelt = [str(value).encode(errors="replace").decode() for value in distinct]
        size += int(np.array([*map(len, spelt), 0])[codes].sum())
        limits.check_bytes(size, "expands to")
        places[:, slot] = np.where(codes < 0, 0, codes + len(words))
        words += spelt
    text = trimmed(pa.array(words, pa.large_string())).take(places.ravel())
    return Cells(text, (n, len(columns)), np.arange(1, n + 1), np.full(n, len(columns)), "row")
