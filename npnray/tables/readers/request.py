"""What the user has said of a file's form."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from npnray.errors import InputError
from npnray.tables.wording import quoted


class Request(NamedTuple):
    """The options that a reader may need."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    #: Every column is wanted as a variable, so that too many can be refused at once.
    every_column: bool = False
    path: Path | None = None


@contextmanager
def damage(kind: str, remedy: str = "") -> Iterator[None]:
    """Report as damage any kind of error that a format's library raises, and hide its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        # A wrong length in a damaged file is a request for that much memory.
        raise InputError(f"the {kind} file is damaged, or too large for the memory") from None
    except Exception as error:
        raise InputError(f"the {kind} file is damaged or cut short{remedy}") from error


def choose_part(names: Sequence[str], sheet: str | None, noun: str = "table") -> int:
    """The position of the only table in a file, or of the one with this name or number."""
    if sheet in names:
        return names.index(sheet)
    if sheet is not None:
        if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
            return int(sheet) - 1
        raise InputError(f"it has no {noun} {sheet!r}; choose --sheet from {quoted(names, 20)}")
    if len(names) > 1:
        raise InputError(f"it has several {noun}s; choose one with --sheet: {quoted(names, 20)}")
    return 0
