"""Which of a grid's columns are variables, and what to say of the others."""

from collections import defaultdict

import numpy as np

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.tables import answers, columns, levels, limits, orientation, roles
from npnray.tables.advice import option
from npnray.tables.checks import MIN_COLUMNS, unusable_columns
from npnray.tables.codes import mark_missing
from npnray.tables.columns import Variable, Wishes, read_column
from npnray.tables.doubts import doubts
from npnray.tables.grid import UNNAMED, Grid
from npnray.tables.numbers import EMPTY, MISSING, TEXT
from npnray.tables.options import Options, resolve, resolve_aside, selector
from npnray.tables.table import Levels, coded
from npnray.tables.wording import columns_named, left_out_note, quoted, spell

_KEEP = " (--keep NAME fits such a column)"
_ORDER = " in no known order (--levels gives one)"
#: Only measurements have logarithms. Levels have none.
_MEASURED = ("", columns.LIMITS)
_LABELS = (roles.ROW_NAMES, roles.ROW_NUMBERS, roles.TEXT, roles.IDENTIFIERS, roles.DATES)
_KEEPABLE = (*_LABELS, roles.CATEGORIES, roles.RECORDS)
_AS_WRITTEN = (*_MEASURED, columns.NUMBERED, columns.LABELLED, columns.DOUBTFUL)


class Choice:
    """The variables among a grid's columns, by position, and the role of each other column."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid, self.options = grid, options
        self.wanted, self.dropped, self.kept = options.chosen(grid.names)
        self.aside = resolve_aside(options.aside, grid.names)
        self.variables: dict[int, Variable] = {}
        self.left_out: dict[int, str] = {}
        if not self.wanted:
            numeric = int(grid.is_numeric().sum()) - len(self.dropped | self.aside)
            if numeric > limits.MAX_VARIABLES:
                # Reading so many columns takes seconds. One of them may number the rows.
                labels = 1 + sum(map(roles.names_identifiers, grid.names))
                limits.check_variables(numeric if numeric - labels > limits.MAX_VARIABLES else 0)
        self.codes = mark_missing(grid, options.missing)
        self._read()
        levels.share_scales(list(self.variables.values()))
        for d in levels.twins(self.variables):
            if grid.names[d] not in self.wanted | self.kept:
                self._leave_out(d, roles.TWIN)
        self._refuse_losses()
        limits.check_variables(len(self.variables))

    def _read(self) -> None:
        grid, options = self.grid, self.options
        label = orientation.row_names(grid, options.names)[0] if options.names else None
        orders = [rule.words for rule in options.levels if not rule.columns]
        own = {
            name: rule.words
            for rule in options.levels
            for name in resolve(rule.columns, grid.names, "--levels")
        }
        below = [word.casefold() for word in options.below]
        insisted = self.wanted | self.kept
        records = roles.survey_records(grid.names) - insisted
        for d, name in enumerate(grid.names):
            found: Variable | str
            if name in self.aside:
                found = roles.ASIDE
            elif d == label:
                found = roles.ROW_NAMES
            elif name in self.dropped or (self.wanted and name not in self.wanted):
                found = roles.ASKED
            elif name in records:
                found = roles.RECORDS
            else:
                wishes = Wishes(name in insisted, own.get(name, ()), orders, below)
                found = read_column(grid, d, wishes)
            if isinstance(found, str):
                self.left_out[d] = found
            else:
                self.variables[d] = found
        given = [v.levels for v in self.variables.values() if v.how == columns.GIVEN]
        for order in orders:
            if not any(known.keys() >= set(order) for known in given):
                raise InputError(
                    f"--levels: no column has only the answers {quoted(order, 12)}. "
                    + self._unordered(self._categories())
                )

    def _leave_out(self, d: int, role: str) -> None:
        del self.variables[d]
        self.left_out[d] = role

    def _categories(self) -> list[int]:
        """The columns that were left out though their words repeat, as answers do."""
        found = []
        for d, role in self.left_out.items():
            if role not in (roles.TEXT, roles.CATEGORIES):
                continue
            rows = self.grid.text_rows(d)
            words = self.grid.words(rows, d)[1]
            if role == roles.CATEGORIES or 2 < len(words) <= max(
                len(rows) // 2, min(len(rows) - 1, 7)
            ):
                found.append(d)
        return found

    def _unordered(self, categories: list[int]) -> str:
        """How to bring in these columns."""
        if not categories:
            return "Give every answer of a column, the lowest first"
        grid, d = self.grid, categories[0]
        rows = np.flatnonzero(~np.isin(grid.kinds[:, d], (EMPTY, MISSING)))
        words = list(grid.declared[d].levels) or list(dict.fromkeys(grid.texts(rows, d)))
        words = [word for word in words if not answers.is_non_answer(word)]
        chosen = selector([grid.names[d] for d in categories], grid.names)
        advice = (
            f"Column {grid.names[d]!r} has {quoted(words, 12)}. Give each order with --levels, "
            "lowest first, as in --levels 'LOW,MIDDLE,HIGH'"
        )
        if self.left_out[d] == roles.CATEGORIES:
            advice += f", or fit the codes as they are with {option('keep', chosen)}"
        return f"{advice}; or leave them out with {option('drop', chosen)}"

    def _refuse_losses(self) -> None:
        p = len(self.variables)
        if len(self.left_out) > p and len(categories := self._categories()) > p:
            names = columns_named(self.grid.names[d] for d in categories)
            raise InputError(
                f"most columns would be left out, as no order is known for the words in {names}. "
                + self._unordered(categories)
            )
        if p < MIN_COLUMNS and (self.grid.flipped or not self.grid.all_variables):
            raise InputError(
                f"a network needs at least {MIN_COLUMNS} numeric variables, and it has {p}. "
                + " ".join([*self.grid.notes, *self._losses()])
                + " Each variable needs a column of its own, or a row with --transpose; if the "
                "columns have run together, name the separator with --delimiter"
            )

    def values(self) -> Floats:
        """The variables, which must be finite, and have logarithms if those are asked for."""
        x = np.empty((len(self.grid.rows), len(self.variables)), order="F")
        for j, (d, variable) in enumerate(self.variables.items()):
            problem = (
                "is infinite; correct it, or declare infinity missing with --missing 'inf,-inf'"
            )
            self._refuse(d, np.isinf(variable.values), problem)
            if self.options.log and variable.how in _MEASURED:
                problem = "has no logarithm; leave out --log, which ranks make unnecessary"
                self._refuse(d, variable.values <= 0, problem)
                variable.values = np.log(variable.values)
                variable.levels = {w: float(np.log(v)) for w, v in variable.levels.items()}
            x[:, j] = variable.values
        return x

    def _refuse(self, d: int, wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            text = self.grid.texts(row, d)[0]
            raise InputError(f"{self.grid.place(row, d)}: {text!r} {problem}")

    def without_unusable(self, x: Floats) -> Floats:
        """Less the variables that carry no information, if the user has asked for that."""
        if not self.options.drop_unusable:
            return x
        positions = list(self.variables)
        unusable = unusable_columns(x, [self.grid.names[d] for d in positions])
        for j in unusable:
            self._leave_out(positions[j], roles.UNUSABLE)
        return np.delete(x, list(unusable), axis=1)

    def levels(self, d: int) -> Levels:
        """A variable's words from the lowest, and then the codes that meant missing."""
        variable, declared = self.variables[d], self.grid.declared[d].levels
        known = sorted(variable.levels.items(), key=lambda level: level[1])
        earlier = [word for word, code in declared.items() if code is None]
        earlier += [
            spell(code) for word, code in coded(declared).items() if word in variable.declined
        ]
        gone = dict.fromkeys([*earlier, *self.codes[d]])
        return {**{word: float(code) for word, code in known if word not in gone}, **gone}

    def describe(self) -> None:
        """Add to the grid's notes and warnings what was left out, inferred or is in doubt."""
        grid, options = self.grid, self.options
        grid.notes.extend(self._losses())
        levels.describe(grid, self.variables)
        grid.warnings.extend(levels.spoilt_scales(grid, self._categories()))
        if options.transpose is None:
            labels = [d for d, role in self.left_out.items() if role in _LABELS]
            if grid.all_variables:
                labels = [d for d in labels if grid.names[d] != UNNAMED]
            grid.warnings.extend(orientation.check_orientation(grid, labels, len(self.variables)))
        if options.log:
            grid.notes.append("Took natural logarithms.")
        unsure = {
            d: grid.values[:, d] if options.log else variable.values
            for d, variable in self.variables.items()
            if grid.names[d] not in self.kept and variable.how in _AS_WRITTEN
        }
        names = [grid.names[d] for d in unsure]
        grid.warnings.extend(doubts(names, list(unsure.values()), grid.names, options.decimal))

    def _losses(self) -> list[str]:
        groups, categories = defaultdict(list), set(self._categories())
        for d, role in sorted(self.left_out.items()):
            name = self.grid.names[d]
            if name == self.options.names:
                groups[""].append(name)
            elif role == roles.TEXT and d in categories:
                groups[role + _ORDER].append(name)
            elif role != roles.ASIDE:
                numbers = role != roles.TEXT and not np.any(self.grid.kinds[:, d] == TEXT)
                groups[role + (_KEEP if numbers and role in _KEEPABLE else "")].append(name)
        return [
            left_out_note(names, why) if why else f"Column {names[0]!r} names the rows."
            for why, names in groups.items()
        ]
