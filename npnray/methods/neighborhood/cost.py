"""How long the default method's chains are, and what they cost at the usual mean degree."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from npnray.arrays import Bools, Floats
from npnray.graph.kept import draws_to_keep
from npnray.marginals.latent import unknown_cells
from npnray.methods.contract import Cost, Size
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.rounds import cost as rounds_cost
from npnray.methods.neighborhood.rounds.schedule import default_length

USUAL_DEGREE = 5
_MOST_NEIGHBORS = 100
#: Beyond this many columns the rounds are as accurate as the chains, and several times faster.
ROUNDS_BEYOND = 250


class Work(NamedTuple):
    """One task."""

    seconds: float
    memory: int


class Step(NamedTuple):
    """One chain of one of the two steps."""

    name: str
    burn: int
    draws: int
    sweep_seconds: float
    state: int  # bytes
    memory: int  # peak bytes, the state included
    kept: int  # of its draws, for the fit to store
    repeats: int = 1  # how often a sweep does all its work

    @property
    def seconds(self) -> float:
        """The time of the whole chain."""
        return (self.burn + self.draws) * self.sweep_seconds

    def repeated(self, times: int) -> "Step":
        """The step whose sweeps each do the work of so many of these."""
        return self._replace(sweep_seconds=times * self.sweep_seconds, repeats=times * self.repeats)


@dataclass(frozen=True)
class ChainsCost(Cost):
    """A whole fit, and its parts."""

    prepare: Work
    graphs: Step
    joint: Step | None
    summary: Work


def unknown(x: Floats, options: NeighborhoodOptions) -> Bools:
    """The cells that are drawn, because they are missing or tied."""
    return unknown_cells(x, options.latent_tie_share)


def sized(options: NeighborhoodOptions, size: Size) -> dict[str, Any]:
    """See `Method.sized`. Where the second step runs, it makes the chains the more accurate."""
    wide = size.p > max(ROUNDS_BEYOND, options.max_joint_columns)
    if options.inference == "chains" or (
        options.inference == "auto" and (not wide or options.edge_prior)
    ):
        return {"inference": "chains"}
    burn, draws, chains = default_length(size)
    return {"inference": "rounds", "n_burn": burn, "n_draws": draws, "n_chains": chains}


def draws_rows(unrecorded: bool, size: Size) -> bool:
    """Whether chains draw all that the rows carry, since least squares cannot take it out."""
    return unrecorded or (size.recorded and size.unknown_cells > 0)


def degree_cap(options: NeighborhoodOptions, n: int, p: int) -> int:
    """The most neighbours that a column may have."""
    return min(p - 1, options.max_degree or max(1, min(n // 2, _MOST_NEIGHBORS)))


def joint_passes(p: int) -> int:
    """How often a sweep of the second step goes over the columns: more, where that costs little."""
    return min(max(120 // p, 1), 3)


def cost(options: NeighborhoodOptions, size: Size) -> Cost:
    """A whole fit."""
    if options.inference == "rounds":
        return rounds_cost.cost(options, size)
    return chains_cost(options, size)


def chains_cost(options: NeighborhoodOptions, size: Size) -> ChainsCost:
    """A whole fit by chains."""
    (burn, draws, chains), (n, p, cells, columns, rows, _) = options.chain, size
    if draws_rows(bool(options.unrecorded), size):
        cells, columns, rows = 3 * cells + n * p + 20_000, p, n
    cap = degree_cap(options, n, p)
    latent_seconds, latent_bytes = 0.0, 0
    if cells:
        latent_seconds = 5e-5 + 1.2e-8 * cells + columns * p * (4e-11 * rows + 8e-9)
        latent_bytes = 8 * p * (p + 4 * columns + 2 * rows)

    def step(name: str, burn: int, draws: int, seconds: float, words: int, kept: int = 0) -> Step:
        state = 8 * p * (cap + words + columns + rows) + 40 * draws
        memory = 8 * p * cap * (min(cap, 24) + 10) + latent_bytes + 2 * state
        return Step(name, burn, draws, seconds + latent_seconds, state, memory, kept)

    kept = min(max(draws_to_keep(p) // chains, 1), draws)
    graph_sweep = 5e-5 + 2.4e-6 * p + 3e-10 * p * p
    prepare = Work(
        seconds=5e-5 * p + 3e-8 * n * p + (3e-11 * n + 1e-8) * p * p,
        memory=8 * (n * p + p * p + 2 * p * rows) + 64 * cells,
    )
    if p > options.max_joint_columns:
        graphs, joint = step("graphs", burn, draws, graph_sweep, 500 + 4 * kept, kept), None
        summary = Work(0.01 + 3e-7 * p * p + 1e-11 * p**3, 16 * p * p)
    else:
        graphs = step("graphs", burn, max(4, draws // 2), graph_sweep, 500)
        joint_sweep = joint_passes(p) * (4e-5 + 1.5e-6 * p + 1.5e-10 * p**3)
        joint = step("joint", burn // 2, draws, joint_sweep, 11 * p + 4 * kept, kept)
        summary = Work(0.01, 100 * chains * p * p)
    steps = [graphs] if joint is None else [graphs, joint]
    seconds = prepare.seconds + chains * sum(one.seconds for one in steps) + summary.seconds
    held = chains * sum(one.state for one in steps)
    memory = prepare.memory + held + max(summary.memory, *(one.memory for one in steps))
    return ChainsCost(seconds, memory, chains, False, prepare, graphs, joint, summary)
