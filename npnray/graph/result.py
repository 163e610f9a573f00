"""What a fit found, in the form that is stored, reported and turned into attributes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from npnray.arrays import Bools, Floats
from npnray.graph.adjustment import Adjustment, Unrecorded
from npnray.graph.columns import CANDIDATES, EDGES, conform, table_of
from npnray.graph.kept import JointDraws, PairLaws
from npnray.graph.selection import adjacency_of, listed, select_edges
from npnray.marginals.fitted import Marginal


def no_candidates() -> pd.DataFrame:
    """The table of values of c, for a method that has none."""
    return table_of([], CANDIDATES)


class DrawnRows(NamedTuple):
    """What a method that draws whole rows found in them."""

    unrecorded: Unrecorded
    lags: Floats


def failures(checks: pd.DataFrame) -> tuple[str, ...]:
    """The warnings of the checks that failed."""
    return tuple(checks["advice"][checks["flagged"]])


@dataclass(frozen=True)
class Posterior:
    """What a method returns."""

    #: The columns of `PAIRS`, sorted by `i` and `j`. A pair that is left out has a negligible
    #: probability, which counts as 0, and a 0 in the precision matrix.
    pairs: pd.DataFrame
    #: The diagonal of the precision matrix, which is positive definite and on the scale of Z.
    diagonal: Floats
    #: Summaries of the kept draws by name, each chains by draws.
    traces: dict[str, Floats] = field(default_factory=dict)
    #: The horseshoe's values of c, with the BIC of each.
    candidates: pd.DataFrame = field(default_factory=no_candidates)
    warnings: tuple[str, ...] = ()
    #: Passed on to the fit's `adjustment`, and stored there.
    rows: DrawnRows | None = None
    #: None if the method keeps none, or if release 1.0.0 stored the fit.
    draws: JointDraws | PairLaws | None = None

    def matrix(self, column: str) -> Floats:
        """A column of `pairs` as a symmetric p by p array."""
        diagonal = {"precision": self.diagonal, "partial_correlation": 1.0}.get(column, 0.0)
        matrix = np.zeros((len(self.diagonal),) * 2)
        i, j = self.pairs["i"].to_numpy(), self.pairs["j"].to_numpy()
        matrix[i, j] = matrix[j, i] = self.pairs[column].to_numpy()
        np.fill_diagonal(matrix, diagonal)
        return matrix


@dataclass(frozen=True)
class FitResult:
    """A whole fit."""

    names: tuple[str, ...]
    n_samples: int
    #: The resolved settings, as JSON values. `threshold` and `fdr` select the edges.
    settings: dict[str, Any]
    posterior: Posterior
    marginals: tuple[Marginal, ...]
    #: One row a trace, with the columns of `DIAGNOSTICS`.
    diagnostics: pd.DataFrame
    #: Every warning of the fit, the posterior's included.
    warnings: tuple[str, ...]
    #: JSON values on how the fit came about: input digest, versions, seconds, what was read.
    record: dict[str, Any] = field(default_factory=dict)
    #: For each variable, the number of each of its words (None: missing), and its description.
    #: Both are empty where the fit has none.
    levels: tuple[Mapping[str, float | None], ...] = ()
    labels: tuple[str, ...] = ()
    adjustment: Adjustment = field(default_factory=Adjustment)
    #: With the columns of `CHECKS`. None if the rows were not checked, as by release 1.0.0.
    checks: pd.DataFrame | None = None

    @property
    def took_logarithms(self) -> bool:
        """Whether the reader did so before the fit."""
        return bool(self.record.get("read_with", {}).get("log"))

    def with_checks(self, checks: pd.DataFrame) -> "FitResult":
        """The fit with these checks and their warnings, in the place of any that it had."""
        former = () if self.checks is None else failures(self.checks)
        others = (warning for warning in self.warnings if warning not in former)
        return replace(self, checks=checks, warnings=(*failures(checks), *others))

    def selected(self) -> Bools:
        """Which rows of `posterior.pairs` are edges of the graph."""
        probability = self.posterior.pairs["probability"].to_numpy()
        return select_edges(probability, self.settings["threshold"], self.settings["fdr"])

    def adjacency(self) -> Bools:
        """The graph, as a symmetric p by p array."""
        pairs = self.posterior.pairs[self.selected()]
        return adjacency_of(len(self.names), pairs["i"].to_numpy(), pairs["j"].to_numpy())

    def edges(self) -> pd.DataFrame:
        """The selected edges by name, the most probable and then the strongest first."""
        pairs = self.posterior.pairs[self.selected()]
        return conform(listed(pairs, self.names, "partial_correlation"), EDGES)
