"""A fit that is ready to run: its table is checked, and its cost estimated, here alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.fitting import budget
from npnray.fitting.settings import Settings
from npnray.methods.contract import Size
from npnray.rows.checks import Voice, without_copies
from npnray.rows.determined import refuse_determined, refuse_unpaired
from npnray.rows.factors.scores import scores
from npnray.rows.given import Request, given_with
from npnray.rows.recorded import Recorded, record
from npnray.store.provenance import input_digest
from npnray.tables.checks import refuse_unfittable
from npnray.tables.table import Table
from npnray.tables.wording import count


@dataclass(frozen=True)
class Order:
    """What is to be fitted, and how."""

    x: Floats  #: n by p, with NaN for a missing value
    names: tuple[str, ...]
    settings: Settings  #: resolved
    size: Size
    cost: budget.Estimate
    #: The doubts so far.
    warnings: tuple[str, ...]
    #: The table as it was read.
    table: Table
    #: The covariates, subjects and time, if there are any.
    recorded: Recorded | None
    #: Whether advice names flags or keywords.
    voice: Voice = "keyword"
    #: The checks of the rows, if they were run before the fit.
    checks: pd.DataFrame | None = None

    def digest(self) -> str:
        """Of the names and the values, and of what is recorded beside them."""
        own = input_digest(self.x, self.names)
        return own if self.recorded is None else self.recorded.digest(own)


def make_order(
    table: Table, settings: Settings, voice: Voice = "keyword", request: Request | None = None
) -> Order:
    """Raise `InputError` if the table cannot be fitted. It was read with the `request` aside."""
    if settings.drop_copies:
        table = without_copies(table)
    table, given = given_with(table, request or Request())
    x, recorded = np.ascontiguousarray(table.values, dtype=np.float64), None
    refuse_unfittable(x, table.names)
    if not given.empty:
        recorded, settings = record(given, len(x)), _with_fixed_marginals(settings)
    if given.covariates or given.subjects is not None:
        z = x if settings.marginals == "gaussian" else scores(x).middle
        refuse_determined(z, table.names, given, voice)
    _refuse_too_many_factors(settings, x.shape[1], len(x) - 1 if recorded is None else recorded.df)
    size = Size.of(settings.chosen.unknown(x, settings.resolved()))
    size = size._replace(recorded=recorded is not None)
    settings = settings.resolved(size)
    draws_lags = settings.chosen.offers.unrecorded and dict(settings)["inference"] == "chains"
    if recorded is not None and recorded.timed and not draws_lags:
        refuse_unpaired(x, table.names, recorded, voice)
    doubts = (*table.warnings, *(recorded.warnings if recorded else ()))
    doubts += tuple(settings.ignored_warnings())
    cost = budget.estimate(settings, size)
    return Order(x, table.names, settings, size, cost, doubts, table, recorded, voice)


def _with_fixed_marginals(settings: Settings) -> Settings:
    """Effects are taken out of Z before a method runs, so Z cannot move with its chains."""
    if settings.marginals == "spline":
        raise InputError(
            "marginals: 'spline' cannot go with covariates, subjects or time; choose "
            "'spline-plugin' or 'normal-scores'"
        )
    if settings.resolved().marginals == "spline":
        return settings.model_copy(update={"marginals": "normal-scores"})
    return settings


def _refuse_too_many_factors(settings: Settings, p: int, df: int) -> None:
    """Beyond a third of the columns or of the rows, factors could stand in for any graph."""
    most, asked = min(p, df) // 3, 0 if settings.hidden == "auto" else settings.hidden
    if asked + settings.counts > most:
        raise InputError(
            f"{'hidden' if asked else 'counts'}: {p:,} variables and {df + 1:,} independent rows "
            f"can tell at most {count(most, 'factor')} from edges, that of the counts' totals "
            "included. Ask for fewer"
        )
