"""The commands that make new values from a stored fit."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from npnray.cli.options import Folder, NewTable

if TYPE_CHECKING:
    from npnray.graph.result import FitResult
    from npnray.tables.table import Table

Seed = Annotated[int, Option(metavar="N", help="The random seed.")]


def impute(
    folder: Folder,
    file: Annotated[
        str, Argument(metavar="FILE", help="The table to fill. It is read as the fitted one was.")
    ],
    out: NewTable,
    imputations: Annotated[
        int | None,
        Option(metavar="M", help="Draw M completed tables, one below the other, for pooling."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Fill each missing cell from the rest of its row."""
    import numpy as np
    import pandas as pd

    from npnray.cli.answers import asking, save_table
    from npnray.questions.prediction.impute import impute as imputed
    from npnray.rows.given import Request
    from npnray.tables.wording import count

    with asking(folder, out) as result:
        table = _read_like(file, result)
        filled = imputed(result, table, Request(), imputations, seed)
        if imputations is not None:
            numbered = dict(enumerate(filled, start=1))
            filled = pd.concat(numbered).rename_axis(["imputation", None])
            filled = filled.reset_index(0, allow_duplicates=True)
        missing, rows = int(np.isnan(table.values).sum()), count(len(table.values), "row")
        print(f"Filled {count(missing, 'cell')} in a table of {rows}.")
        save_table(filled, out)


def sample(
    folder: Folder,
    out: NewTable,
    rows: Annotated[
        int | None, Option(metavar="N", help="How many. Default: as many as were fitted.")
    ] = None,
    like: Annotated[
        str | None,
        Option(metavar="FILE", help="Make a row for the covariates, subject and time of each."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Simulate new rows with the fitted network, on the data's own scales."""
    from npnray.cli.answers import asking, save_table
    from npnray.questions.prediction.sample import sample as sampled

    with asking(folder, out) as result:
        table = None if like is None else _read_like(like, result)
        number = result.n_samples if rows is None and like is None else rows
        save_table(sampled(result, number, table, seed), out)


def _read_like(file: str, result: "FitResult") -> "Table":
    from npnray.cli.printing import warn_of
    from npnray.errors import InputError
    from npnray.tables.read import read_again
    from npnray.tables.wording import quoted

    if "read_with" not in result.record:
        raise InputError(
            "this fit was stored by release 1.0.0, which did not record how its file was read. Fit "
            "the data again into a new folder, or use `impute` in Python"
        )
    effects, options = result.adjustment.effects, result.record["read_with"]
    if effects is not None:
        used = {*(term.name for term in effects.terms), effects.subjects, effects.time}
        options = options | {"aside": [n for n in result.record["left_out"] if n in used]}
    table = read_again(file, options)
    if differing := sorted(set(table.names) ^ set(result.names)):
        raise InputError(
            f"{file} and the fitted table differ in the variables {quoted(differing)}; give a "
            "file with the same columns"
        )
    warn_of(table.warnings, shown=result.warnings)
    return table
