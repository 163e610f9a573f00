"""The fits that one run has to do: their order, their cost, and how many have ended."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from npnray.errors import InputError, about
from npnray.fitting import budget
from npnray.parallel.backends import RAY_PAYS_SECONDS, resolve_jobs
from npnray.progress import STARTING, Progress
from npnray.store.study import StudyFolder
from npnray.study import resume
from npnray.study.former import as_begun
from npnray.study.running import Running
from npnray.study.spec import Study

#: A few small fits say little about the pace: they may compile, or end while long ones run.
_STEADY_PACE_SECONDS = 300.0


class Workload:
    """Making one reads and checks the folder, and changes nothing.

    `d` and `m` index the study's designs and methods.
    """

    def __init__(
        self,
        study: Study,
        store: StudyFolder,
        only: Sequence[str] = (),
        designs: Sequence[str] = (),
        retry_failed: bool = False,
    ) -> None:
        study = as_begun(study, store.description())
        self.study, self.store, self._retrying = study, store, retry_failed
        self._chosen = resume.chosen_fits(study, only, designs)
        self._costs = np.array([[m.cost(d) for m in study.methods] for d in study.designs])
        self.survey()

    def survey(self) -> None:
        """Find what is stored now."""
        self.description = resume.check_same(self.study, self.store, self._retrying)
        states = resume.stored_states(self.study, self.store)
        self._due = self._chosen & (states == (resume.FAILED if self._retrying else resume.ABSENT))
        kept = states[self._chosen & ~self._due]
        #: Counts of the chosen fits: stored, failed among those, and stored or due.
        self.done = int((kept != resume.ABSENT).sum())
        self.failed = int((kept == resume.FAILED).sum())
        self.total = self.done + int(self._due.sum())
        #: The estimated seconds of the fits that are due, and of those that have ended.
        self._seconds, self._ended = float((self._due.sum(axis=0) * self._costs).sum()), 0.0
        self._running: set[Running] = set()

    @property
    def share(self) -> float:
        """How much of the work that was due is done, in ended and in running fits."""
        done = self._ended + sum(fit.done for fit in self._running.copy())
        return done / self._seconds if done else 0.0

    def begin(self, d: int, m: int) -> Running:
        """Follow a fit from now on."""
        fit = Running(float(self._costs[d, m]))
        self._running.add(fit)
        return fit

    def record(self, fit: Running, failed: bool) -> None:
        """Count a fit that has been stored."""
        self._running.remove(fit)
        self._ended += fit.cost
        self.done, self.failed = self.done + 1, self.failed + failed

    def peers(self) -> list[str]:
        """The peers that have fits due."""
        due = np.flatnonzero(self._due.any(axis=(0, 1)))
        return [method.method for m in due if (method := self.study.methods[m]).is_peer]

    def replicates(self, alone: bool) -> Iterator[tuple[int, int, list[int]]]:
        """Each design and replicate with fits due, and those fits' methods: the longest first.

        Fits that are timed alone go the other way, lest a large one's memory count for a small one.
        """
        sign = 1 if alone else -1
        due = self._due & [(method.workers is not None) == alone for method in self.study.methods]
        longest = (self._costs * due.any(axis=0)).max(axis=1)
        for d in np.argsort(sign * longest, kind="stable").tolist():
            order = np.argsort(sign * self._costs[d], kind="stable").tolist()
            for number in np.flatnonzero(due[:, d].any(axis=1)).tolist():
                yield d, number, [m for m in order if due[number, d, m]]

    def workers_for(self, d: int, m: int, workers: int) -> int:
        """How many workers one fit is split for: its fair share, and at least one."""
        return min(workers, math.ceil(2 * workers * self._costs[d, m] / self._seconds))

    def local_jobs(self, n_jobs: int | None) -> int:
        """The workers to start on this machine. A fit that is too large for it is refused."""
        jobs, largest = resolve_jobs(-1 if n_jobs is None else n_jobs), 0
        memory = budget.machine_memory()
        for d, m in np.argwhere(self._due.any(axis=0)):
            design, method = self.study.designs[d], self.study.methods[m]
            largest = max(largest, design.memory)
            if design.memory > memory:
                raise InputError(
                    f"simulating {design.name} needs about {design.memory / 2**30:,.1f} GiB of "
                    "memory, more than this machine or job has; choose a smaller p or n"
                )
            if settings := method.resolved(design):
                cost = budget.estimate(settings, design.size)
                with about(f"{method.label} on {design.name}"):
                    budget.check_memory(settings, design.size, cost)
                largest = max(largest, cost.memory)
        if n_jobs is not None:
            return jobs
        timed = any(method.workers is not None for method in self.study.methods)
        if not timed and self._seconds < RAY_PAYS_SECONDS:
            return 1
        return max(1, min(jobs, memory // (budget.PROCESS_BYTES + largest) - 1))


class WorkloadProgress(Progress):
    """Counts fits, but judges the time left by their cost, since the long ones come first."""

    def __init__(self, work: Workload) -> None:
        super().__init__("Study")
        self._work = work

    def refresh(self) -> None:
        """Take up the workload's present state."""
        self.update(self._work.share)

    def status(self) -> str:
        work = self._work
        counts = f"{work.done:,} of {work.total:,} fits done, {work.failed:,} failed"
        return counts + (self.time_left(_STEADY_PACE_SECONDS) if work.share else f"; {STARTING}")
