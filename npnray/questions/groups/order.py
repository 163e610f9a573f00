"""A comparison that is ready to run: its groups are checked, and its cost estimated."""

import hashlib
import json
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from npnray.errors import InputError, reworded
from npnray.fitting import budget
from npnray.fitting.order import Order, make_order
from npnray.fitting.settings import Settings
from npnray.methods import METHODS
from npnray.methods.contract import Comparer, Cost
from npnray.questions.groups.split import split
from npnray.rows.checks import Voice, without_copies
from npnray.rows.given import Request
from npnray.tables.table import Table
from npnray.tables.wording import either, listing

#: Splines would be fitted by a chain of their own in each group.
_MARGINALS = ("normal-scores", "gaussian")
_LENGTHS = ("n_burn", "n_draws", "n_chains")
_READ_HERE = {"method", "marginals", "threshold", "fdr", "drop_copies", "random_state", *_LENGTHS}


@dataclass(frozen=True)
class GroupsOrder:
    """What is to be compared, and how."""

    by: str
    #: Each group's own order, under its name.
    groups: dict[str, Order]
    settings: Settings  #: resolved
    comparer: Comparer
    cost: Cost
    warnings: tuple[str, ...]
    table: Table
    #: The groups' checks, if they were run before the comparison.
    checks: pd.DataFrame | None = None

    def digest(self) -> str:
        """Of the groups' names and data."""
        parts = [self.by, {name: order.digest() for name, order in self.groups.items()}]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def make_groups_order(
    table: Table, by: Any, settings: Settings, request: Request, voice: Voice = "function"
) -> GroupsOrder:
    """Raise `InputError` if the groups cannot be compared. `by` and `request` were read aside."""
    comparer, warnings = _comparer(settings), list(table.warnings)
    ignored = _ignored(settings, comparer)
    if "edge_prior" in ignored:
        raise InputError("edge_prior: a comparison does not take it; leave it out")
    if ignored:
        shown = listing((f"{name}={getattr(settings, name)!r}" for name in ignored), len(ignored))
        warnings.append(f"A comparison ignores {shown}. Leave out what has no effect.")
    if settings.drop_copies:
        table = without_copies(table)
    column, tables = split(table, by, flags=voice == "flag")
    if isinstance(by, str) and by in request.names():
        raise InputError(
            f"by: {by!r} is also a covariate, the subjects or the time. Give it only as the "
            "groups: each has its own means"
        )
    plain = {name: Settings.model_fields[name].default for name in (*ignored, "drop_copies")}
    groups = {}
    for name, part in tables.items():
        with _naming(name):
            groups[name] = make_order(part, settings.model_copy(update=plain), voice, request)
        warnings += [in_group(name, warning) for warning in groups[name].warnings]
    sizes = [order.size for order in groups.values()]
    length = zip(_LENGTHS, comparer.length(sizes[0].p), strict=True)
    open_lengths = {name: value for name, value in length if getattr(settings, name) is None}
    settings = settings.model_copy(update=open_lengths).resolved()
    cost = comparer.cost(settings, sizes)
    return GroupsOrder(column, groups, settings, comparer, cost, tuple(warnings), table)


def in_group(name: str, message: str) -> str:
    """A warning about one group."""
    return f"Group {name!r}: {message}"


def check_memory(order: GroupsOrder) -> None:
    """Raise `InputError` if the comparison needs more memory than there is."""
    need, limit = budget.PROCESS_BYTES + order.cost.memory, budget.machine_memory()
    if need > limit:
        raise InputError(
            f"comparing {len(order.groups)} groups on {len(order.table.names):,} variables needs "
            f"about {need / 2**30:.1f} GiB of memory, and this machine has {limit / 2**30:.1f} "
            "GiB. Take fewer variables (half as many need a quarter), or fewer groups"
        )


def _comparer(settings: Settings) -> Comparer:
    if settings.chosen.comparer is None:
        able = either(repr(method.name) for method in METHODS.values() if method.comparer)
        raise InputError(f"method: {settings.method!r} cannot compare groups; choose {able}")
    if settings.resolved().marginals not in _MARGINALS:
        raise InputError(
            f"marginals: a comparison does not take {settings.marginals!r}; choose "
            + either(map(repr, _MARGINALS))
        )
    return settings.chosen.comparer


def _ignored(settings: Settings, comparer: Comparer) -> list[str]:
    read, defaults = _READ_HERE | set(comparer.reads), Settings(method=settings.method)
    return [n for n, value in settings if n not in read and value != getattr(defaults, n)]


def _naming(group: str) -> AbstractContextManager[None]:
    """Add the group to an error, whose start may name an option."""
    return reworded(lambda message: f"{message} (in group {group!r})")
