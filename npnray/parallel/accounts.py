"""What one part of a run has used, and may use."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, cast

from npnray.parallel.execution import Outcome, TimeLimitError, Watch
from npnray.parallel.tasks import Plan


@dataclass
class Account:
    """The totals over a plan's tasks. A result taken from another plan is charged in full."""

    #: The most that `task_seconds` may reach.
    time_limit: float | None = None
    #: Accounts that are given the same dictionary run each keyed task only once between them.
    shared: dict[Hashable, Any] | None = field(default=None, repr=False)
    #: See `Watch`.
    warm_up: Callable[[], None] | None = None

    #: When its first task was handed to the back end, by `time.monotonic`.
    began: float | None = None
    task_seconds: float = 0.0
    cpu_seconds: float = 0.0
    #: The time of the plan's own code, which runs in the driver.
    driver_seconds: float = 0.0
    peak_memory: int = 0

    def watch(self) -> Watch:
        """The terms of the next task."""
        self.began = time.monotonic() if self.began is None else self.began
        left = None if self.time_limit is None else max(self.time_limit - self.task_seconds, 0.0)
        return Watch(left, memory=True, warm_up=self.warm_up)

    def charge(self, outcome: Outcome) -> Exception | None:
        """Add a task's use, and return the error that it ends in, if any."""
        self.task_seconds += outcome.seconds
        self.cpu_seconds += outcome.cpu_seconds
        self.peak_memory = max(self.peak_memory, outcome.peak_memory)
        if self.time_limit is not None and (
            self.task_seconds > self.time_limit or isinstance(outcome.error, TimeLimitError)
        ):
            return TimeLimitError(f"passed the time limit of {self.time_limit:g} s")
        return outcome.error


@dataclass(frozen=True)
class Charged:
    """A plan with its account, as the scheduler meets it."""

    plan: Plan[Any]
    account: Account


def charged(plan: Plan[Any], account: Account) -> Plan[Any]:
    """The same plan, with all its tasks charged to `account`.

    Of several charged plans, the one that started first has the first call on a free worker.
    """
    (result,) = yield [cast(Any, Charged(plan, account))]
    return result
