"""Turn a table whose rows are the variables."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from npnray.tables import detection, limits, roles
from npnray.tables.answers import is_non_answer
from npnray.tables.grid import Grid
from npnray.tables.numbers import NUMBER
from npnray.tables.options import Options
from npnray.tables.orientation import row_names
from npnray.tables.wording import left_out_note


def transpose(grid: Grid, options: Options) -> tuple[Grid, Options, dict[int, str]]:
    """The turned grid, the options that apply to it, and each observation's name by its place.

    The options that choose by name may name variables and observations alike.
    """
    label, names = row_names(grid, options.names)
    wanted, dropped, kept = options.chosen([*grid.names, *names])
    variables = set(names)
    if wanted.isdisjoint(variables):
        limits.check_width(len(names) - len(dropped))
    every = wanted.isdisjoint(grid.names)
    worded = grid.is_numeric().sum() < 2
    samples, left_out = [], defaultdict(list)
    for d, name in enumerate(grid.names):
        if name in dropped or not (every or name in wanted or d == label):
            left_out[roles.ASKED].append(name)
        elif d != label:
            role = None if name in wanted | kept or worded else _role(grid, d)
            if role is None:
                samples.append(d)
            else:
                left_out[role].append(name)
    for role, group in left_out.items():
        grid.notes.append(left_out_note(group, role))
    named = "" if label is None else f", named by column {grid.names[label]!r}"
    grid.notes.append(f"Each row of the file is a variable{named}.")
    turned = grid.transposed(np.array(samples, dtype=np.int64), names)
    options = replace(
        options,
        transpose=True,
        names=None,
        columns=sorted(wanted & variables),
        drop=sorted(dropped & variables),
        keep=sorted(kept & variables),
    )
    places = {int(grid.columns[d]): grid.names[d] for d in samples}
    return replace(turned, all_variables=True), options, places


def _role(grid: Grid, d: int) -> str | None:
    """Why a column only annotates the variables, or None if it is an observation of them."""
    if d < grid.n_labels:
        return roles.ROW_NAMES
    rows = grid.text_rows(d)
    if not len(rows):
        return roles.numeric_role(grid.names[d], grid.values[:, d])
    texts = grid.texts(rows[:1000], d)
    values = [
        t for t in texts if detection.side(t) or detection.UNCLEAR.fullmatch(t) or is_non_answer(t)
    ]
    if np.sum(grid.kinds[:, d] == NUMBER) >= len(rows) * (1 - len(values) / len(texts)):
        return roles.IDENTIFIERS if roles.names_identifiers(grid.names[d]) else None
    return roles.text_role(texts)
