"""Fill the missing cells of a table from the other cells of their rows."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.errors import InputError, NpnrayWarning
from npnray.fitting.applying import given_for, values_of
from npnray.graph.result import FitResult
from npnray.questions.asking import generator, whole_number
from npnray.questions.prediction import cells, frames
from npnray.questions.prediction.law import Law, drawn_laws, mean_law, precision_draws
from npnray.questions.prediction.scales import own_values, scales_of
from npnray.questions.prediction.units import effects_on_latent, stretch_of
from npnray.rows.given import Request
from npnray.rows.new_rows import forecast
from npnray.tables.objects import as_frame
from npnray.tables.table import Table


def impute(
    result: FitResult, data: Any, request: Request, count: int | None, random_state: Any
) -> Any:
    """`data` with each missing cell at its median, or a list of `count` copies with draws there."""
    count = None if count is None else whole_number(count, "n_imputations")
    if result.took_logarithms and not (isinstance(data, Table) and data.read_with.get("log")):
        raise InputError(
            "this fit took logarithms of its table, so read the rows in the same way: pass "
            "npnray.as_table(frame, log=True), or npnray.read_table(path, log=True)"
        )
    rng, x = generator(random_state), values_of(result, data)
    given = given_for(result, data, request, len(x))
    scales = scales_of(result)
    z, low, high = np.stack([s.latent(x[:, d]) for d, s in enumerate(scales)], axis=-1)
    law, effects = mean_law(result), effects_on_latent(result, scales)
    offset, slope = np.zeros(x.shape), np.broadcast_to(stretch_of(result, law, scales), x.shape)
    if effects is not None and given is not None:
        offset, slope = forecast(z, effects, given)
    rows = np.flatnonzero(np.isnan(x).any(axis=1))
    offset, slope = offset[rows], slope[rows]
    known = cells.Cells(*(((part[rows] - offset) * slope).T for part in (z, low, high)))

    def completed(own: Law, fill: Callable[[Law, cells.Cells, np.random.Generator], Floats]) -> Any:
        latent, full = offset + fill(own, known, rng).T / slope, x.copy()
        full[rows] = np.where(np.isnan(x[rows]), own_values(scales, latent), x[rows])
        return _like(data, result, full, np.isnan(x))

    if count is None:
        return completed(law, cells.expected)
    if precision_draws(result) is None:
        warnings.warn(
            "This fit has no draws of the precision matrix, so all imputations share one network "
            "and differ a little less than they should.",
            NpnrayWarning,
            stacklevel=3,
        )
    return [completed(own, cells.drawn) for own in drawn_laws(result, law, count)]


def _like(data: Any, result: FitResult, x: Floats, missing: Any) -> Floats | pd.DataFrame:
    """An array for an array. Otherwise a frame, with any other columns as they were."""
    if isinstance(data, Table):
        return pd.concat([data.others, frames.in_own_terms(result, x, x.T)], axis=1)
    frame, has_names = as_frame(data)
    if not has_names:
        return x
    left_out = set(result.record.get("left_out", ())) - set(result.names)
    places = np.arange(frame.shape[1])
    if len(places) > len(result.names):
        places = places[[str(label) not in left_out for label in frame.columns]]
    frame, levels = frame.copy(), frames.levels_of(result)
    for d in np.flatnonzero(missing.any(axis=0)):
        column = frames.filled(frame.iloc[:, places[d]], x[:, d], missing[:, d], levels[d])
        frame.isetitem(places[d], column.array)
    return frame
