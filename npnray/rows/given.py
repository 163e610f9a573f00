"""The columns that a user gives beside the variables: by their names, or as values."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from npnray.errors import InputError
from npnray.tables.options import resolve
from npnray.tables.table import Table
from npnray.tables.wording import count, listing

#: As the time, this word means the order of the rows, unless a column has it as its name.
ROW_ORDER = "rows"


class Given(NamedTuple):
    """Named columns of numbers, dates or text, with one entry for each row of the variables."""

    covariates: tuple[pd.Series, ...] = ()
    subjects: pd.Series | None = None
    time: pd.Series | None = None

    @property
    def empty(self) -> bool:
        """Whether there are none."""
        return not self.covariates and self.subjects is None and self.time is None


class Request(NamedTuple):
    """The user's words. Each is the name of a column, several names, or values."""

    covariates: Any = None
    #: Further covariates, whose numbers are categories.
    categorical: Any = None
    subjects: Any = None
    time: Any = None

    def names(self) -> list[str]:
        """The columns that the reader must set aside."""
        parts = self._replace(time=None) if self.by_row_order else self
        return [name for part in parts for name in _names_in(part) or ()]

    @property
    def by_row_order(self) -> bool:
        """Whether the time is `ROW_ORDER`."""
        return _names_in(self.time) == [ROW_ORDER]

    def check_index(self, data: Any) -> None:
        """See `check_order_of_rows`."""
        for option, part in zip(self._fields, self, strict=True):
            check_order_of_rows(part, option, data)

    def columns(self, option: str, known: pd.DataFrame, rows: Any, n: int) -> list[pd.Series]:
        """One option's columns."""
        return columns_given(getattr(self, option), option, known, rows, n)


def check_order_of_rows(part: Any, option: str, data: Any) -> None:
    """Values go by position, so refuse those that pandas would have put in another order."""
    if isinstance(data, pd.DataFrame) and isinstance(part, pd.Series | pd.DataFrame):
        shuffled = len(part) == len(data) and not part.index.equals(data.index)
        if shuffled and part.index.isin(data.index).all():
            raise InputError(
                f"{option}: its rows are those of X in another order; pass .loc[X.index]"
            )


def columns_given(
    part: Any, option: str, known: pd.DataFrame, rows: Any, n: int
) -> list[pd.Series]:
    """The columns of `known` that `part` names, or these `rows` of its own n values."""
    if part is None:
        return []
    if (names := _names_in(part)) is not None:
        chosen = resolve(names, list(map(str, known.columns)), option)
        found = [column.rename(str(name)) for name, column in known.items()]
        return [_typed(column) for column in found if column.name in chosen]
    frame = _frame(part, option)
    if len(frame) != n:
        raise InputError(
            f"{option}: give names of columns, or values for each of the {n:,} rows; "
            f"these have {count(len(frame), 'row')}"
        )
    return [_typed(column.iloc[rows].rename(str(name))) for name, column in frame.items()]


def gather(request: Request, known: pd.DataFrame, rows: Any, n: int) -> Given:
    """What `request` names among `known`, or gives. `rows` picks from an input of n rows."""
    categorical = list(map(as_labels, request.columns("categorical", known, rows, n)))
    declared = {column.name for column in categorical}
    plain = request.columns("covariates", known, rows, n)
    covariates = (*(column for column in plain if column.name not in declared), *categorical)
    subjects = _single(request.columns("subjects", known, rows, n), "subjects")
    if request.by_row_order and ROW_ORDER not in known:
        time = _row_order(np.asarray(rows), subjects)
    else:
        time = _single(request.columns("time", known, rows, n), "time")
    options = [*(("covariates", c) for c in covariates), ("subjects", subjects), ("time", time)]
    for option, column in options:
        if column is not None:
            _refuse_missing(option, column, np.asarray(rows))
    return Given(covariates, None if subjects is None else as_labels(subjects), time)


def given_with(table: Table, request: Request) -> tuple[Table, Given]:
    """The columns of a table that was read with `request.names()` set aside."""
    if request.by_row_order and ROW_ORDER in table.names:
        table = table.setting_aside([ROW_ORDER])
    return table, gather(request, table.others, table.rows, table.n_input_rows)


def as_labels(column: pd.Series) -> pd.Series:
    """The column as text, so that 3, 3.0 and "3" are one label."""
    labels = column.astype("string")
    return labels.str.removesuffix(".0") if column.dtype.kind == "f" else labels


def as_numbers(column: pd.Series) -> np.ndarray:
    """Numbers as they are, and dates and durations in seconds."""
    if column.dtype.kind == "M":
        column = column - pd.Timestamp(0, tz=column.dt.tz)
    return (column.dt.total_seconds() if column.dtype.kind == "m" else column).to_numpy(float)


def is_text(column: pd.Series) -> bool:
    """Whether it holds categories."""
    return column.dtype.kind not in "fmM"


def _names_in(part: Any) -> list[str] | None:
    """A list of texts is one of names, unless some repeat: only values would."""
    if isinstance(part, str):
        return [part]
    if isinstance(part, Sequence | pd.Index) and all(isinstance(item, str) for item in part):
        return list(part) if len(set(part)) == len(part) else None
    return None


def _frame(values: Any, option: str) -> pd.DataFrame:
    try:
        if hasattr(values, "to_pandas"):
            values = values.to_pandas()
        if isinstance(values, Mapping):
            return pd.DataFrame({name: pd.Series(v).array for name, v in values.items()})
        frame = pd.DataFrame(values)
    except (TypeError, ValueError):
        raise InputError(f"{option}: give names of columns, or a value for each row") from None
    own = [option] if frame.shape[1] == 1 else [f"{option} {d + 1}" for d in range(frame.shape[1])]
    names = [a if isinstance(a, str) else b for a, b in zip(frame.columns, own, strict=True)]
    return frame.set_axis(names, axis=1)


def _typed(column: pd.Series) -> pd.Series:
    """As floats, dates, durations or text."""
    column = column.reset_index(drop=True).infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind in "mM":
        return column
    if column.dtype.kind in "iu" and column.abs().max() > 2**53:  # floats would merge such labels
        return column.astype("string")
    if column.dtype.kind in "biuf":
        return column.astype(float)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return as_labels(_typed(column.astype(object)))
    return column.astype("string")


def _single(columns: list[pd.Series], option: str) -> pd.Series | None:
    if len(columns) > 1:
        raise InputError(f"{option}: give one column, not {len(columns)}")
    return columns[0] if columns else None


def _row_order(rows: np.ndarray, subjects: pd.Series | None) -> pd.Series:
    """A row that the reader left out leaves a longer step, unless subjects take turns."""
    if subjects is not None and (subjects != subjects.shift()).sum() >= subjects.nunique():
        rows = subjects.groupby(subjects).cumcount().to_numpy()
    return pd.Series(rows.astype(float), name=ROW_ORDER)


def _refuse_missing(option: str, column: pd.Series, rows: np.ndarray) -> None:
    missing = column.isna().to_numpy()
    if column.dtype.kind == "f":
        missing = missing | np.isinf(column.to_numpy())
    if not missing.any():
        return
    remedy = "Fill these in, or remove those rows"
    if option == "covariates" and is_text(column):
        remedy += "; a level such as 'unknown' keeps them"
    elif option == "covariates":
        remedy += ", or fit it as a variable instead, which may have missing values"
    where = listing(str(row + 1) for row in rows[missing])
    raise InputError(
        f"{option}: {column.name!r} is missing or infinite in {count(int(missing.sum()), 'row')} "
        f"of data ({where}). {remedy}"
    )
