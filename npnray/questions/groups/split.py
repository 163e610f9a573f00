"""Split a table's rows by the column that holds the groups."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from npnray.arrays import Bools
from npnray.errors import InputError
from npnray.rows.given import as_labels, columns_given
from npnray.tables.advice import option
from npnray.tables.checks import MIN_ROWS, unusable_columns
from npnray.tables.table import Table
from npnray.tables.wording import count, listing, quoted

#: A column with more values than this is more likely a measurement or an identifier.
MOST_GROUPS = 12


class Split(NamedTuple):
    """The column's name, and each group's rows under its name, in sorted order."""

    by: str
    tables: dict[str, Table]


def split(table: Table, by: Any, flags: bool) -> Split:
    """Raise `InputError` unless `by` is a column set aside, or values, that give usable groups."""
    columns = columns_given(by, "by", table.others, table.rows, table.n_input_rows)
    if len(columns) != 1:
        raise InputError(
            f"by: give one column, not {len(columns)}. To cross two, join them into a new column"
        )
    (column,), name = columns, str(columns[0].name)
    if (missing := column.isna().to_numpy()).any():
        where = listing(str(row + 1) for row in table.rows[missing])
        raise InputError(
            f"by: {name!r} is missing in {count(int(missing.sum()), 'row')} of data ({where}). "
            "Fill these in, or remove those rows; a group such as 'unknown' keeps them"
        )
    codes, values = pd.factorize(column, sort=True)
    _refuse_odd_number(name, len(values))
    labels = as_labels(pd.Series(values))
    tables = {str(label): _part(table, codes == code) for code, label in enumerate(labels)}
    _refuse_small(name, tables)
    _refuse_unusable(tables, flags)
    return Split(name, tables)


def _part(table: Table, rows: Bools) -> Table:
    others = table.others[rows].reset_index(drop=True)
    return replace(
        table, values=table.values[rows], others=others, rows=table.rows[rows], warnings=()
    )


def _refuse_odd_number(name: str, groups: int) -> None:
    if groups < 2:
        raise InputError(
            f"by: {name!r} is the same in every row; give a column of two or more groups"
        )
    if groups > MOST_GROUPS:
        raise InputError(
            f"by: {name!r} has {groups:,} different values, and at most {MOST_GROUPS} groups can "
            "be compared. Merge some, or cut a measurement into a few ranges"
        )


def _refuse_small(name: str, tables: dict[str, Table]) -> None:
    if small := [label for label, table in tables.items() if len(table.values) < MIN_ROWS]:
        raise InputError(
            f"by: in {name!r}, {quoted(small)} {'has' if len(small) == 1 else 'have'} fewer than "
            f"{MIN_ROWS} rows. Correct any misspelt group, merge it, or remove its rows"
        )


def _refuse_unusable(tables: dict[str, Table], flags: bool) -> None:
    causes = [
        (table.names[d], f"in group {label!r}, column {table.names[d]!r} {why}")
        for label, table in tables.items()
        for d, why in unusable_columns(np.asarray(table.values, float), table.names).items()
    ]
    if causes:
        names = list(dict.fromkeys(name for name, _ in causes))
        remedy = " ".join(option("drop", name) for name in names)
        raise InputError(
            f"{listing((cause for _, cause in causes), 4)}. Such a variable's edges cannot be "
            f"compared; leave it out with {remedy if flags else f'.drop(columns={names!r})'}"
        )
