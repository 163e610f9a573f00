"""Where tasks run: in this process, on a local Ray, or on a Ray cluster."""

import warnings
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from numbers import Integral
from typing import Protocol

from npnray.errors import InputError, NpnrayWarning
from npnray.parallel.execution import Outcome, Watch, execute
from npnray.parallel.machine import available_cores
from npnray.parallel.tasks import Shared, Task

#: Starting Ray and its workers takes several seconds, which the work must be able to win back.
RAY_PAYS_SECONDS = 20.0


class Backend(Protocol):
    """Maps tasks to outcomes. A ticket stands for a task from its submission to its outcome."""

    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    @property
    def capacity(self) -> int:
        """How many tasks may be in flight."""

    def submit(self, task: Task, watch: Watch) -> Hashable:
        """Start a task, and return its ticket."""

    def collect(self) -> list[tuple[Hashable, Outcome]]:
        """Wait a moment for tasks to end, and return those that have."""

    def cancel(self, ticket: Hashable) -> None:
        """Drop a task. Its outcome will not be collected."""


class SerialBackend:
    """Runs each task in this process, when its outcome is asked for."""

    workers = 1
    capacity = 1

    def __init__(self) -> None:
        self._queue: deque[tuple[object, Task, Watch]] = deque()

    def submit(self, task: Task, watch: Watch) -> Hashable:
        ticket = object()
        self._queue.append((ticket, task, watch))
        return ticket

    def collect(self) -> list[tuple[Hashable, Outcome]]:
        ticket, task, watch = self._queue.popleft()
        args = [arg.value if isinstance(arg, Shared) else arg for arg in task.args]
        outcome = execute(task.function, args, watch)
        if task.bulky and outcome.error is None:
            value, bulk = outcome.value
            outcome = outcome._replace(value=(value, Shared(bulk)))
        return [(ticket, outcome)]

    def cancel(self, ticket: Hashable) -> None:
        self._queue = deque(entry for entry in self._queue if entry[0] is not ticket)


def resolve_jobs(n_jobs: int) -> int:
    """The number of workers that `n_jobs` asks for."""
    if not isinstance(n_jobs, Integral) or (n_jobs < 1 and n_jobs != -1):
        raise InputError(f"jobs: give a number of workers, or -1 for all cores, not {n_jobs!r}")
    return available_cores() if n_jobs == -1 else int(n_jobs)


@contextmanager
def open_backend(n_jobs: int, address: str | None = None) -> Iterator[Backend]:
    """The whole cluster at `address`; else this process for one job, and Ray for more (−1: all).

    A Ray session that the caller has started is used, and left running. Otherwise a local Ray is
    started on the loopback interface, and stopped at the end. If that cannot be done, the work
    stays in this process, with a warning.
    """
    n_jobs = resolve_jobs(n_jobs)
    with ExitStack() as stack:
        backend: Backend = SerialBackend()
        if address is not None or n_jobs > 1:
            from npnray.parallel.local import NoLocalRayError
            from npnray.parallel.sessions import ray_session

            try:
                stack.enter_context(ray_session(n_jobs, address))
            except NoLocalRayError as error:
                message = f"The work stays in this process, which is slower. {error}."
                warnings.warn(message, NpnrayWarning, stacklevel=3)
            else:
                from npnray.parallel.remote import RayBackend

                backend = RayBackend(n_jobs if address is None else None)
        yield backend
