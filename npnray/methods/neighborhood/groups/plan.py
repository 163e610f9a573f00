"""The plan of a comparison's chains."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from npnray.arrays import Floats
from npnray.graph.comparison import Differences
from npnray.methods.chains import run_chain
from npnray.methods.context import Context
from npnray.methods.contract import Cost, Job
from npnray.methods.neighborhood.groups import chain, pilot, summary
from npnray.methods.neighborhood.groups.cost import (
    MOSTLY,
    all_sweeps,
    is_drawn,
    mostly_drawn,
    pilot_length,
)
from npnray.methods.neighborhood.groups.data import LEAST_NOISE, prepare_groups
from npnray.methods.neighborhood.groups.kernels.priors import PATTERN_MASS
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.steps import target_of
from npnray.parallel.tasks import Plan, Task, call
from npnray.rows.drawn.model import Rows
from npnray.rows.given import Given
from npnray.rows.recorded import record

_SEGMENT_SECONDS = 1.0


def constants() -> dict[str, float]:
    """See `Method.constants`."""
    return {
        "pattern_mass": PATTERN_MASS,
        "joint_least_unexplained": pilot.LEAST_UNEXPLAINED,
        "joint_unknown_share": MOSTLY,
        "least_noise": LEAST_NOISE,
    }


def plan(jobs: Sequence[Job[NeighborhoodOptions, Cost]], context: Context) -> Plan[Differences]:
    """Compare the groups, of which each job is one. They share their options and their cost."""
    options, cost, length = jobs[0].options, jobs[0].cost, jobs[0].options.chain
    parts = [_rows_of(job) for job in jobs], options.latent_tie_share
    _, groups = yield from call(Task(prepare_groups, parts, memory=cost.memory, bulky=True))
    target = target_of(options, sum(job.size.n for job in jobs), jobs[0].size.p)
    course = chain.Course(target, length, options.random_state, _is_joint(jobs))
    sweep_seconds = cost.seconds / all_sweeps(length)
    segment = math.ceil(_SEGMENT_SECONDS / sweep_seconds)

    def walk(
        name: str, sweeps: int, first: Task, function: Callable[..., Any], *shared: Any
    ) -> Plan[Any]:
        def advance(state: Any, start: int, stop: int) -> Plan[Any]:
            arguments = groups, course, *shared, state, start, stop
            return call(Task(function, arguments, (stop - start) * sweep_seconds, cost.memory))

        own = context.part(name, sweeps * sweep_seconds / cost.seconds)
        stops = [*range(segment, sweeps, segment), sweeps]
        return (yield from run_chain((yield from call(first)), stops, advance, own))

    last = yield from walk(
        "pilot", pilot_length(length), Task(pilot.first_state, (groups, course)), pilot.advance
    )
    guide = pilot.guide_of(last, course)
    firsts = [Task(chain.first_state, (course, guide, last, k)) for k in range(length.chains)]
    states = yield [
        walk(f"groups{k}", length.sweeps, first, chain.advance, guide)
        for k, first in enumerate(firsts)
    ]
    arguments = groups, target, guide, *states
    return (yield from call(Task(summary.summarize, arguments, memory=cost.memory)))


def _is_joint(jobs: Sequence[Job[NeighborhoodOptions, Cost]]) -> bool | None:
    if jobs[0].size.p > jobs[0].options.max_joint_columns:
        return False
    return True if mostly_drawn([job.size for job in jobs]) else None


def _rows_of(job: Job[NeighborhoodOptions, Cost]) -> Floats | Rows:
    z = job.start.z
    if not is_drawn(job.options, job.size):
        return z
    return job.rows or Rows(z, record(Given(), len(z)), 0, np.empty((z.shape[1], 0)), False)
