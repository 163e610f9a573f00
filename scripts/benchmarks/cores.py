"""Time one fit on one core and on two, by Ray workers and by threads. Run it on an idle machine.

Ray's start and compilation are left out. One core means this process, without Ray's costs.
"""

import argparse
import time
from typing import Any

from npnray.parallel.accounts import Account
from npnray.parallel.backends import Backend, open_backend
from npnray.parallel.scheduler import run
from npnray.parallel.tasks import Plan, Task
from scripts.benchmarks.measuring import (
    heading,
    machine,
    random_graph,
    row,
    timed_fit,
    verdict,
    warm_up,
    wide_graph,
)

FIXED = {"marginals": "normal-scores"}
#: Jobs of about a minute: p, n, the settings, and how many times faster two workers should be.
JOBS: dict[str, tuple[int, int, dict[str, Any], float]] = {
    "rounds": (34_000, 500, {"inference": "rounds"}, 1.8),
    "columns, horseshoe": (400, 400, FIXED | {"method": "horseshoe", "c": 1}, 1.7),
    "columns, bernoulli-gaussian": (1000, 400, FIXED | {"method": "bernoulli-gaussian"}, 1.7),
    "three c chains": (140, 300, {"method": "horseshoe"}, 1.5),
}
COLUMNS = ("one core, s", "two, s", "times faster")


def workers(only: str) -> None:
    """Rounds, blocks of columns, and the c chains: the jobs whose names begin with `only`."""
    losses = ("a task's time on two, over one", "share of two in tasks")
    heading("Ray workers", ("tasks", "p", *COLUMNS, "target", *losses, "same result"))
    for name, (p, n, settings, target) in JOBS.items():
        if not name.startswith(only):
            continue
        data = random_graph(p, n) if p <= 5000 else wide_graph(p, n)
        warm_up(settings)
        alone, shared = Account(), Account()
        one = timed_fit(data, settings, account=alone)
        with open_backend(2) as backend:
            warm_workers(settings, backend)
            two = timed_fit(data, settings, backend, account=shared)
        ratio, same = one.seconds / two.seconds, one.result.edges().equals(two.result.edges())
        slower = shared.task_seconds / alone.task_seconds
        busy = shared.task_seconds / two.seconds / 2
        row(name, p, one.seconds, two.seconds, ratio, verdict(ratio, target), slower, busy, same)


def warm_workers(settings: dict[str, Any], backend: Backend) -> None:
    """Have both workers load the kernels, by tasks that last long enough to land on each."""

    def linger() -> None:
        warm_up(settings)
        time.sleep(2)

    def plan() -> Plan[None]:
        yield [Task(linger) for _ in range(backend.workers)]

    run(plan(), backend)


def threads() -> None:
    """Threads inside one chain with spline marginals."""
    heading("Threads, n = 300", ("method", "p", *COLUMNS, "same result"))
    for method in ("vb", "bernoulli-gaussian", "horseshoe"):
        for p, sweeps in ((50, 3000), (100, 1500), (200, 600), (500, 150)):
            settings = {"method": method, "c": 1, "n_burn": sweeps, "n_draws": 2 * sweeps}
            data = random_graph(p, 300)
            warm_up(settings)
            one, two = (timed_fit(data, settings, threads=count) for count in (1, 2))
            same = one.result.edges().equals(two.result.edges())
            row(method, p, one.seconds, two.seconds, one.seconds / two.seconds, same)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["workers", "threads"])
    parser.add_argument("--only", default="", help="the beginning of a job's name, for `workers`")
    arguments = parser.parse_args()
    print(machine())
    if arguments.part == "workers":
        workers(arguments.only)
    else:
        threads()


if __name__ == "__main__":
    main()
