"""New rows for a finished fit, with each word given the number that it had in that fit."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.tables import answers, detection, scales
from npnray.tables.frames import Frame, grid_of_frame
from npnray.tables.grid import Grid
from npnray.tables.numbers import CHOICES, FLAG, FLAGS, NUMBER, STRAY, TEXT
from npnray.tables.objects import as_frame
from npnray.tables.options import Options
from npnray.tables.table import Levels, Table, coded, words_by_code
from npnray.tables.wording import quoted, spell


def matched_values(
    data: Any,
    names: Sequence[str],
    levels: Sequence[Levels],
    left_out: Collection[str],
    named: bool,
) -> Floats:
    """Every row of `data`, by the fit's variables. Columns that the fit `left_out` may be there."""
    frame, has_names = (data.to_pandas(), True) if isinstance(data, Table) else as_frame(data)
    if has_names and frame.shape[1] != len(names):
        unwanted = set(left_out) - set(names)
        frame = frame.loc[:, [str(label) not in unwanted for label in frame.columns]]
    if frame.shape[1] != len(names):
        raise InputError(
            f"X has {frame.shape[1]} features, but NonparanormalGraph is expecting "
            f"{len(names)} features as input"
        )
    if has_names and named:
        for d, (label, name) in enumerate(zip(frame.columns, names, strict=True)):
            if str(label) != name:
                raise InputError(f"column {d + 1} is {label!r}, but in the fit it was {name!r}")
    grid = grid_of_frame(Frame(frame.reset_index(drop=True)), Options())
    x = np.empty(frame.shape)
    for d, known in enumerate(levels or [{}] * len(names)):
        x[:, d] = _column(grid, d, known, has_names)
    if np.isinf(x).any():
        name = names[int(np.isinf(x).any(axis=0).argmax())]
        raise InputError(f"column {name!r} holds infinity; correct it, or mark it as NaN")
    return x


def _column(grid: Grid, d: int, known: Levels, has_names: bool) -> Floats:
    values, kinds = grid.values[:, d].copy(), grid.kinds[:, d]
    if known:
        rows = np.flatnonzero(kinds == NUMBER)
        codes, numbers = pd.factorize(values[rows])
        words = _words_for(
            numbers, grid.declared[d].levels if coded(known) else {}, known, has_names
        )
        found = _numbers([word for word in words if word], known, grid, d)
        meant = [found.get(word, number) for word, number in zip(words, numbers, strict=True)]
        values[rows] = np.array(meant)[codes]
    rows = np.flatnonzero(np.isin(kinds, (TEXT, STRAY, CHOICES, FLAG)))
    if len(rows):
        codes, words = grid.words(rows, d)
        found = _numbers(words, {**FLAGS, **known}, grid, d)
        values[rows] = np.array([found[word] for word in words])[codes]
    return values


def _words_for(numbers: Floats, own: Levels, known: Levels, has_names: bool) -> list[str]:
    """The word that each number stands for in the new rows, or "" if it is only a number."""
    spelt = [spell(number) for number in numbers]
    if labels := words_by_code(own):
        return [labels.get(number, "") for number in numbers]
    if has_names and all(word in known for word in spelt):
        return spelt
    return [word if word in known and known[word] is None else "" for word in spelt]


def _numbers(words: list[str], known: Levels, grid: Grid, d: int) -> dict[str, float]:
    """The number of each word. One that the fit never met must have a clear place."""
    alike = {scales.same_answer(word): code for word, code in known.items()}
    levels = coded(known)
    found = {}
    for word in words:
        code = known.get(word, alike.get(scales.same_answer(word), np.nan))
        if code is not None and np.isnan(code) and not answers.is_non_answer(word):
            code = _place(word, levels, grid.decimal)
            if np.isnan(code):
                has = [level for level in levels if level not in FLAGS]
                raise InputError(
                    f"column {grid.names[d]!r} has {word!r}, but in the fit it had "
                    f"{quoted(has, 12) or 'only numbers'}; correct it, or mark it as NaN"
                )
        found[word] = np.nan if code is None else code
    return found


def _place(word: str, levels: dict[str, float], decimal: str) -> float:
    """Where a new word lies among the fit's levels, or NaN."""
    levels = {level: code for level, code in levels.items() if level not in FLAGS}
    if levels and (numbers := answers.numbered([*levels, word])):
        return numbers[word] if all(numbers[w] == code for w, code in levels.items()) else np.nan
    if len(levels) > 1 and (ranks := answers.ranked([*levels, word])):
        ordered = sorted(levels, key=ranks.__getitem__)
        codes = [levels[level] for level in ordered]
        return float(np.interp(ranks[word], [ranks[level] for level in ordered], codes))
    if side := detection.side(word):
        same = [code for level, code in levels.items() if detection.side(level) == side]
        return same[0] if same else detection.limit(word, decimal)
    return np.nan
