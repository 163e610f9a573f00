"""The default method's plan: chains or rounds, on scores or on whole rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from npnray.compiled.random import streams
from npnray.graph.diagnostics import MAX_SPREAD
from npnray.methods.context import Context
from npnray.methods.contract import Fitted, Job, Size
from npnray.methods.neighborhood import steps, summary
from npnray.methods.neighborhood.cost import ROUNDS_BEYOND, draws_rows
from npnray.methods.neighborhood.data import NUGGET
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.rounds import plan as rounds
from npnray.methods.neighborhood.rounds.constants import CONSTANTS
from npnray.parallel.tasks import Plan, Task, call
from npnray.rows.drawn import beforehand
from npnray.rows.drawn.model import MOST_DRAWN_LEVELS
from npnray.rows.drawn.sweep import MOST_ALIGNED, Priors

_ROW_FAMILY = 9


def constants() -> dict[str, float]:
    """See `Method.constants`."""
    return {
        "nugget": NUGGET,
        "least_stored_probability": summary.STORED,
        "least_fitted_probability": summary.FITTED,
        "disputed_spread": MAX_SPREAD,
        "disputed_fewest_edges": steps.FEWEST_EDGES,
        "rerun_margin": steps.MARGIN,
        "rerun_least_growth": steps.LEAST_GROWTH,
        "rerun_most_growth": steps.MOST_GROWTH,
        "rounds_beyond_columns": ROUNDS_BEYOND,
        **CONSTANTS,
        **{f"rows_{name}": value for name, value in Priors()._asdict().items()},
        "rows_most_aligned": MOST_ALIGNED,
        "rows_most_drawn_levels": MOST_DRAWN_LEVELS,
        "rows_first_burn": beforehand.BURN,
        "rows_first_draws": beforehand.DRAWS,
    }


def plan(job: Job[NeighborhoodOptions, Any], context: Context) -> Plan[Fitted]:
    """Fit the job."""
    options, rows = job.options, job.rows
    run = steps.plan if options.inference == "chains" else rounds.plan
    if rows is None or not (rows.unrecorded or job.size.recorded):  # "auto" may find no factor
        return (yield from run(replace(job, rows=None), context))
    if options.inference == "chains" and draws_rows(rows.unrecorded, job.size):
        return (yield from run(job, context))
    if not rows.unrecorded:
        return (yield from run(_on_residuals(job), context))
    arguments = rows, options.latent_tie_share, streams(1, options.random_state, _ROW_FAMILY)[0]
    task = Task(beforehand.without_unrecorded, arguments, memory=100 * rows.z.size)
    z, found = yield from call(task)
    job = replace(job, start=replace(job.start, z=z))
    fitted = yield from run(_on_residuals(job), context)
    return fitted._replace(posterior=replace(fitted.posterior, rows=found))


def _on_residuals(job: Job[NeighborhoodOptions, Any]) -> Job[NeighborhoodOptions, Any]:
    """The job of fitting `start.z` alone. Residuals that are equal are no level of an answer."""
    options = job.options.model_copy(update={"tie_share": 1.0})
    return replace(job, options=options, size=Size.of(np.isnan(job.start.z)), rows=None)
