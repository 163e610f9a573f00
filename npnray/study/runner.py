"""Run a study: store each fit as it ends, and repeat none that is stored."""

import itertools
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cache
from typing import Any

from npnray.errors import NpnrayWarning
from npnray.parallel.backends import Backend, open_backend
from npnray.parallel.scheduler import run, run_all
from npnray.parallel.tasks import Plan, Shared, Task, call
from npnray.store.provenance import library_versions
from npnray.store.study import StudyFolder
from npnray.study.fits import Replicate, warm_workers
from npnray.study.peers import installed_versions
from npnray.study.results import StudyResults, results_in
from npnray.study.sources import StudySource
from npnray.study.spec import read_study
from npnray.study.workload import Workload, WorkloadProgress


def run_study(
    study: StudySource,
    out: str | os.PathLike[str],
    *,
    replicates: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    peers: bool = False,
    shuffle: bool = False,
    p: Sequence[int] = (),
    n: Sequence[int] = (),
    estimators: Mapping[str, Any] | None = None,
    generators: Mapping[str, Callable[..., Any]] | None = None,
    only: Sequence[str] = (),
    designs: Sequence[str] = (),
    retry_failed: bool = False,
    n_jobs: int | None = None,
    address: str | None = None,
    progress: bool = True,
) -> StudyResults:
    """Run a simulation study into the folder `out`, or resume or extend the one that is there.

    Parameters
    ----------
    study
        A preset's name, a TOML file's path, or a dictionary with the keys of such a file. Or a
        stored fit's folder, for a study of how many rows it takes to find its graph again.
    out
        A path, or an address such as `s3://bucket/study`.
    replicates, seed, time_limit
        Replace the study's own. The limit is in seconds of one core, for each fit.
    peers
        Add the default method and the other packages' methods.
    shuffle
        Shuffle the columns of every design.
    p, n
        Run every design at these numbers of variables, and of rows.
    estimators
        Further methods by name: objects with `fit(x)` that set `adjacency_`, `edge_probability_`
        or `precision_`; or functions of `x`, and optionally `seed`, that return a boolean graph,
        a precision matrix, or a dictionary with those three names (less the underscore).
    generators
        Further structures by name: `f(p, rng)` returns a precision matrix, and `f(p, n, rng)`
        returns the data and theirs.
    only, designs
        Do only these methods' and these designs' fits now. The study itself stays whole.
    retry_failed
        Do only the fits that are stored as failed.
    n_jobs, address
        1 for this process, more for a local Ray (-1: every core; None: by size), or a cluster.
    progress
        Show the fits done and the time left, on standard error.
    """
    whole = read_study(
        study,
        replicates=replicates,
        seed=seed,
        time_limit=time_limit,
        peers=peers,
        shuffle=shuffle,
        p=p,
        n=n,
        estimators=estimators,
        generators=generators,
    )
    work = Workload(whole, StudyFolder(out), only, designs, retry_failed)
    results = run_workload(work, n_jobs, address, progress)
    if work.failed:
        message = f"{work.failed:,} of {work.total:,} fits failed: see the table's `error`"
        warnings.warn(message, NpnrayWarning, stacklevel=2)
    return results


def run_workload(
    work: Workload, n_jobs: int | None, address: str | None, progress: bool = True
) -> StudyResults:
    """Do the fits that are due, and write the summaries."""
    jobs = work.local_jobs(n_jobs) if address is None else -1
    peer_versions = installed_versions(work.peers()) if address is None else {}
    with work.store.claimed():
        work.survey()  # another run may have ended since
        if work.done == work.total:
            _describe(work, peer_versions)
        else:
            bar = WorkloadProgress(work)
            with bar if progress else nullcontext(), open_backend(jobs, address) as backend:
                if address is not None and work.peers():
                    peer_versions = run(call(Task(installed_versions, (work.peers(),))), backend)
                _describe(work, peer_versions)
                with work.store.gathering():
                    _Fits(work, backend, bar.refresh).run()
        results = results_in(work.store)
        for name, table in [("summary", results.summary()), ("differences", results.differences())]:
            work.store.write(f"{name}.csv", table.to_csv(index=False).encode())
    return results


def _describe(work: Workload, peer_versions: dict[str, str]) -> None:
    now = library_versions() | peer_versions
    first = {} if work.description is None else work.description.get("versions", {})
    changed = [f"{k} {first[k]} (now {v})" for k, v in now.items() if first.get(k, v) != v]
    if changed and work.done < work.total:
        message = f"The study was begun with {', '.join(changed)}, so its rows may differ."
        warnings.warn(message, NpnrayWarning, stacklevel=4)
    sized = work.description is None or work.description.get("sized", False)
    work.store.describe(work.study.described(), now | first, sized)


class _Fits:
    """Turns a workload into plans, and their rows into stored ones."""

    def __init__(self, work: Workload, backend: Backend, tick: Callable[[], None]) -> None:
        self.work, self.study, self.backend, self.tick = work, work.study, backend, tick
        self.ship = cache(Shared)

    def run(self) -> None:
        self.tick()
        together = itertools.starmap(self.side_by_side, self.work.replicates(alone=False))
        run_all(together, self.backend, tick=self.tick)
        for d, number, methods in self.work.replicates(alone=True):
            self.one_at_a_time(d, number, methods)

    def side_by_side(self, d: int, number: int, methods: list[int]) -> Plan[None]:
        replicate, workers = self.replicate(d, number), self.backend.workers
        yield from replicate.simulate()
        yield [self.fit(replicate, d, m, self.work.workers_for(d, m, workers)) for m in methods]

    def one_at_a_time(self, d: int, number: int, methods: list[int]) -> None:
        replicate, backend = self.replicate(d, number), self.backend
        run(replicate.simulate(), backend)
        for m in methods:
            method = self.study.methods[m]
            run(warm_workers(method, replicate.design, backend.workers), backend)
            asked = method.workers or -1
            workers = backend.workers if asked == -1 else min(asked, backend.workers)
            limit = workers if workers < backend.workers else None
            run_all([self.fit(replicate, d, m, workers)], backend, limit, self.tick)

    def replicate(self, d: int, number: int) -> Replicate:
        study = self.study
        return Replicate(study.designs[d], number, study.seed, study.time_limit, self.ship)

    def fit(self, replicate: Replicate, d: int, m: int, workers: int) -> Plan[None]:
        study = self.study
        running = self.work.begin(d, m)
        row = yield from replicate.fit(study.methods[m], workers, running)
        place = (replicate.number * len(study.designs) + d) * len(study.methods) + m
        self.work.store.put(row | {"fit": place})
        self.work.record(running, failed=row["status"] == "failed")
