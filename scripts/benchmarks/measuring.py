"""What the benchmarks share: timed fits on simulated data, and tables of results."""

import os
import platform
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from npnray import NonparanormalGraph, NpnrayWarning
from npnray.fitting.order import make_order
from npnray.fitting.plan import fit_plan
from npnray.fitting.settings import Settings
from npnray.graph.result import FitResult
from npnray.methods.context import Context
from npnray.parallel.accounts import Account, charged
from npnray.parallel.backends import Backend, SerialBackend
from npnray.parallel.machine import available_cores
from npnray.parallel.scheduler import run
from npnray.study.metrics import score_fit
from npnray.study.simulate import Data, simulate
from npnray.tables.table import Table


class Timed(NamedTuple):
    """A fit, and the seconds from the array to the result."""

    result: FitResult
    seconds: float

    def mcc(self, data: Data) -> float:
        """The accuracy of the selected graph; 0 if it is empty."""
        return score_fit(self.result, data.precision)["mcc"] or 0.0

    def rates(self) -> str:
        """Effective draws a second of each trace."""
        rows = self.result.diagnostics.itertuples()
        return ", ".join(f"{r.quantity} {r.ess_bulk / self.seconds:.3g}" for r in rows) or "–"


def timed_fit(
    data: Data,
    settings: dict[str, Any],
    backend: Backend | None = None,
    threads: int = 1,
    account: Account | None = None,
) -> Timed:
    """Fit on one core of this process, unless a back end or threads are given."""
    backend, names = backend or SerialBackend(), [str(d) for d in range(data.x.shape[1])]
    start = time.perf_counter()
    order = make_order(Table.of(data.x, names), Settings(**settings))
    plan = fit_plan(order, Context(backend.workers, threads))
    plan = plan if account is None else charged(plan, account)
    return Timed(run(plan, backend), time.perf_counter() - start)


def warm_up(settings: dict[str, Any], backend: Backend | None = None) -> float:
    """The seconds of a tiny first fit: compiling or loading the kernels, and imports."""
    return timed_fit(
        random_graph(20, 50), settings | {"n_burn": 10, "n_draws": 20}, backend
    ).seconds


def random_graph(p: int, n: int, seed: int = 0) -> Data:
    """Skewed, shuffled data with five neighbours a column on average."""
    return simulate(
        "random", p, n, seed=seed, degree=5, margins="log-normal", column_order="shuffled"
    )


def wide_graph(p: int, n: int, seed: int = 0) -> Data:
    """The same law, simulated without a p by p array."""
    return simulate("wide", p, n, seed=seed, degree=5, margins="log-normal")


def cpu_fit(x: Any, **options: Any) -> Timed:
    """The estimator's whole fit on one core, with its CPU seconds."""
    with warnings.catch_warnings(action="ignore", category=NpnrayWarning):
        start = time.process_time()
        result = NonparanormalGraph(n_jobs=1, **options).fit(x).result_
    return Timed(result, time.process_time() - start)


def children_seconds() -> float:
    """The CPU time of the processes that have ended."""
    return os.times().children_user + os.times().children_system


def correlation(first: FitResult, second: FitResult) -> float:
    """Between two fits' probabilities, over all pairs."""
    upper = np.triu_indices(len(first.names), 1)
    one, other = (result.posterior.matrix("probability")[upper] for result in (first, second))
    return float(np.corrcoef(one, other)[0, 1])


def heading(title: str, columns: Sequence[str]) -> None:
    """Begin a Markdown table."""
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """Print a row of the table at once."""
    texts = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def verdict(value: float, least: float) -> str:
    """A ratio's target, and whether it holds."""
    return f"{least:g}: {'met' if value >= least else 'MISSED'}"


def machine() -> str:
    """The processor and its cores."""
    name, info = platform.processor(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            name = line.partition(":")[2].strip()
    return f"{name}, {available_cores()} cores, Python {platform.python_version()}"
