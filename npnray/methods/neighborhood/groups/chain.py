"""One chain over the graphs of all groups, which goes on from the pilot."""

from typing import NamedTuple

import numpy as np

from npnray.arrays import Floats
from npnray.compiled.random import streams
from npnray.methods.chains import copied
from npnray.methods.neighborhood.groups.data import Group
from npnray.methods.neighborhood.groups.kernels.records import Tally
from npnray.methods.neighborhood.groups.kernels.tally import add_draw
from npnray.methods.neighborhood.groups.patterns import ABSENT, SHARED
from npnray.methods.neighborhood.groups.state import TRACES, GroupChain, Walk
from npnray.methods.neighborhood.groups.sweeper import Sweeper
from npnray.methods.neighborhood.kernels.regressions import Target
from npnray.methods.neighborhood.state import batch_of, batch_sizes
from npnray.methods.options import ChainLength

#: The regressions do not keep Ω definite. A start is shrunk until its eigenvalues are above this.
_LEAST_EIGENVALUE = 0.02
_STREAM_FAMILY = 15


class Course(NamedTuple):
    """What all chains share, beside the data."""

    target: Target
    length: ChainLength
    seed: int
    #: Whether the likelihood is the joint one. None leaves that to the pilot.
    joint: bool | None


class Guide(NamedTuple):
    """What the pilot decided."""

    tails: Floats  #: what each group's number of rows is divided by
    joint: bool  #: whether the likelihood is the joint one


def first_state(course: Course, guide: Guide, last: Walk, chain: int) -> GroupChain:
    """The pilot's last graph."""
    point, count = last.point, len(last.point.scale)
    pairs, batches = len(point.pattern), len(batch_sizes(course.length.draws))
    if guide.joint and not course.joint:
        excess = np.linalg.eigvalsh(point.partial[0])[-1] / (1 - _LEAST_EIGENVALUE)
        point = point._replace(partial=point.partial / max(excess, 1.0))
    return GroupChain(
        stream=streams(1, course.seed, _STREAM_FAMILY, chain)[0],
        point=point,
        values=last.values,
        traces=np.empty((0, len(TRACES))),
        differing=np.zeros((batches, pairs)),
        alike=np.zeros(batches),
        tally=Tally(np.zeros((pairs, count, 2)), np.zeros((pairs, count * (count - 1) // 2, 3))),
    )


def advance(
    groups: list[Group], course: Course, guide: Guide, state: GroupChain, start: int, stop: int
) -> GroupChain:
    """Run sweeps `start` to `stop`. Where the segments end makes no difference."""
    state, (burn, draws, _) = copied(state), course.length
    power = (1.0 if guide.joint else course.target.power) / guide.tails
    sweeper, point = Sweeper(groups, course.target, power, guide.joint, state), state.point
    traces = [state.traces]
    for step in range(start, stop):
        alike = sweeper.sweep()
        if step < burn:
            continue
        batch, edges = batch_of(step - burn, draws), len(point.pattern) - point.counts[ABSENT]
        state.alike[batch] += alike
        state.differing[batch] += point.pattern > SHARED
        add_draw(point, state.tally)
        traces.append(np.array([[*point.slab.tolist(), edges, edges - point.counts[SHARED]]]))
        for rows in sweeper.drawn.values():
            rows.keep(first=step == burn)
    state.traces = np.concatenate(traces)
    return state
