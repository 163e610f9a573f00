"""Run, resume or reuse a fit in its folder."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from npnray.cli.fit_settings import naming_flags
from npnray.cli.printing import warn_of
from npnray.cli.sampling import reuse, sample
from npnray.cli.summary import present, print_data
from npnray.errors import about
from npnray.fitting.checking import check_order
from npnray.fitting.order import make_order
from npnray.fitting.settings import Settings
from npnray.graph.result import failures
from npnray.rows.given import Request
from npnray.store.fit import FitFolder, holds_fit
from npnray.store.kinds import FIT, read_description
from npnray.tables.table import Table


def fit_table(table: Table, request: Request, settings: Settings, given: Mapping[str, Any]) -> None:
    """Store the fit of `table`, and print its summary. `given` has the command's parameters."""
    out = given["out"]
    stored = read_description(out, FIT)["settings"] if out and holds_fit(out) else None
    if stored and settings.chosen.former.keys() - stored:
        settings = settings.as_formerly()
    with about(given["file"]), naming_flags():
        order = make_order(table, settings, "flag", request)
    resolved = order.settings.model_dump(mode="json")
    former = Settings(method=settings.method).as_formerly().model_dump(mode="json")
    with FitFolder(out, order.digest(), resolved, former).claimed() as place:
        # What was read comes before the wait, when it can still save it.
        print_data(order.table.notes)
        checks = check_order(order)
        order, doubts = replace(order, checks=checks), (*order.warnings, *failures(checks))
        warn_of(doubts)
        if place.finished:
            result = reuse(place).with_checks(checks)
        else:
            from npnray.fitting.run import run_fit

            seconds = order.cost.method.checkpoint_seconds
            result = sample(partial(run_fit, order), "Fitting", place, seconds, given)
        present(result, out, given["report"], place.store(result), shown=doubts)
