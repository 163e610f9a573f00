"""The codes for a missing value that the user gives."""

import re
from collections.abc import Sequence

import numpy as np

from npnray.tables.grid import Grid
from npnray.tables.numbers import CHOICES, FLAG, MISSING, STRAY, TEXT, spelt_codes
from npnray.tables.options import Rule, resolve
from npnray.tables.wording import columns_named, count, spell


def mark_missing(grid: Grid, rules: Sequence[Rule]) -> list[dict[str, None]]:
    """Blank the user's codes in the grid, and note each. Returns the codes of each column."""
    marked: list[dict[str, None]] = [{} for _ in grid.names]
    for rule in rules:
        # A cell may itself hold the marks that separate columns and codes.
        whole = "=".join([*rule.columns, *rule.words])
        is_one_word = bool(re.search("[,=]", whole) and re.search(r"[^\W\d]|[<>]", whole)) and any(
            _cells_with(grid, d, whole, np.nan).any() for d in range(len(grid.names))
        )
        if is_one_word:
            rule, codes = Rule((), (whole,)), [(whole, np.nan)]
        else:
            codes = list(spelt_codes(rule.words, grid.decimal))
        names = resolve(rule.columns, grid.names, "--missing")
        columns = [d for d, name in enumerate(grid.names) if name in names or not rule.columns]
        where = f" of {columns_named(grid.names[d] for d in columns)}" if rule.columns else ""
        for code, number in codes:
            cells = 0
            for d in columns:
                found = _cells_with(grid, d, code, number)
                grid.kinds[found, d], grid.values[found, d] = MISSING, np.nan
                cells += int(found.sum())
                marked[d][code if np.isnan(number) else spell(number)] = None
            grid.notes.append(f"{code!r} means missing, in {count(cells, 'cell')}{where}.")
    return marked


def _cells_with(grid: Grid, d: int, code: str, number: float) -> np.ndarray:
    found = grid.values[:, d] == number
    for word, value in grid.declared[d].levels.items():
        if word.casefold() == code.casefold():
            found |= grid.values[:, d] == value
    rows = np.flatnonzero(np.isin(grid.kinds[:, d], (MISSING, FLAG, STRAY, TEXT, CHOICES)))
    if len(rows):
        indices, words = grid.words(rows, d)
        same = [word.replace("−", "-").casefold() == code.casefold() for word in words]
        found[rows[np.array(same)[indices]]] = True
    return found
