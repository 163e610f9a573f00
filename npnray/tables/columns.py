"""One column: the variable that it holds, or the reason why it is none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from npnray.arrays import Bools, Floats, Ints
from npnray.errors import InputError
from npnray.tables import answers, detection, roles, scales
from npnray.tables.advice import option
from npnray.tables.grid import Grid
from npnray.tables.numbers import CHOICES, FLAG, NUMBER, STRAY, TEXT
from npnray.tables.table import coded, words_by_code
from npnray.tables.wording import quoted, spell

# An amount of money, an accountant's negative, a number with its unit.
_DRESSED_NUMBER = re.compile(
    r"[-(<>≤≥~'$€£¥ ]+\d[\d., ]*[)$€£¥]?|-?\d[\d., ]*([$€£¥*-]| [a-zA-Zµ°/]{1,6})|=.*\d.*"
)
_SAMPLE = 1000

#: How a variable's words became numbers.
BINARY, SCALE, NUMBERED, GIVEN, LIMITS = "binary", "scale", "numbered", "given", "limits"
LABELLED, DOUBTFUL, RANKS, READ = "labelled", "doubtful", "ranks", "read"


@dataclass
class Variable:
    """A column as numbers."""

    values: Floats
    how: str = ""
    #: The number for each word.
    levels: dict[str, float] = field(default_factory=dict)
    #: The words that decline to answer, which are missing, and how often each was given.
    declined: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Wishes:
    """What the user has said of one column."""

    insisted: bool = False
    #: Its own order of levels, and those that hold for any column with their words.
    order: Sequence[str] = ()
    orders: Sequence[Sequence[str]] = ()
    below: Sequence[str] = ()


def read_column(grid: Grid, d: int, wishes: Wishes) -> Variable | str:
    """The variable, or the role of a column that is none. Raises where it is a flawed variable."""
    return _Column(grid, d, wishes).read()


class _Column:
    def __init__(self, grid: Grid, d: int, wishes: Wishes) -> None:
        self.grid, self.d, self.wishes = grid, d, wishes
        self.name, self.declared = grid.names[d], grid.declared[d]
        self.insisted = wishes.insisted or bool(wishes.order)
        self.kinds, self.values = grid.kinds[:, d], grid.values[:, d]
        self.numbers: Bools = self.kinds == NUMBER
        self.declined: dict[str, int] = {}

    def read(self) -> Variable | str:
        if self.d < self.grid.n_labels and not self.insisted:
            return roles.ROW_NAMES
        if self.declared.times is not None and not self.insisted:
            return roles.DATES
        wrong = (self.kinds == TEXT) | (self.kinds == STRAY) | (self.kinds == CHOICES)
        if wrong.any() or self.numbers.any() or self.wishes.order:
            wrong |= self.kinds == FLAG
        if not wrong.any():
            return self._numeric()
        if np.any(self.kinds == CHOICES) and not self.insisted:
            return roles.CHOICES
        rows = np.flatnonzero(wrong)
        rows, codes, words = self._answered(rows, *self.grid.words(rows, self.d))
        if not len(rows):
            return self._numeric() if self.numbers.any() or self.insisted else roles.TEXT
        if variable := self._given(rows, codes, words) or self._worded(rows, codes, words):
            return variable
        return self._role(rows)

    def _answered(self, rows: Ints, codes: Ints, words: list[str]) -> tuple[Ints, Ints, list[str]]:
        """Less the words that decline to answer, unless the user has given them a place."""
        if len(words) > _SAMPLE:
            return rows, codes, words
        placed = {
            scales.plain(w) for order in (self.wishes.order, *self.wishes.orders) for w in order
        }
        gone = np.array(
            [answers.is_non_answer(w) and scales.plain(w) not in placed for w in words], dtype=bool
        )
        times = np.bincount(codes, minlength=len(words))
        self.declined |= {words[k]: int(times[k]) for k in np.flatnonzero(gone)}
        kept = ~gone[codes]
        left = [word for word, out in zip(words, gone, strict=True) if not out]
        return rows[kept], (np.cumsum(~gone) - 1)[codes[kept]], left

    def _numeric(self) -> Variable | str:
        levels = coded(self.declared.levels)
        if levels and self.declared.measure != "read":
            return self._labelled()
        none = np.empty(0, np.int64)
        if self.wishes.order and (variable := self._given(none, none, [])):
            return variable
        if not (self.insisted or self.grid.all_variables):
            role = roles.numeric_role(self.name, self.values)
            if role or (self.numbers.all() and self._is_zero_padded()):
                return role or roles.IDENTIFIERS
        return Variable(self.values, READ if levels else "", levels, self.declined)

    def _labelled(self) -> Variable | str:
        """Numbers of which some or all have words: value labels, or an ordered category."""
        labels = words_by_code(self.declared.levels)
        rows = np.flatnonzero(np.isin(self.values, list(labels)))
        codes, used = pd.factorize(self.values[rows])
        self.numbers = self.numbers.copy()
        self.numbers[rows] = False
        rows, codes, words = self._answered(rows, codes, [labels[code] for code in used])
        if variable := self._given(rows, codes, words):
            return variable
        levels = {word: code for code, word in labels.items() if not answers.is_non_answer(word)}
        levels |= {word: code for code, word in labels.items() if word in words}
        measure, how = self.declared.measure, LABELLED
        if measure == "ranks":
            is_open = not (self.insisted or self.grid.all_variables) and len(words) > 2
            if is_open and roles.holds_identifiers(self.name, self.values[rows]):
                return roles.IDENTIFIERS
            how = RANKS
        elif not self.numbers.any() and 2 < len(words) <= answers.MAX_LEVELS:
            stored = sorted(words, key=levels.__getitem__)
            ranks = answers.ranked(words) or answers.numbered(words)
            meant = sorted(words, key=ranks.__getitem__) if ranks else stored
            if ranks and stored not in (meant, meant[::-1]):
                levels, how = ranks, SCALE
            elif not (ranks or self.insisted or measure == "ordinal"):
                if measure == "nominal":
                    return roles.CATEGORIES
                how = DOUBTFUL
        elif len(words) > answers.MAX_LEVELS and not self.numbers.any() and not self.insisted:
            return roles.CATEGORIES
        return self._variable(rows, codes, words, levels, how)

    def _given(self, rows: Ints, codes: Ints, words: list[str]) -> Variable | None:
        """By an order of the user's. A bare number counts as a word there."""
        if not (self.wishes.order or self.wishes.orders):
            return None
        extra, numbers = pd.factorize(self.values[self.numbers])
        rows = np.append(rows, np.flatnonzero(self.numbers))
        codes = np.append(codes, extra + len(words))
        words = [*words, *(spell(number) for number in numbers)]
        for order in [self.wishes.order] if self.wishes.order else self.wishes.orders:
            ranks = {scales.plain(word): rank for rank, word in enumerate(order, 1)}
            unknown = [word for word in words if scales.plain(word) not in ranks]
            if not unknown:
                start = int(len(order) == 2)
                levels = {w: float(ranks[scales.plain(w)] - start) for w in (*order, *words)}
                return self._variable(rows, codes, words, levels, GIVEN)
            if self.wishes.order:
                raise InputError(
                    f"--levels: column {self.name!r} also has {quoted(unknown)}; put that in the "
                    f"order, or give {option('missing', f'{self.name}={unknown[0]}')}"
                )
        return None

    def _worded(self, rows: Ints, codes: Ints, words: list[str]) -> Variable | None:
        """By what the words themselves say."""
        measured = self.values[self.numbers]
        if len(words) > _SAMPLE or roles.text_role(words) == roles.DATES:
            return None
        sides = {word: detection.side(word, self.wishes.below) for word in words}
        if all(sides.values()) and (len(measured) or len(set(sides.values())) == 2):
            levels = detection.beyond(sides, measured, self.grid.decimal)
            return self._variable(rows, codes, words, levels, LIMITS)
        if len(words) > 3 * answers.MAX_LEVELS or np.any(self.kinds == STRAY):
            return None
        repeated = len(words) <= max(len(rows) // 2, 7)
        if repeated and (found := answers.numbered(words)) and (len(measured) or len(found) > 1):
            return self._variable(rows, codes, words, found, NUMBERED)
        if len(measured):
            # "0", "1-2" and "3+" are bands.
            extra, numbers = pd.factorize(measured)
            spelt = [*words, *(spell(number) for number in numbers[: answers.MAX_LEVELS])]
            if len(numbers) >= answers.MAX_LEVELS or not (found := answers.ranked(spelt)):
                return None
            rows = np.append(rows, np.flatnonzero(self.numbers))
            return self._variable(rows, np.append(codes, extra + len(words)), spelt, found, SCALE)
        if len(rows) > 2 and (found := answers.binary(words, self.declared.categories)):
            return self._variable(rows, codes, words, found, BINARY)
        if found := answers.ranked(words):
            return self._variable(rows, codes, words, found, SCALE)
        return None

    def _variable(
        self, rows: Ints, codes: Ints, words: list[str], levels: dict[str, float], how: str
    ) -> Variable:
        values = np.where(self.numbers, self.values, np.nan)
        values[rows] = np.array([levels[word] for word in words])[codes]
        return Variable(values, how, levels, self.declined)

    def _role(self, rows: Ints) -> str:
        """What a column with unexplained text holds. Raises if it was meant as a variable."""
        texts = self.grid.texts(rows[:_SAMPLE], self.d)
        measured = self.values[self.numbers]
        # One or two words among varied numbers are codes, however common they are.
        has_codes = len(set(texts)) <= 2 < len(np.unique(measured))
        dressed = 2 * sum(bool(_DRESSED_NUMBER.fullmatch(text)) for text in texts) > len(texts)
        stray = 2 * np.sum(self.kinds == STRAY) > len(rows)
        if not self.insisted:
            if not len(measured) and all(detection.side(text) for text in set(texts)):
                return roles.UNDETECTED
            if not (has_codes or dressed or stray or len(measured) >= len(rows)):
                return roles.text_role(texts)
            if roles.holds_identifiers(self.name, measured):
                return roles.IDENTIFIERS
        limits = len(measured) > 0
        at = next((k for k, text in enumerate(texts) if not (limits and detection.side(text))), 0)
        row, text = int(rows[at]), texts[at]
        raise InputError(
            f"{self.grid.place(row, self.d)}: {text!r} is not a number. {self._remedy(row, text)}"
        )

    def _remedy(self, row: int, text: str) -> str:
        drop = option("drop", self.name)
        if self.kinds[row] == STRAY:
            return "Other numbers have another decimal mark: use the same throughout"
        if self.kinds[row] == CHOICES:
            return "It looks like a list of choices; if it is a number, give --decimal comma"
        if detection.UNCLEAR.fullmatch(text):
            return (
                f"If it means too little to detect, give {option('below', text)}; if it means not "
                f"measured, give {option('missing', text)}"
            )
        if self.grid.first_line is not None and row == 0:
            return f"If that is the header, give --header {self.grid.first_line}"
        if not self.numbers.any():
            return f"Give the order of its levels with --levels, or leave it out with {drop}"
        remedy = f"declare it missing with {option('missing', text)}"
        if _DRESSED_NUMBER.fullmatch(text):
            remedy = "write the number alone"
        return f"Correct it, {remedy}, or leave the column out with {drop}"

    def _is_zero_padded(self) -> bool:
        """Whether the column reads 001, 017, 230, with no value twice."""
        values = self.values
        if np.any(values != values.round()) or len(np.unique(values)) < len(values):
            return False
        texts = self.grid.texts(np.arange(min(len(values), _SAMPLE)), self.d)
        return any(re.fullmatch(r"0\d+", text) for text in texts)
