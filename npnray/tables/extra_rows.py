"""Rows that are no observations: wordings and units below the names, and totals."""

import re
from dataclasses import replace

import numpy as np

from npnray.arrays import Floats
from npnray.tables.grid import Grid
from npnray.tables.headings import SUMMARY, are_descriptions, describes
from npnray.tables.numbers import NUMBER, TEXT
from npnray.tables.wording import listing

#: How many of the last rows may be summaries.
_LAST = 6
#: A row is a summary if an observation would match as well less often than this.
_CHANCE = 1e-5


def without_descriptions(grid: Grid) -> Grid:
    """Less the first rows that describe the columns. The first of them gives their labels."""
    start = 0
    everything = np.arange(len(grid.names))
    while start < min(3, len(grid.rows) - 2) and np.any(grid.kinds[start] == TEXT):
        below = grid.kinds[start + 1 : start + 200]
        numeric = (below == NUMBER).sum(axis=0) > (below == TEXT).sum(axis=0)
        texts = grid.texts(start, everything)
        rest = np.arange(start + 1, min(start + 200, len(grid.rows)))
        if np.sum(numeric & (grid.kinds[start] == NUMBER)) > np.sum(numeric) // 4:
            break
        both = [texts, grid.texts(start + 1, everything)]
        if not (describes(texts, numeric) or are_descriptions(both, numeric)):
            break
        # An answer comes again further down. A description does not.
        worded = np.flatnonzero(grid.kinds[start] == TEXT)[:20].tolist()
        if 2 * sum(texts[d] in grid.words(rest, d)[1] for d in worded) > len(worded):
            break
        start += 1
    if not start:
        return grid
    places = listing(grid.locate(row) for row in grid.rows[:start].tolist())
    grid.notes.append(f"Left out {places}: the columns' units or wording.")
    labels = ["" if text.startswith("{") else text for text in grid.texts(0, everything)]
    declared = [
        replace(about, label=about.label or label)
        for about, label in zip(grid.declared, labels, strict=True)
    ]
    return replace(grid.only_rows(np.arange(start, len(grid.rows))), declared=declared)


def total_rows(grid: Grid) -> list[int]:
    """The rows that hold the sums or the means of others: last, first, or labelled so."""
    n = len(grid.rows)
    numeric = np.flatnonzero(grid.is_numeric())
    if n < 5 or len(numeric) < 2:
        return []
    x = grid.values[:, numeric[:: max(len(numeric) // 200, 1)]]
    x = np.where(np.isfinite(x) & (np.abs(x) < 1e100), x, np.nan)
    labelled = _labelled(grid)
    totals: list[int] = []
    for row in labelled[:1000]:
        start = totals[-1] + 1 if totals else 0
        if row - start > 1 and _summarises(x[row], x[start:row], 1e-2):
            totals.append(row)
    for row in [*range(max(n - _LAST, 4), n), 0]:
        body = np.ones(n, dtype=bool)
        body[[*totals, row]] = False
        body[row if row else n :] = False
        chance = 1e-2 if row in labelled else _CHANCE
        if row not in totals and body.sum() > 2 and _summarises(x[row], x[body], chance):
            totals.append(row)
    return sorted(totals)


def _labelled(grid: Grid) -> list[int]:
    """The rows whose first column of text reads "Total" or the like."""
    for d in np.flatnonzero((grid.kinds[:, :3] == TEXT).any(axis=0))[:1].tolist():
        rows = grid.text_rows(d)
        codes, words = grid.words(rows, d)
        said = [
            bool(SUMMARY.fullmatch(word) or re.search(r"\b(sub)?total\b", word, re.I))
            for word in words
        ]
        return list(rows[np.array(said)[codes]].tolist())
    return []


def _summarises(row: Floats, body: Floats, chance: float) -> bool:
    """Whether most of `row` is the sums or means of `body`, too closely for it to be chance."""
    counts = np.sum(~np.isnan(body), axis=0)
    used = ~np.isnan(row) & (counts > 1)
    row, body, counts = row[used], body[:, used], counts[used]
    if len(row) < 2:
        return False
    sums = np.nansum(body, axis=0)
    spread = np.nanmax(body, axis=0) - np.nanmin(body, axis=0)
    unit = _last_digit(row)
    is_sum = np.abs(row - sums) <= 1e-9 * np.abs(sums) + np.where(unit < 1, unit, 0) * counts**0.5
    is_mean = (np.abs(row - sums / counts) <= 0.51 * unit + 1e-9 * np.abs(row)) & (spread > 0)
    if np.mean(is_sum | is_mean) < 0.6:
        return False
    with np.errstate(divide="ignore", invalid="ignore"):
        by_chance = np.fmin(1, 6 * unit / spread)
    alike = np.sum(body == row, axis=0) / counts
    means = np.where(is_mean & (unit < 1), np.maximum(by_chance, alike), 1)
    largest = np.nanmax(np.abs(body), axis=0)
    beyond = np.abs(row) > 1.5 * largest
    # A value far beyond the others is rare, and one that is exactly their sum is rarer.
    size = np.where(beyond, np.abs(row), 1)
    near = np.where(unit < 1, np.maximum(np.fmin(1, by_chance * counts**0.5), alike), 1)
    totals = np.where(is_sum, np.where(beyond, (largest / size) ** 2 * unit / size, near), 1)
    return bool(np.prod(np.minimum(means, totals)) < chance)


def _last_digit(values: Floats) -> Floats:
    """1 for a whole number, 0.01 for 2.75, and so on down to 1e-9."""
    unit = np.full(len(values), 1e-9)
    for decimals in range(8, -1, -1):
        unit[values == values.round(decimals)] = 10.0**-decimals
    return unit
