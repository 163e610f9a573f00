"""Values past a limit of detection, as the lowest or the highest level of their column."""

import re
from collections.abc import Sequence

import numpy as np

from npnray.arrays import Floats

_AMOUNT = r"[-−]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?"
_NAME = r"(the )?(l?lo[dq]|ulo?q|ulod|m?[dqr]l|min|max|range|((detection|quantification) )?limit.*)"
_BELOW = (
    rf"(<=?|≤|less than|below|under) ?({_AMOUNT}|{_NAME}|detection)( ?\(.*\))?|b[dq]l|bl?lo[dq]|blq"
    r"|(not|non)[ -]?detect(ed|able)?|undetect(ed|able)|oor ?<"
)
_ABOVE = (
    rf"(>=?|≥|more than|above|over) ?({_AMOUNT}|{_NAME})( ?\(.*\))?|\d+ ?(\+|or more)|a[dq]l|alq"
    r"|oor ?>"
)
#: These may mean "not detected", or "not determined".
UNCLEAR = re.compile(r"n[./]?d\.?|lod|loq|undetermined|trace|tr", re.I)


def side(word: str, below: Sequence[str] = ()) -> int:
    """−1 for a value below a limit, 1 for one above, and 0 for any other word."""
    if word.casefold() in below or re.fullmatch(_BELOW, word, re.I):
        return -1
    return 1 if re.fullmatch(_ABOVE, word, re.I) else 0


def limit(word: str, decimal: str) -> float:
    """The number in `<0.01`, or NaN."""
    found = re.search(_AMOUNT, word, re.I)
    if found is None:
        return np.nan
    text = found[0].replace("−", "-")
    thousands = "," if decimal == "." else "."
    if re.fullmatch(rf"[1-9]\d{{0,2}}([{thousands}]\d{{3}})+", text):
        text = text.replace(thousands, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def beyond(sides: dict[str, int], measured: Floats, decimal: str) -> dict[str, float]:
    """One value below all that were measured, and one above, for the words on each side."""
    measured = np.unique(measured[np.isfinite(measured)])
    step = float(np.median(np.diff(measured))) if len(measured) > 1 else 1.0
    values: dict[str, float] = {}
    for sign in (-1, 1):
        words = [word for word in sides if sides[word] == sign]
        ends = np.append(measured, [limit(word, decimal) for word in words])
        ends = ends[np.isfinite(ends)]
        end = sign * float(np.max(sign * ends)) if len(ends) else 1.0
        # Half the limit is the custom, and keeps a logarithm possible.
        value = end / 2 if sign < 0 < end else end + sign * max(step, abs(end) * 1e-9)
        values |= dict.fromkeys(words, value)
    return values
