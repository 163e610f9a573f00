"""A precision matrix that a user gives as the truth, in a file or from a generator."""

from pathlib import Path
from typing import Any

import numpy as np

from npnray.arrays import Floats
from npnray.errors import InputError, about


def checked_precision(matrix: Any) -> Floats:
    """A user's matrix, which must be symmetric and positive definite."""
    precision = np.array(matrix, dtype=np.float64, order="C")
    if precision.ndim != 2 or precision.shape[0] != precision.shape[1]:
        raise InputError(f"a precision matrix must be square, and this has shape {precision.shape}")
    if not np.isfinite(precision).all():
        raise InputError("the precision matrix holds a missing or infinite value")
    uneven = np.argwhere(~np.isclose(precision, precision.T, rtol=1e-6, atol=0))
    if len(uneven):
        row, column = uneven[0] + 1
        raise InputError(f"the precision matrix is not symmetric at row {row}, column {column}")
    try:
        np.linalg.cholesky(precision)
    except np.linalg.LinAlgError:
        raise InputError("the precision matrix is not positive definite") from None
    return (precision + precision.T) / 2


def read_precision(name: Any, folder: Path) -> Floats:
    """The matrix in the file of this name, which is looked for in `folder`."""
    if not isinstance(name, str | Path):
        raise InputError("file: give the path of the precision matrix")
    path = folder / Path(name).expanduser()
    if path.suffix == ".npy":
        try:
            matrix = np.load(path, allow_pickle=False).astype(np.float64)
        except (OSError, ValueError, EOFError) as error:
            raise InputError(f"{path}: not a readable array of numbers ({error})") from None
    else:
        from npnray.tables.read import read_table

        try:
            matrix = read_table(path, transpose=False).values
        except InputError as error:
            try:  # a first row such as 1, 2, 3 could be names, but here the shape will tell
                matrix = read_table(path, transpose=False, header="none").values
            except InputError:
                raise error from None
    with about(str(path)):
        return checked_precision(matrix)
