"""The worded variables of a table, taken together: shared scales, twins, and what to say."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.tables import answers, columns, detection, scales
from npnray.tables.advice import option
from npnray.tables.columns import Variable
from npnray.tables.grid import Grid
from npnray.tables.options import selector
from npnray.tables.table import words_by_code
from npnray.tables.wording import MOST_NAMED, columns_named, count, listing, quoted

_HOW = {
    columns.BINARY: "Two levels",
    columns.SCALE: "Ordered by their words",
    columns.NUMBERED: "Labels read as their numbers",
    columns.GIVEN: "Ordered as you asked",
    columns.LABELLED: "Value labels",
    columns.DOUBTFUL: "Value labels",
    columns.RANKS: "Ordered categories",
    columns.READ: "Levels",
}


def share_scales(variables: Sequence[Variable]) -> None:
    """Give an answer the same number in each column, though nobody chose some answer in one."""
    groups = defaultdict(list)
    for variable in variables:
        if variable.how in (columns.SCALE, columns.BINARY):
            groups[frozenset(map(scales.plain, variable.levels))].append(variable)
    pools: list[tuple[set[str], list[Variable]]] = []
    for words in sorted(groups, key=len, reverse=True):
        for pool, members in pools:
            near = len(pool & words) > 1 and not all(scales.yes_or_no(w) is not None for w in words)
            if near and answers.ranked(list(pool | words)):
                pool.update(words)
                members.extend(groups[words])
                break
        else:
            if groups[words][0].how == columns.SCALE:
                pools.append((set(words), groups[words]))
    for pool, members in pools:
        ranks = answers.ranked(list(pool)) or {}
        spelling = {scales.plain(word): word for member in members for word in member.levels}
        for member in members:
            change = {old: ranks[scales.plain(word)] for word, old in member.levels.items()}
            member.values = pd.Series(member.values).map(change).to_numpy(dtype=float)
            member.levels = {spelling[word]: rank for word, rank in ranks.items()}
            member.how = columns.SCALE


def twins(variables: Mapping[int, Variable]) -> list[int]:
    """The worded columns that only spell out a column of numbers, such as `sex` and `sex_code`."""
    worded = [d for d, v in variables.items() if v.how in (columns.BINARY, columns.SCALE)]
    if not worded or len(variables[worded[0]].values) < 10:
        return []
    numeric = {_pattern(v.values) for v in variables.values() if not v.how}
    return [d for d in worded if _pattern(variables[d].values) in numeric]


def _pattern(values: Floats) -> int:
    return hash(pd.factorize(values)[0].tobytes())


def spoilt_scales(grid: Grid, left_out: Sequence[int]) -> list[str]:
    """A warning on the columns that are scales but for a rare word, such as a misspelt one."""
    strays = {}
    for d in left_out:
        codes, words = grid.words(grid.text_rows(d), d)
        if not 2 < len(words) <= answers.MAX_LEVELS:
            continue
        times = dict(zip(words, np.bincount(codes), strict=True))
        given = sorted((w for w in words if not answers.is_non_answer(w)), key=times.__getitem__)
        for word in (word for word in given if times[word] <= len(codes) / 20):
            rest = [other for other in given if other != word]
            yes_no = {scales.yes_or_no(other) for other in rest} == {0, 1} and answers.binary(rest)
            if yes_no or (len(rest) > 2 and (answers.ranked(rest) or answers.numbered(rest))):
                strays[grid.names[d]] = word
                break
    if not strays:
        return []
    found = listing((f"{word!r} in {name!r}" for name, word in strays.items()), 12)
    advice = " ".join(option("missing", word) for word in dict.fromkeys(strays.values()))
    return [
        f"Some answers were left out with their column, since one word has no place on their "
        f"scale: {found}. Correct it, or give {advice}."
    ]


def describe(grid: Grid, variables: Mapping[int, Variable]) -> None:
    """Add to the grid's notes and warnings all that was inferred from words."""
    groups, limited, declined = defaultdict(list), [], Counter[str]()
    for d, variable in variables.items():
        declined.update(variable.declined)
        if variable.how == columns.LIMITS:
            limited.append(d)
        elif variable.how:
            spelt = words_by_code(variable.levels)
            key = tuple((code, scales.plain(spelt[code])) for code in sorted(spelt))
            groups[variable.how, key].append((grid.names[d], spelt))
    for (how, _), members in groups.items():
        names, spelt = [name for name, _ in members], members[0][1]
        order = listing((f"{spelt[code]!r} is {code:g}" for code in sorted(spelt)), 12)
        if order:
            grid.notes.append(f"{_HOW[how]} in {columns_named(names, MOST_NAMED)}: {order}.")
    doubtful = [grid.names[d] for d, v in variables.items() if v.how == columns.DOUBTFUL]
    if doubtful:
        chosen = selector(doubtful, grid.names)
        grid.warnings.append(
            f"The labelled codes of {columns_named(doubtful)} were fitted in the order of their "
            f"numbers. If the labels have no order, give {option('drop', chosen)}; "
            f"{option('keep', chosen)} says that they have."
        )
    if declined:
        cells = count(declined.total(), "cell")
        grid.notes.append(
            f"Answers that give no value are missing, in {cells}: {quoted(declined)}."
        )
    if limited:
        _describe_limits(grid, {d: variables[d] for d in limited})


def _describe_limits(grid: Grid, variables: Mapping[int, Variable]) -> None:
    ends: dict[str, dict[str, None]] = defaultdict(dict)
    crossed = []
    for d, variable in variables.items():
        measured = grid.values[:, d]
        inside = np.zeros(len(measured), dtype=bool)
        for word in variable.levels:
            sign = detection.side(word) or -1
            ends["lowest" if sign < 0 else "highest"][word] = None
            inside |= sign * measured > sign * detection.limit(word, grid.decimal)
        if inside.sum() > 0.1 * np.isfinite(measured).sum():
            crossed.append(grid.names[d])
    said = "; ".join(f"{quoted(words)} as the {end} level" for end, words in ends.items())
    names = columns_named((grid.names[d] for d in variables), MOST_NAMED)
    grid.notes.append(f"Detection limits in {names}: {said}.")
    if crossed:
        grid.warnings.append(
            f"In {columns_named(crossed)}, many measured values lie past a detection limit of "
            "other rows, so the order of those rows is a guess. If the limit differs between "
            "batches, write the widest one for every value that is past it."
        )
