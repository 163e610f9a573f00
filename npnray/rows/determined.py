"""Variables of which the subjects or a covariate would leave nothing."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from npnray.arrays import Bools, Floats
from npnray.errors import InputError
from npnray.rows.checks.advice import Voice, spoken
from npnray.rows.given import Given, is_text
from npnray.tables.wording import columns_named


def refuse_determined(x: Floats, names: Sequence[str], given: Given, voice: Voice) -> None:
    """Raise `InputError` for variables that never vary within a subject, or within a category."""
    groupings = [] if given.subjects is None else [given.subjects]
    groupings += [column for column in given.covariates if is_text(column) or column.nunique() == 2]
    for groups in groupings:
        if found := list(compress(names, _constant_within(x, groups))):
            raise InputError(
                f"{groups.name!r} determines {columns_named(found)}: rows with the same "
                f"{groups.name!r} have the same value there, so adjusting leaves nothing to fit. "
                f"To fit the rest, {spoken({'drop': found}, voice)}"
            )


def _constant_within(x: Floats, groups: pd.Series) -> Bools:
    codes = pd.factorize(groups)[0]
    order = np.argsort(codes)
    x, firsts = x[order], np.flatnonzero(np.diff(codes[order], prepend=-1))
    varies = np.fmax.reduceat(x, firsts) > np.fmin.reduceat(x, firsts)
    return np.count_nonzero(varies, axis=0) == 0
