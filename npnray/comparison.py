"""The Python face of a comparison of groups."""

import os
import warnings
from contextlib import nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from npnray.arrays import Floats
from npnray.errors import InputError, NpnrayWarning
from npnray.fitting.requests import check_placement, draw_seed, reselect
from npnray.fitting.settings import Settings
from npnray.graph.comparison import ComparisonResult
from npnray.progress import Progress
from npnray.rows.given import Request, check_order_of_rows
from npnray.store.comparison import ComparisonFolder, read_comparison
from npnray.tables.read import as_table
from npnray.tables.wording import count, quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """How the networks of several groups differ. `compare` and `load_comparison` give one.

    Attributes
    ----------
    differences_ : DataFrame
        Every pair, the likeliest to differ first: its probability, difference and interval.
    selected_ : DataFrame
        Those of its rows that pass `threshold` or `fdr`.
    probability_, bayes_factor_, verdict_ : float, float, str
        The evidence that any pair differs: "different", "alike" or "undecided".
    groups_ : DataFrame
        Each group's `rows`, and its `effective_rows`, which heavy tails make fewer.
    edges_ : DataFrame
        Each group's edges.
    partial_correlations_ : (groups, p, p) array
    checks_, diagnostics_ : DataFrame
        The checks of each group's rows; R-hat and effective sample sizes.
    conditions_ : dict
        By group, what its network is conditional on.
    notes_, warnings_ : tuple of str
        How the data were read; every reason found to doubt the result.
    """

    def __init__(self, result: ComparisonResult) -> None:
        self.result_ = result
        overall = result.posterior.overall
        self.probability_ = overall.probability
        self.bayes_factor_ = overall.bayes_factor
        self.verdict_ = overall.verdict
        self.groups_ = result.sizes()
        self.checks_ = result.checks
        self.diagnostics_ = result.diagnostics
        self.conditions_ = {group.name: group.conditions for group in result.groups}
        self.notes_ = tuple(result.record["reading"])
        self.warnings_ = result.warnings

    @cached_property
    def differences_(self) -> pd.DataFrame:
        return self.result_.differences()

    @cached_property
    def selected_(self) -> pd.DataFrame:
        return self.differences_[self.differences_["selected"]].reset_index(drop=True)

    @cached_property
    def edges_(self) -> pd.DataFrame:
        return self.result_.group_edges()

    @cached_property
    def partial_correlations_(self) -> Floats:
        return self.result_.partial_correlations()

    def select(self, *, threshold: float | None = None, fdr: float | None = None) -> "Comparison":
        """A copy with another choice of differences. Nothing is sampled again."""
        return Comparison(reselect(self.result_, threshold, fdr))

    def contrast(self, first: Any, second: Any) -> pd.DataFrame:
        """Every pair in two of the groups: whether they differ in it, and `second` less `first`."""
        places = self._place(first), self._place(second)
        if places[0] == places[1]:
            raise InputError(f"give two different groups, not {first!r} twice")
        return self.result_.contrast(*places)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store it in a new folder, which `load_comparison` and `npnray report` read."""
        ComparisonFolder.save(self.result_, path)

    def plot(self) -> "Figure":
        """Draw each group's network, and the differences, on one layout."""
        from npnray.drawing.comparison import plot_comparison

        return plot_comparison(self.result_)

    def __repr__(self) -> str:
        result = self.result_
        return (
            f"Comparison of {len(result.groups)} groups by {result.by!r}. "
            f"{result.posterior.overall.sentence()} "
            f"{count(len(self.selected_), 'pair')} selected, {result.rule()}."
        )

    def _place(self, group: Any) -> int:
        names = [own.name for own in self.result_.groups]
        spellings = [str(int(group))] if isinstance(group, bool) else []
        for name in (str(group), str(group).removesuffix(".0"), *spellings):
            if name in names:
                return names.index(name)
        raise InputError(f"there is no group {group!r}; choose from {quoted(names, len(names))}")


def compare(
    X: Any,
    by: Any,
    *,
    covariates: Any = None,
    categorical: Any = None,
    subjects: Any = None,
    time: Any = None,
    n_jobs: int | None = None,
    address: str | None = None,
    verbose: bool = False,
    **parameters: Any,
) -> Comparison:
    """Find the pairs of variables whose partial correlation differs between groups of rows.

    `by` names the column of `X` that holds the groups, or gives a group for each row. Groups may
    differ in size and in each variable's distribution: neither is a difference in the network.

    `X` and the next four keywords are as in `NonparanormalGraph.fit`, and are allowed for within
    each group. All others are that class's parameters, such as `fdr`, `robust` and `random_state`.
    """
    from npnray.questions.groups.order import make_groups_order
    from npnray.questions.groups.plan import run_comparison

    seed = draw_seed(parameters.get("random_state", 0))
    settings = Settings.parse(parameters | {"random_state": seed})
    check_placement(n_jobs, address)
    request = Request(covariates, categorical, subjects, time)
    request.check_index(X)
    check_order_of_rows(by, "by", X)
    table = as_table(X, aside=[*Request(covariates=by).names(), *request.names()])
    order = make_groups_order(table, by, settings, request)
    with Progress("Comparing") if verbose else nullcontext() as bar:
        progress = bar.advance if bar else None
        result = run_comparison(order, n_jobs=n_jobs, address=address, progress=progress)
    for message in result.warnings:
        warnings.warn(message, NpnrayWarning, stacklevel=2)
    return Comparison(result)


def load_comparison(path: str | os.PathLike[str]) -> Comparison:
    """The comparison that `Comparison.save` or `npnray compare` stored in a folder."""
    return Comparison(read_comparison(path))
