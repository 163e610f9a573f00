"""The plan of the chains: over graphs, then over the precision matrix."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from npnray.graph.diagnostics import MIN_ESS, diagnose, disputed_pairs, unmixed
from npnray.graph.result import Posterior
from npnray.methods.chains import run_chain
from npnray.methods.context import Context
from npnray.methods.contract import Fitted, Job
from npnray.methods.neighborhood import graphs, joint, summary
from npnray.methods.neighborhood.cost import (
    USUAL_DEGREE,
    ChainsCost,
    Step,
    chains_cost,
    degree_cap,
)
from npnray.methods.neighborhood.data import prepare
from npnray.methods.neighborhood.described import SET_ASIDE
from npnray.methods.neighborhood.drawn_rows import AnyData, prepare_rows
from npnray.methods.neighborhood.kernels.regressions import Target
from npnray.methods.neighborhood.knowledge import Known, known_pairs
from npnray.methods.neighborhood.options import CHAIN, NeighborhoodOptions
from npnray.methods.neighborhood.state import GraphChain, JointChain
from npnray.methods.neighborhood.widening import score_noise
from npnray.parallel.tasks import Plan, Shared, Task, call

_SEGMENT_SECONDS = 1.0
#: A graph with fewer edges counts as having this many, lest one disputed pair set a step aside.
FEWEST_EDGES = 10
#: A further attempt aims at this many times the least effective size, by a factor within these.
MARGIN, LEAST_GROWTH, MOST_GROWTH = 2, 3, 16


class _Fit(NamedTuple):
    data: Shared[AnyData]
    options: NeighborhoodOptions
    target: Target
    known: Known
    cap: int
    cost: ChainsCost
    context: Context

    @property
    def noise(self) -> float:
        """The variance of a score's error."""
        return 0.0 if self.options.marginals == "gaussian" else score_noise(int(self.target.n))


def target_of(options: NeighborhoodOptions, n: int, p: int, known: int = 0) -> Target:
    """The constants of the distribution over graphs. `known` pairs have priors of their own."""
    return Target(
        n=float(n),
        power=float(options.likelihood_power),
        prior_edges=float(options.prior_edges),
        prior_non_edges=float(options.prior_non_edges or p / 4) - known,
        ridge_mean=float(options.ridge_mean),
        center_scale=float(options.slab_center_scale),
        spread_mean=float(options.degree_spread),
    )


def plan(job: Job[NeighborhoodOptions, ChainsCost], context: Context) -> Plan[Fitted]:
    """Fit the job."""
    options, (n, p), share = job.options, job.start.z.shape, job.options.latent_tie_share
    cap = degree_cap(options, n, p)
    known = known_pairs(options, job.names, cap)
    if job.rows is None:
        task = Task(prepare, (job.start.z, share), *job.cost.prepare, bulky=True)
    else:
        task = Task(prepare_rows, (job.rows, share), *job.cost.prepare, bulky=True)
        n = len(job.rows.z) + 1
    _, data = yield from call(task)
    context.advance(job.cost.prepare.seconds / job.cost.seconds)
    target = target_of(options, n, p, len(known.keys))
    if job.rows is not None and job.rows.has_factors:
        # Many edges of one sign are how a factor looks. A slab that expects them would give the
        # chains a second mode, in which the graph does the factors' work.
        target = target._replace(center_scale=0.0)
    fit = _Fit(data, options, target, known, cap, job.cost, context)
    if job.cost.joint is None:
        return Fitted((yield from _first_step_alone(fit)), job.start)

    posterior, repeats = yield from _until_mixed(fit, job)
    # Disputes about what is a factor and what an edge are real, and the first step has them too.
    learns_factors = job.rows is not None and job.rows.factors > 0
    if learns_factors or not (disputed := _stuck_pairs(posterior, options)):
        return Fitted(posterior, job.start, {"repeats": repeats})
    alone = chains_cost(options.model_copy(update={"max_joint_columns": 0}), job.size)
    again = fit._replace(cost=alone, context=context.part("alone", 0.0))
    posterior = yield from _first_step_alone(again)
    note = (
        f"{SET_ASIDE} on {disputed} pairs, as they do when columns or "
        "their latent values are nearly collinear, so the results are those of the neighbourhood "
        "regressions alone. --set max_joint_columns=0 goes straight to these."
    )
    return Fitted(replace(posterior, warnings=(*posterior.warnings, note)), job.start)


def _stuck_pairs(posterior: Posterior, options: NeighborhoodOptions) -> int:
    """The pairs that the chains dispute, if these are too many to trust the second step."""
    return disputed_pairs(posterior, options.joint_disputed_share, FEWEST_EDGES)


def _until_mixed(
    fit: _Fit, job: Job[NeighborhoodOptions, ChainsCost]
) -> Plan[tuple[Posterior, int]]:
    """Both steps; then the second goes on with longer sweeps while it mixes badly and time allows.

    Binary answers and hidden factors slow a chain many times over, and nothing tells beforehand by
    how much. Each attempt's draws are burn-in to the next.
    """
    options, context, usual = fit.options, fit.context, cast(Step, fit.cost.joint)
    first = yield from _first_step(fit)
    guide = yield from call(Task(joint.guide_of, (fit.data, *first)))
    starts = [Task(joint.first_state, (fit.data, guide, state, usual.draws)) for state in first]
    step, spent = usual, 1
    while True:
        states: list[JointChain] = yield _chains(fit, step, starts, joint.advance, guide, options)
        arguments = guide, fit.target, fit.noise, step, *states
        posterior = yield from _finish(fit, joint.summarize, *arguments)
        wanted = step.repeats * (yield from _growth(posterior, job))
        degree = 2 * posterior.pairs["probability"].sum() / job.size.p
        each = len(states) * usual.seconds * max(degree / USUAL_DEGREE, 1)
        repeats = int(min(wanted, options.patience / each - spent))
        if repeats < 2 * step.repeats:
            return posterior, step.repeats
        step, share = usual.repeated(repeats), repeats / (spent + repeats)
        spent += repeats
        context.advance(-share)  # the bar was full, and this share of the work is still to come
        cost = replace(fit.cost, seconds=len(states) * step.seconds + fit.cost.summary.seconds)
        fit = fit._replace(cost=cost, context=context.part(f"repeats{repeats}", share))
        starts = [Task(joint.resumed, (state, step.draws)) for state in states]


def _growth(posterior: Posterior, job: Job[NeighborhoodOptions, ChainsCost]) -> Plan[float]:
    """By what factor the chains should be longer. Those that the user has shortened stay so."""
    length, drawn = job.options.chain, job.rows is not None or job.size.unknown_cells > 0
    if length.burn < CHAIN.burn or length.draws < CHAIN.draws:
        return 1.0
    # With nothing drawn, disputes come from collinear columns, which no length cures.
    if not drawn and _stuck_pairs(posterior, job.options):
        return 1.0
    table = yield from call(Task(diagnose, (posterior.traces,)))
    if unmixed(table).empty and not (drawn and disputed_pairs(posterior)):
        return 1.0
    return float(np.clip(MARGIN * MIN_ESS / table["ess_bulk"].min(), LEAST_GROWTH, MOST_GROWTH))


def _first_step(fit: _Fit) -> Plan[list[GraphChain]]:
    common = fit.data, fit.cap, fit.target, fit.known, fit.options.random_state
    starts = [Task(graphs.first_state, (*common, k)) for k in range(fit.options.chain.chains)]
    return (yield _chains(fit, fit.cost.graphs, starts, graphs.advance))


def _first_step_alone(fit: _Fit) -> Plan[Posterior]:
    states = yield from _first_step(fit)
    return (yield from _finish(fit, summary.summarize, fit.target, fit.noise, *states))


def _finish(fit: _Fit, function: Callable[..., Posterior], *args: Any) -> Plan[Posterior]:
    posterior = yield from call(Task(function, (fit.data, *args), *fit.cost.summary))
    fit.context.advance(fit.cost.summary.seconds / fit.cost.seconds)
    return posterior


def _chains(
    fit: _Fit, step: Step, starts: list[Task], function: Callable[..., Any], *shared: Any
) -> list[Plan[Any]]:
    """One plan a chain. `function` runs a segment."""
    sweeps = step.burn + step.draws
    length = graphs.ROUND * math.ceil(_SEGMENT_SECONDS / step.sweep_seconds / graphs.ROUND)

    def advance(state: Any, start: int, stop: int) -> Plan[Any]:
        arguments = fit.data, *shared, fit.target, step, state, start, stop
        return call(Task(function, arguments, (stop - start) * step.sweep_seconds, step.memory))

    def chain(number: int, start: Task) -> Plan[Any]:
        context = fit.context.part(f"{step.name}{number}", step.seconds / fit.cost.seconds)
        stops = [*range(length, sweeps, length), sweeps]
        return (yield from run_chain((yield from call(start)), stops, advance, context))

    return [chain(number, start) for number, start in enumerate(starts)]
