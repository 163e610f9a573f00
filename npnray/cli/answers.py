"""Print and save the answers to questions about a stored fit."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from npnray.cli.printing import aligned, say, warn
from npnray.drawing.exports import table_bytes
from npnray.drawing.labels import visible
from npnray.errors import InputError, reworded
from npnray.graph.result import FitResult
from npnray.store.files import write_atomic
from npnray.store.fit import read_fit
from npnray.tables.wording import count

#: Rows of a printed table.
SHOWN = 30
_FLAGS = {
    "groups": "--groups",
    "variables": "--variable",
    "cutoff": "--cutoff",
    "measure": "--measure",
    "n_draws": "--draws",
    "n_samples": "--rows",
    "n_imputations": "--imputations",
    "like": "--like",
    "random_state": "--seed",
}


def naming_options() -> AbstractContextManager[None]:
    """Make an error that starts with an argument's name start with its option."""
    return reworded(_with_option)


def _with_option(message: str) -> str:
    name, _, problem = message.partition(": ")
    return f"{_FLAGS[name]}: {problem}" if name in _FLAGS else message


@contextmanager
def asking(folder: str, out: str | None = None) -> Iterator[FitResult]:
    """The stored fit. Errors within name options, and the fit's doubts follow the answer."""
    _check_target(out)
    result = read_fit(folder)
    with naming_options():
        yield result
    if result.warnings:
        doubts = count(len(result.warnings), "warning")
        warn(f"The fit had {doubts}. See its report before you rely on this answer.")


def groups_from(words: Sequence[str] | None) -> Mapping[str, Any] | None:
    """`NAME=COLUMNS` for each group, or one file of variables and their groups."""
    if not words:
        return None
    if len(words) == 1 and (Path(words[0]).expanduser().is_file() or "=" not in words[0]):
        return _groups_in(words[0])
    groups: dict[str, list[str]] = {}
    for word in words:
        title, equals, members = word.partition("=")
        if not (title and equals and members):
            raise InputError(f"--groups takes NAME=COLUMNS, as in 'mood=q1:q9', not {word!r}")
        groups.setdefault(title, []).append(members)
    return groups


def print_table(table: pd.DataFrame, forms: Mapping[str, str], shown: int = SHOWN) -> None:
    """The first rows. The columns in `forms` are numbers, and the others text."""
    texts = [name for name in table.columns if name not in forms]
    rows = [
        [visible(str(row[name])) for name in texts] + [format(row[n], f) for n, f in forms.items()]
        for row in table.head(shown).to_dict("records")
    ]
    heading = [name.replace("_", " ") for name in (*texts, *forms)]
    print("\n".join(aligned([heading, *rows], left=len(texts), indent="  ")))
    if len(table) > shown:
        print(f"  and {len(table) - shown:,} more; --out FILE saves them all")


def save_table(table: pd.DataFrame, out: str | None) -> None:
    """Write CSV or Parquet, if a file was asked for."""
    if out is None:
        return
    if out.lower().endswith(".csv"):
        content = table_bytes(table)
    elif table.columns.has_duplicates:
        raise InputError("--out: Parquet cannot hold columns of the same name; write a .csv file")
    else:
        content = table.to_parquet(index=False)
    write_atomic(Path(out).expanduser(), content)
    say(f"Saved {count(len(table), 'row')} in {out}.")


def _check_target(out: str | None) -> None:
    if out is None:
        return
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out: give a file that ends in .csv or .parquet, not {out!r}")
    if path.exists():
        raise InputError(f"--out: {out} exists already; choose another name, or delete it")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}; make it first")


def _groups_in(file: str) -> dict[str, str | None]:
    remedy = "give a CSV file with the columns variable and group, or NAME=COLUMNS for each group"
    try:
        table = pd.read_csv(
            file, sep=None, engine="python", dtype=str, keep_default_na=False, encoding="utf-8-sig"
        ).rename(columns=lambda name: name.strip().lower().replace("community", "group"))
        pairs = zip(table["variable"], table["group"].fillna(""), strict=True)
    except (OSError, ValueError, KeyError, csv.Error):
        raise InputError(f"--groups: {file} cannot be read; {remedy}") from None
    return {variable: group.strip() or None for variable, group in pairs}
