"""Drive plans: hand their tasks to a back end, a bounded number at a time.

Within one fit, tasks start in the order in which they became ready, the longest first among equals.
Its chains thus take turns, and end together even when there are more chains than workers.
"""

import heapq
import itertools
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from npnray.parallel.accounts import Account, Charged
from npnray.parallel.backends import Backend
from npnray.parallel.execution import Outcome, TimeLimitError, Watch
from npnray.parallel.tasks import Plan, Task, Workers

Value = TypeVar("Value")


def run(plan: Plan[Value], backend: Backend, workers: int | None = None) -> Value:
    """Run a plan to its end, on at most `workers` of the back end's, and return its value."""
    values: list[Value] = []

    def keep() -> Plan[None]:
        values.append((yield from plan))

    run_all([keep()], backend, workers)
    return values[0]


def run_all(
    plans: Iterable[Plan[Any]],
    backend: Backend,
    workers: int | None = None,
    tick: Callable[[], None] | None = None,
) -> None:
    """Run plans for their effects. The next is opened only when a worker would otherwise idle.

    `tick` is called after each wait for the back end.
    """
    _Scheduler(backend, workers).drive(plans, tick)


@dataclass(eq=False)
class _Node:
    """A plan under way."""

    plan: Plan[Any]
    parent: "_Slot | None"
    rank: tuple[int, ...]
    account: Account | None = None
    #: Counts the plan's yields. What belongs to an earlier one has been dropped.
    turn: int = 0
    results: list[Any] = field(default_factory=list)
    missing: int = 0
    children: "list[_Node]" = field(default_factory=list)


class _Slot(NamedTuple):
    """The place of one result among those that a plan waits for."""

    node: _Node
    turn: int
    place: int

    @property
    def wanted(self) -> bool:
        return self.node.turn == self.turn


@dataclass(eq=False)
class _Job:
    """A task, and all who wait for it: more than one only if it has a key."""

    task: Task
    slots: list[_Slot]
    outcome: Outcome | None = None
    dropped: bool = False


class _Scheduler:
    def __init__(self, backend: Backend, workers: int | None) -> None:
        self.backend = backend
        self.workers = workers
        self.ready: list[tuple[tuple[Any, ...], _Job]] = []
        self.flying: dict[Hashable, _Job] = {}
        self.runnable: deque[tuple[_Node, int, Exception | None]] = deque()
        self.counter = itertools.count()

    def drive(self, plans: Iterable[Plan[Any]], tick: Callable[[], None] | None) -> None:
        unopened = iter(plans)
        try:
            while True:
                while len(self.flying) < (self.workers or self.backend.capacity):
                    if self.ready:
                        self.launch(heapq.heappop(self.ready)[1])
                    elif (plan := next(unopened, None)) is not None:
                        self.runnable.append((_Node(plan, None, (next(self.counter),)), 0, None))
                    else:
                        break
                    self.advance()
                if not self.flying:
                    return
                self.land(self.backend.collect())
                self.advance()
                if tick is not None:
                    tick()
        finally:
            for ticket in self.flying:
                self.backend.cancel(ticket)

    def launch(self, job: _Job) -> None:
        job.slots = [slot for slot in job.slots if slot.wanted]
        job.dropped = not job.slots
        if job.dropped:
            return
        account = job.slots[0].node.account
        try:
            ticket = self.backend.submit(job.task, Watch() if account is None else account.watch())
        except Exception as error:  # an argument that cannot be pickled, for one
            self.finish(job, Outcome(error=error))
        else:
            self.flying[ticket] = job

    def land(self, ended: list[tuple[Hashable, Outcome]]) -> None:
        for job, outcome in [(self.flying.pop(ticket), outcome) for ticket, outcome in ended]:
            self.finish(job, outcome)

    def finish(self, job: _Job, outcome: Outcome) -> None:
        slots, job.slots = job.slots, []
        if isinstance(outcome.error, TimeLimitError):
            # The time that ran out was the first plan's. Any other may have enough left.
            slots, job.slots = slots[:1], slots[1:]
            self.enqueue(job, slots[0].node, next(self.counter))
        else:
            job.outcome = outcome
        for slot in slots:
            self.settle(slot, outcome)

    def settle(self, slot: _Slot, outcome: Outcome) -> None:
        if slot.wanted:
            account = slot.node.account
            error = outcome.error if account is None else account.charge(outcome)
            self.deliver(slot, outcome.value, error)

    def deliver(self, slot: _Slot, value: Any, error: Exception | None) -> None:
        node = slot.node
        if error is not None:
            self.drop(node)
            self.runnable.append((node, node.turn, error))
            return
        node.results[slot.place] = value
        node.missing -= 1
        if node.missing == 0:
            self.runnable.append((node, node.turn, None))

    def drop(self, node: _Node) -> None:
        """Give up everything that the plan waits for."""
        nodes = [node]
        for member in nodes:
            member.turn += 1
            nodes += member.children
            member.children = []
        for member in reversed(nodes[1:]):
            member.plan.close()
        for ticket, job in list(self.flying.items()):
            if not any(slot.wanted for slot in job.slots):
                job.dropped = True
                del self.flying[ticket]
                self.backend.cancel(ticket)

    def advance(self) -> None:
        """Resume every plan that has all its results, until each waits for a task."""
        moment = next(self.counter)
        while self.runnable:
            node, turn, error = self.runnable.popleft()
            if node.turn == turn:
                self.resume(node, error, moment)

    def resume(self, node: _Node, error: Exception | None, moment: int) -> None:
        results: Any = node.results if node.turn else None
        node.turn += 1
        node.results, node.children = [], []
        start = time.perf_counter()
        try:
            items = list(node.plan.send(results) if error is None else node.plan.throw(error))
        except StopIteration as stop:
            self.conclude(node, stop.value, None)
        except Exception as raised:
            if node.parent is None:
                raise
            self.conclude(node, None, raised)
        else:
            self.expand(node, items, moment)
        if node.account is not None:
            node.account.driver_seconds += time.perf_counter() - start

    def conclude(self, node: _Node, value: Any, error: Exception | None) -> None:
        parent, node.parent = node.parent, None
        if parent is not None and parent.wanted:
            self.deliver(parent, value, error)

    def expand(self, node: _Node, items: list[Any], moment: int) -> None:
        node.results, node.missing = [None] * len(items), len(items)
        if not items:
            self.runnable.append((node, node.turn, None))
        for slot, item in [(_Slot(node, node.turn, k), x) for k, x in enumerate(items)]:
            if not slot.wanted:  # a shared task before it had already failed
                return
            if isinstance(item, Task):
                self.request(item, slot, moment)
                continue
            if isinstance(item, Workers):
                present = self.backend.workers
                self.deliver(slot, min(self.workers or present, present), None)
                continue
            if isinstance(item, Charged):
                child = _Node(item.plan, slot, (*node.rank, next(self.counter)), item.account)
            else:
                child = _Node(item, slot, node.rank, node.account)
            node.children.append(child)
            self.runnable.append((child, 0, None))

    def request(self, task: Task, slot: _Slot, moment: int) -> None:
        account = slot.node.account
        shared = None if account is None or task.key is None else account.shared
        job = None if shared is None else shared.get(task.key)
        if job is None or job.dropped:
            job = _Job(task, [slot])
            self.enqueue(job, slot.node, moment)
            if shared is not None:
                shared[task.key] = job
        elif job.outcome is None:
            job.slots.append(slot)
        else:
            self.settle(slot, job.outcome)

    def enqueue(self, job: _Job, node: _Node, moment: int) -> None:
        heapq.heappush(self.ready, ((node.rank, moment, -job.task.cost, next(self.counter)), job))
