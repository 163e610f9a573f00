"""Run one fit where it is quickest: in this process, on a local Ray, or on a cluster."""

from collections.abc import Callable

from npnray.fitting import budget
from npnray.fitting.order import Order
from npnray.fitting.plan import fit_plan
from npnray.graph.result import FitResult
from npnray.methods.context import Checkpoints, Context
from npnray.methods.contract import Size
from npnray.parallel.backends import RAY_PAYS_SECONDS, open_backend
from npnray.parallel.machine import available_cores
from npnray.parallel.scheduler import run

_MAX_THREADS, _WORK_OF_A_THREAD = 4, 25_000_000


def choose_jobs(cost: budget.Estimate, cores: int) -> int:
    """As many workers as the fit can use and hold, or 1 if Ray would not pay."""
    if cost.seconds - cost.plugin_seconds <= RAY_PAYS_SECONDS:
        return 1
    room = budget.machine_memory() // (budget.PROCESS_BYTES + cost.memory) - 1
    return max(1, min(cores, cost.method.workers or cores, room))


def choose_threads(cost: budget.Estimate, size: Size, cores: int) -> int:
    """Threads for a chain in this process: one for each share of a sweep that outweighs waiting."""
    if not (cost.method.threads or cost.plugin_seconds):
        return 1
    return max(1, min(cores, _MAX_THREADS, size.n * size.p**2 // _WORK_OF_A_THREAD))


def run_fit(
    order: Order,
    *,
    n_jobs: int | None = None,
    address: str | None = None,
    progress: Callable[[float], None] | None = None,
    checkpoints: Checkpoints | None = None,
) -> FitResult:
    """Carry out an order. `progress` is called with each further fraction that is done."""
    budget.check_memory(order.settings, order.size, order.cost)
    threads = 1
    if n_jobs is None:
        n_jobs = choose_jobs(order.cost, available_cores())
        if n_jobs == 1 and address is None:
            threads = choose_threads(order.cost, order.size, available_cores())
    with open_backend(n_jobs, address) as backend:
        context = Context(None, threads, progress, checkpoints)
        return run(fit_plan(order, context), backend)
