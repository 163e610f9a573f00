"""A table that is ready to be fitted, with an account of how it was read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Floats, Ints
from npnray.tables.options import resolve_aside
from npnray.tables.roles import ASIDE
from npnray.tables.wording import size_of

#: The number that each of a variable's words stands for, lowest first. None means missing.
Levels = Mapping[str, float | None]

#: The key in `DataFrame.attrs` under which `Table.to_pandas` leaves what numbers cannot say.
ATTRIBUTE = "npnray"


@dataclass(frozen=True)
class Table:
    """Observations by variables, with NaN where a value is missing."""

    values: Floats
    names: tuple[str, ...]
    #: What was read, and what was left out and why, in sentences.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Every column that is no variable, as text, numbers or dates, with the rows of `values`.
    others: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Why each of `others` is no variable.
    roles: Mapping[str, str] = field(default_factory=dict)
    #: The position of each row of `values` among the input's `n_input_rows` rows of data.
    rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    n_input_rows: int = 0
    #: For each variable, its words and its description. Most have neither.
    levels: tuple[Levels, ...] = ()
    labels: tuple[str, ...] = ()
    #: The user has confirmed which way round the table is, and that these names are variables.
    oriented: bool = False
    vouched: tuple[str, ...] = ()
    #: The input gave its columns names, all of them strings.
    named: bool = True
    #: The options that it was read with and that were not the defaults, as JSON values.
    read_with: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Floats, names: Sequence[str]) -> "Table":
        """Numbers that need no reading, such as simulated ones."""
        n = len(values)
        others = pd.DataFrame(index=pd.RangeIndex(n))
        return cls(values, tuple(names), others=others, rows=np.arange(n), n_input_rows=n)

    def to_pandas(self) -> pd.DataFrame:
        """The values under their names. The frame's `attrs` carry the levels on to a fit."""
        frame = pd.DataFrame(self.values, columns=list(self.names))
        if any(self.levels) or any(self.labels) or self.oriented or self.vouched:
            about = {
                "names": self.names,
                "levels": self.levels,
                "labels": self.labels,
                "oriented": self.oriented,
                "vouched": self.vouched,
            }
            # pandas copies `attrs` deeply at every step, which costs nothing for one string.
            frame.attrs[ATTRIBUTE] = json.dumps(about)
        return frame

    def setting_aside(self, names: Sequence[str]) -> "Table":
        """The table with these variables among `others`, where some may be already."""
        aside = resolve_aside(names, [*self.names, *self.roles])
        if not aside:
            return self
        kept = [d for d, name in enumerate(self.names) if name not in aside]
        moved = [d for d, name in enumerate(self.names) if name in aside]
        frame = pd.DataFrame(self.values[:, moved], columns=[self.names[d] for d in moved])
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, kept]),
            names=tuple(self.names[d] for d in kept),
            notes=(size_note(len(self.values), len(kept)), *self.notes[1:]),
            others=pd.concat([self.others, frame], axis=1),
            roles={**self.roles, **dict.fromkeys(sorted(aside), ASIDE)},
            levels=tuple(self.levels[d] for d in kept if self.levels),
            labels=tuple(self.labels[d] for d in kept if self.labels),
        )


def coded(levels: Levels) -> dict[str, float]:
    """Less the words that mean missing."""
    return {word: code for word, code in levels.items() if code is not None}


def words_by_code(levels: Levels) -> dict[float, str]:
    """The word for each number. Of several, the last."""
    return {code: word for word, code in coded(levels).items()}


def size_note(n: int, p: int) -> str:
    """The first of a table's notes."""
    return f"Read {size_of(n, p)}."
