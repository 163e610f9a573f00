"""Cut work into tasks by its size, so that a cluster sees how many workers it could use.

An autoscaler adds nodes only for tasks that it sees wait, and a cluster may have no worker at all
when a fit starts. So long work is always cut into short tasks, and the workers that are there at
the moment can only make them shorter.
"""

import math
from itertools import pairwise
from typing import Any, cast

import numpy as np

from npnray.arrays import Floats
from npnray.parallel.tasks import Plan, Workers

#: Seconds of a task. Ray's round trip of 2 ms is about a hundredth of the first, and a fifth of
#: the second, below which work is not cut even if workers idle.
USUAL_SECONDS, SHORTEST_SECONDS = 0.2, 0.01
#: Where tasks outnumber the workers, the first is longer than the usual one by this share, and the
#: last shorter. The workers then end together.
TAPER = 0.8
#: More tasks at once than this would only keep the driver busy.
MOST_TASKS = 1024


def present_workers(fixed: int | None = None) -> Plan[int]:
    """How many tasks can run at once just now, unless the work is meant for a `fixed` number."""
    if fixed is not None:
        return fixed
    (workers,) = yield [cast(Any, Workers())]
    return int(workers)


def task_count(seconds: float, workers: int) -> int:
    """Into how many tasks to cut so much work. It is a multiple of the workers, if it can be."""
    count = workers * math.ceil(min(seconds / USUAL_SECONDS, MOST_TASKS) / workers)
    return max(1, min(count, int(seconds / SHORTEST_SECONDS)))


def split(seconds: Floats, workers: int | None = None) -> Plan[list[range]]:
    """Runs of units that cover them all, one for each task, given the seconds of each unit."""
    total, workers = np.cumsum(seconds), (yield from present_workers(workers))
    count = task_count(total[-1], workers)
    taper = TAPER if count > workers else 0.0
    shares = np.cumsum(np.linspace(1 + taper, 1 - taper, count))[:-1] / count
    cuts = np.searchsorted(total - seconds / 2, total[-1] * shares)
    return [range(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(seconds)}))]
