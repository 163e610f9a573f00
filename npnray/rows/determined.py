"""Variables of which the subjects, a covariate or time would leave nothing."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.rows.checks.advice import Voice, spoken
from npnray.rows.given import Given
from npnray.rows.recorded import Recorded, record
from npnray.rows.removal import remove
from npnray.rows.timing import steps_seen
from npnray.tables.checks import MIN_ROWS
from npnray.tables.wording import columns_named, quoted

#: Only rounding leaves less than this share of a variable's variance.
_NOTHING = 1e-16


def refuse_determined(z: Floats, names: Sequence[str], given: Given, voice: Voice) -> None:
    """Raise `InputError` for columns of Z that the subjects and the covariates explain whole."""
    causes = [column.name for column in (given.subjects, *given.covariates) if column is not None]
    z = z / np.nanmax(np.abs(z), axis=0)  # so that no square overflows
    left = remove(z, record(given._replace(time=None), len(z))).residuals
    if found := list(compress(names, np.nanvar(left, axis=0) <= _NOTHING * np.nanvar(z, axis=0))):
        raise InputError(
            f"adjusting for {quoted(map(str, causes))} leaves nothing of {columns_named(found)}, "
            "as of a trait that never varies within a subject or a category. To fit the rest, "
            f"{spoken({'drop': found}, voice)}"
        )


def refuse_unpaired(x: Floats, names: Sequence[str], recorded: Recorded, voice: Voice) -> None:
    """Least squares can take a lag out of a cell only if the cell before it is known."""
    rows = recorded.rows
    seen = ~np.isnan(x[rows.order])
    paired = seen & (steps_seen(rows.steps, seen) == rows.steps[:, None])
    counts = np.delete(paired, rows.firsts, axis=0).sum(axis=0)
    if found := list(compress(names, counts < MIN_ROWS - 1)):
        raise InputError(
            f"time: in {columns_named(found)}, too few values follow a known one, so their own "
            f"past cannot be taken out. To fit the rest, {spoken({'drop': found}, voice)}. The "
            "default method with inference 'chains' can fit them too"
        )
