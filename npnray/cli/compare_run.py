"""Run, resume or reuse a comparison in its folder."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from npnray.cli.fit_input import read_input
from npnray.cli.fit_settings import naming_flags
from npnray.cli.printing import warn_of
from npnray.cli.sampling import reuse, sample
from npnray.cli.summary import present, print_data
from npnray.errors import about
from npnray.fitting.settings import Settings
from npnray.questions.groups import doubts
from npnray.questions.groups.order import make_groups_order
from npnray.questions.groups.plan import check_groups, run_comparison
from npnray.store.comparison import ComparisonFolder


def compare_file(given: Mapping[str, Any]) -> None:
    """Carry out `npnray compare`, whose parameters are `given` by name."""
    file, out = given["file"], given["out"]
    table, request, settings = read_input(given, aside=[given["by"]])
    with about(file), naming_flags():
        order = make_groups_order(table, given["by"], settings, request, "flag")
    resolved, defaults = (own.model_dump(mode="json") for own in (order.settings, Settings()))
    with ComparisonFolder(out, order.digest(), resolved, defaults).claimed() as place:
        print_data(order.table.notes)
        checks = check_groups(order.groups)
        warn_of(shown := doubts.before(order, checks))
        if place.finished:
            result = reuse(place)
        else:
            run = partial(run_comparison, replace(order, checks=checks))
            result = sample(run, "Comparing", place, order.cost.checkpoint_seconds, given)
        present(result, out, given["report"], place.store(result), shown)
