"""Counts and names, as messages put them."""

from collections.abc import Iterable

#: How many columns a note names, where the user must be able to check each.
MOST_NAMED = 40


def spell(number: float) -> str:
    """A number as a cell or a code would have it: `99`, and not `99.0`."""
    return f"{number:.15g}"


def count(number: int, noun: str) -> str:
    """`3 rows`, or `1 row`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def size_of(n: int, p: int) -> str:
    """`200 observations of 5 variables`."""
    return f"{count(n, 'observation')} of {count(p, 'variable')}"


def listing(items: Iterable[str], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted(names: Iterable[str], most: int = 6) -> str:
    """Like `listing`, with each name in quotes."""
    return listing((repr(str(name)) for name in names), most)


def columns_named(names: Iterable[str], most: int = 6) -> str:
    """`column 'a'`, or `columns 'a', 'b'`."""
    names = list(names)
    return f"column{'' if len(names) == 1 else 's'} {quoted(names, most)}"


def left_out_note(names: Iterable[str], why: str) -> str:
    """That these columns are no variables."""
    return f"Left out {columns_named(names, MOST_NAMED)}: {why}."


def either(choices: Iterable[str]) -> str:
    """`a, b or c`."""
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
