"""Messages and tables, as every command prints them."""

import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from npnray.errors import NpnrayWarning

#: The width of the titles in a summary.
_MARGIN = 9


def say(message: str) -> None:
    """Print on standard error, where all but results go."""
    print(message, file=sys.stderr, flush=True)


def warn(message: object) -> None:
    """Print a warning."""
    say(f"Warning: {message}")


def warn_of(doubts: Iterable[str], shown: Collection[str] = ()) -> None:
    """Print each of these warnings that has not been `shown`."""
    for doubt in doubts:
        if doubt not in shown:
            warn(doubt)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print this package's warnings without Python's file and line."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *args: Any, **keywords: Any) -> None:
        if issubclass(category, NpnrayWarning):
            warn(message)
        else:
            show_other(message, category, *args, **keywords)

    with warnings.catch_warnings(action="always", category=NpnrayWarning):
        warnings.showwarning = show
        yield


def titled(title: str, *lines: str) -> str:
    """An entry of a summary, with its lines one below the other."""
    return f"{title}:".ljust(_MARGIN) + ("\n" + " " * _MARGIN).join(lines)


def aligned(rows: Iterable[Sequence[str]], left: int, indent: str = "") -> list[str]:
    """Pad the cells into columns, the first `left` of them flush left."""
    from rich.cells import cell_len

    rows, lines = list(rows), []
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [row[d] + pad if d < left else pad + row[d] for d, pad in enumerate(pads)]
        lines.append((indent + "  ".join(cells)).rstrip())
    return lines


def printable(name: str) -> str:
    """A name with its control characters spelt out, so that a terminal does not act on them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
