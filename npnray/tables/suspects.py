"""Values that stand so far apart from their column that they may be codes for a missing value.

Evidence is minus the logarithm of the chance that an ordinary tail would leave such values.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats, Ints
from npnray.tables.wording import spell

_CODE = re.compile(r"[6-9]|66+|77+|88+|9+[4-9]|99+\.9+")
_NEGATIVE_CODE = re.compile(rf"{_CODE.pattern}|[1-9]|[1-9]00+|32768|32767")
#: A column of whole numbers with at most this many levels may be a scale.
_SCALE = 12
#: How many of the values next to a gap show how the tail thins out.
_TAIL = 12
#: Evidence that chance gives one column, and that a code needs besides, over all columns.
_ORDINARY, _CLEAR = 2.5, 4.0


class _Apart(NamedTuple):
    """Values at one end of a column, and the evidence of that column that they are codes."""

    codes: tuple[float, ...]
    evidence: float


def suspected_codes(columns: Iterable[Floats]) -> list[tuple[float, ...]]:
    """For each column, the values that look like codes.

    A code that is clear from the table as a whole is named wherever it stands apart.
    """
    counted = [_counted(column) for column in columns]
    signed = any(_is_signed(values) for values, _ in counted)
    ends = [list(_ends(values, times, signed)) for values, times in counted]
    pooled: dict[float, list[float]] = defaultdict(list)
    for end in (end for pair in ends for end in pair):
        for code in end.codes:
            pooled[code].append(end.evidence)
    needed = _CLEAR + np.log(max(len(counted), 1))
    clear = {
        code
        for code, each in pooled.items()
        if max(max(each) - _ORDINARY, sum(each) - _ORDINARY * len(each)) > needed
    }
    return [
        tuple(sorted(code for end in pair if clear.intersection(end.codes) for code in end.codes))
        for pair in ends
    ]


def _counted(column: Floats) -> tuple[Floats, Ints]:
    """The distinct values and their counts, or none if neither end could be a code."""
    values = column[np.abs(column) < 1e15]
    if len(values) < 10 or not (_is_code(values.max()) or _may_be_low_code(values.min(), 3)):
        values = values[:0]
    return np.unique(values, return_counts=True)


def _is_signed(values: Floats) -> bool:
    """Whether a scale runs through −2 and −1, and about as far up as down."""
    start = int(np.searchsorted(values, -2))
    through = values[start : start + 2].tolist() == [-2, -1]
    return through and bool(-values[0] <= 3 * values[-1] and values[-1] <= -1.5 * values[0])


def _ends(values: Floats, times: Ints, signed: bool) -> Iterator[_Apart]:
    most = range(1, min(7, len(values) - 1))
    lows = [
        _Apart(tuple(values[:k]), _low(values, times, k, signed))
        for k in most
        if all(map(_may_be_low_code, values[:k], times[:k]))
    ]
    highs = [
        _Apart(tuple(values[-k:]), _high(values, times, k))
        for k in most
        if all(map(_is_code, values[-k:]))
    ]
    for options in (lows, highs):
        best = max((option.evidence for option in options), default=0)
        if best > 1:
            # 7 and 9 are both codes, though a gap lies between them too.
            yield [option for option in options if option.evidence >= min(best, 5)][-1]


def _high(values: Floats, times: Ints, k: int) -> float:
    lowest, top, below = values[-k], values[-k - 1], values[-k - 2]
    if lowest < 10 and (top - below != 1 or np.any(values != values.round())):
        return 0
    evidence = _isolation(values, times, k)
    # Engines have 3, 4, 5, 6 or 8 cylinders. One column does not prove so small a gap.
    return min(evidence, 6) if k == 1 and lowest < 9 and lowest - top == 2 else evidence


def _low(values: Floats, times: Ints, k: int, signed: bool) -> float:
    codes, rest = values[:k], values[k:]
    if codes[-1] == -1 and rest[0] in (0, 1):
        if signed or rest[-1] <= -codes[0] < 9:
            return 0
        if rest[0] == 0 and np.all(rest == rest.round()):
            return _below_zero(rest, times, k)
    if rest[0] < 0 and codes[-1] > -5:
        return 0
    return _isolation(-values[::-1], times[::-1], k)


def _below_zero(rest: Floats, times: Ints, k: int) -> float:
    """−1 and perhaps −2 touch the scale, but no scale of answers starts there."""
    if k > 2 or rest[:3].tolist() != [0, 1, 2]:
        return 0
    if rest[-1] < 3 * k:
        # Enough only where other columns show the code.
        return _ORDINARY
    repeats = int(times[:k].sum())
    is_scale = rest[-1] + 1 == len(rest) <= min(_SCALE, times[k:].sum() / 4)
    ends_at_zero = times[k] >= max(8 * repeats, times[k + 1] / 2)
    return min(3.0 + repeats, 12) if is_scale or ends_at_zero else 0


def _isolation(values: Floats, times: Ints, k: int) -> float:
    """The evidence that the `k` highest values do not continue the rest.

    The j-th spacing from the top of an exponential tail, times j, has the same law for every j.
    Logarithms allow for heavier tails, and tied values are spread over one step.
    """
    rest, counts, repeats = values[:-k], times[:-k], int(times[-k:].sum())
    step = float(np.diff(rest[-4:]).min() if len(rest) <= _SCALE else np.diff(rest).min())
    gap = values[-k] - rest[-1]
    if gap <= 1.01 * max(step, np.diff(rest[-3:]).max()):
        return 0
    size = min(_TAIL, int(counts.sum()) - 1)
    spread = [
        value + step * (0.5 - (np.arange(min(n, size + 1)) + 0.5) / n)
        for value, n in zip(rest[: -size - 2 : -1], counts[: -size - 2 : -1], strict=True)
    ]
    tail = np.concatenate([[values[-k] - step / 2], *spread])[: size + 2]
    median = rest[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]
    origin = min(tail[-1], median) - max(np.ptp(rest) / 4, step)
    spacings = -np.diff(np.log(tail - origin)) * (repeats + np.arange(size + 1))
    evidence = size * np.log1p(spacings[0] / max(spacings[1:].sum(), 1e-12))
    # Far values seldom coincide by chance, or happen to read 999.
    places = np.log(gap / step)
    shaped = np.abs(values[-k:]).max() >= 99 and all(map(_is_code, np.abs(values[-k:])))
    return float(evidence + min(repeats - k, 10) * max(places - 1, 0) + (places if shaped else 0))


def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(spell(value)))


def _may_be_low_code(value: float, times: int) -> bool:
    shaped = _NEGATIVE_CODE.fullmatch(spell(-value))
    return bool(value < 0 and (shaped or (times >= 3 and value == round(value))))
