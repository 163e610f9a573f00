"""What the readers of SPSS, Stata and SAS files share: all three go through pyreadstat."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd

from npnray.tables import limits
from npnray.tables.frames import Frame
from npnray.tables.grid import Declared
from npnray.tables.readers.request import Request, damage
from npnray.tables.wording import MOST_NAMED, columns_named, count, spell

_REMEDY = "; if only its text is in an unusual encoding, name that with --encoding"


def read_with(
    reader: Callable[..., Any], kind: str, content: bytes, request: Request, **options: Any
) -> Frame:
    """The columns with their labels, and NaN for each value that the file declares missing."""
    if request.encoding:
        options["encoding"] = request.encoding
    with damage(kind, _REMEDY):
        _, about = reader(io.BytesIO(content), metadataonly=True, **options)
        rows, columns = max(about.number_rows or 0, 0), max(about.number_columns, 1)
        limits.check_shape(rows, columns, request.every_column)
        if content.startswith(b"$FL3"):
            limits.check_bytes(rows * sum(about.variable_storage_width.values()), "expands to")
        data, about = reader(io.BytesIO(content), **options)
        limits.check_cells(*data.shape)
    declared, blanked = {}, {}
    for name in data.columns:
        labels = about.variable_value_labels.get(name, {})
        gone = _declared_missing(data[name], about.missing_ranges.get(name, ()))
        codes = data[name][gone].unique() if gone.any() else ()
        if len(codes):
            blanked[name], data[name] = int(gone.sum()), data[name].mask(gone)
        levels: dict[str, float | None] = {}
        if pd.api.types.is_numeric_dtype(data[name]):
            levels = _levels(labels, about.missing_ranges.get(name, ()))
            levels |= {spell(code): None for code in codes}
        elif labels and all(isinstance(code, str) for code in labels):
            data[name] = data[name].replace(labels)
        measure = about.variable_measure.get(name)
        declared[name] = Declared(
            about.column_names_to_labels.get(name) or "",
            levels,
            "ordinal" if measure == "ordinal" else "nominal" if measure == "nominal" else "unknown",
        )
    notes = []
    if blanked:
        cells = count(sum(blanked.values()), "cell")
        notes.append(f"The file declares {cells} missing, in {columns_named(blanked, MOST_NAMED)}.")
    return Frame(data, declared, notes)


def _declared_missing(column: pd.Series, ranges: Any) -> pd.Series:
    gone = pd.Series(False, index=column.index)
    for span in ranges:
        if isinstance(span["lo"], str):
            gone |= column == span["lo"]
        elif pd.api.types.is_numeric_dtype(column):
            gone |= column.between(span["lo"], span["hi"])
    return gone


def _levels(labels: dict[Any, str], ranges: Any) -> dict[str, float | None]:
    """Stata and SAS also label their missing values .a to .z, which are no numbers."""
    return {
        word.strip(): None if any(r["lo"] <= code <= r["hi"] for r in ranges) else float(code)
        for code, word in labels.items()
        if not isinstance(code, str) and word.strip()
    }
