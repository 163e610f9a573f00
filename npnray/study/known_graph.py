"""The graph that a user knows a table to have, as a list of its edges."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Bools
from npnray.errors import InputError
from npnray.graph.selection import adjacency_of
from npnray.tables.wording import quoted

_FORMS = 'a file with two names a line, or a list such as [["a", "b"], ["b", "c"]]'


def read_graph(graph: Any, names: Sequence[str], folder: Path) -> Bools:
    """The symmetric p by p graph, from pairs of `names` or a file of them in `folder`."""
    if isinstance(graph, str | Path):
        graph = _pairs_in(folder / Path(graph).expanduser(), names)
    is_list = isinstance(graph, list | tuple) and all(isinstance(e, list | tuple) for e in graph)
    if not (is_list and graph and all(len(edge) == 2 for edge in graph)):
        raise InputError(f"give the true edges, as {_FORMS}")
    ends = [str(end) for edge in graph for end in edge]
    if strangers := [end for end in dict.fromkeys(ends) if names.count(end) != 1]:
        raise InputError(
            f"the table has no single variable called {quoted(strangers)}; it has {quoted(names)}"
        )
    i, j = np.reshape([names.index(end) for end in ends], (-1, 2)).T
    if (i == j).any():
        raise InputError(f"{names[i[i == j][0]]!r} is joined to itself; remove that edge")
    return adjacency_of(len(names), i, j)


def _pairs_in(path: Path, names: Sequence[str]) -> list[list[str]]:
    """A first line without a variable's name is a header. Further columns would be ambiguous."""
    try:
        first = path.read_text(encoding="utf-8-sig").lstrip("\n").partition("\n")[0]
        mark = next((mark for mark in "\t;," if mark in first), r"\s+")
        cells = pd.read_csv(path, sep=mark, header=None, dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} ({error}); give {_FORMS}") from None
    if cells.shape[1] != 2:
        raise InputError(f"{path} has {cells.shape[1]} columns; give {_FORMS}")
    pairs = [[end.strip() for end in edge] for edge in cells.to_numpy().tolist()]
    return pairs if set(pairs[0]) & set(names) else pairs[1:]
