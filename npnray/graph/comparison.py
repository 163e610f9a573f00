"""What a comparison of groups found, in the form that is stored, reported and shown."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.graph.columns import PLACES, Column, conform
from npnray.graph.result import DrawnRows
from npnray.graph.selection import listed, rule_in_words, select_edges

#: The usual bounds of moderate and of strong evidence.
_MODERATE, _STRONG = 3, 10

_NAMES = (
    Column("source", "string", "the variable that comes first in the table"),
    Column("target", "string", "the other variable"),
)
_PROBABILITY = Column("probability", "float64", "the probability that the pair differs")
_SIZE = (
    Column("difference", "float64", "its partial correlation in `second`, less that in `first`"),
    Column("lower", "float64", "the lower end of the difference's 95% interval"),
    Column("upper", "float64", "its upper end"),
)
_ERRORS = (
    Column("probability_mcse", "float64", "the Monte Carlo standard error of `probability`"),
    Column("probability_spread", "float64", "its range among the chains"),
)
_EDGE = (
    Column("probability", "float64", "the probability that the group has the edge"),
    Column("partial_correlation", "float64", "its partial correlation there"),
)
COMPARED_PAIRS = (*PLACES, _PROBABILITY, *_ERRORS)
CONTRASTS = (
    *PLACES,
    Column("first", "int64", "a group's position, from 0"),
    Column("second", "int64", "a later group's"),
    _PROBABILITY,
    *_SIZE,
)
GROUP_PAIRS = (*PLACES, Column("group", "int64", "the group's position, from 0"), *_EDGE)
CONTRAST = (*_NAMES, _PROBABILITY, *_SIZE)
DIFFERENCES = (
    *CONTRAST,
    Column("first", "string", "a group; of more than two, these are the two furthest apart"),
    Column("second", "string", "a later group"),
    Column("selected", "bool", "whether the pair passes `threshold` or `fdr`"),
    *_ERRORS,
    Column("source_index", "int64", "the position of `source`, from 0"),
    Column("target_index", "int64", "the position of `target`"),
)
GROUP_EDGES = (Column("group", "string", "the group"), *_NAMES, *_EDGE)


class Overall(NamedTuple):
    """The evidence that at least one pair differs."""

    probability: float
    probability_mcse: float
    bayes_factor: float
    #: The chains cannot measure stronger evidence than this, so the true factor may be further out.
    bounded: bool

    @property
    def verdict(self) -> str:
        """One of three words."""
        if self.bayes_factor >= _MODERATE:
            return "different"
        return "alike" if self.bayes_factor <= 1 / _MODERATE else "undecided"

    def sentence(self) -> str:
        """For a summary or a report."""
        factor = max(self.bayes_factor, 1 / self.bayes_factor)
        if self.verdict == "undecided":
            return (
                "The data do not tell whether the groups differ (Bayes factor "
                f"{self.bayes_factor:.2g} for a difference)."
            )
        claim = "differ" if self.verdict == "different" else "have one network"
        size = f"{factor:,.0f}" if factor >= _STRONG else f"{factor:.1f}"
        return (
            f"{'Strong' if factor >= _STRONG else 'Moderate'} evidence that the groups {claim} "
            f"(Bayes factor {'at least ' if self.bounded else ''}{size})."
        )


@dataclass(frozen=True)
class Differences:
    """What a method returns for several groups."""

    pairs: pd.DataFrame  #: `COMPARED_PAIRS`: every pair, sorted
    contrasts: pd.DataFrame  #: `CONTRASTS`. One that is left out differed in no draw.
    group_pairs: pd.DataFrame  #: `GROUP_PAIRS`. One that is left out is negligible.
    overall: Overall
    traces: dict[str, Floats]
    #: By how much each group's heavy tails divide its number of rows.
    tail_weights: tuple[float, ...]
    #: Whether the likelihood was the joint one, and not that of the columns' regressions.
    joint: bool
    #: Passed on to the groups' conditions, and not stored.
    rows: tuple[DrawnRows | None, ...] = ()


class Group(NamedTuple):
    """One of the groups."""

    name: str
    rows: int
    #: What its graph is conditional on, beyond the other variables.
    conditions: tuple[str, ...]


@dataclass(frozen=True)
class ComparisonResult:
    """A whole comparison."""

    names: tuple[str, ...]
    #: The column that holds the groups.
    by: str
    groups: tuple[Group, ...]
    #: The resolved settings, as JSON values. `threshold` and `fdr` select the differences.
    settings: dict[str, Any]
    posterior: Differences
    diagnostics: pd.DataFrame
    #: Each group's checks of its rows: `group`, and the columns of `CHECKS`.
    checks: pd.DataFrame
    warnings: tuple[str, ...]
    record: dict[str, Any]

    def rule(self) -> str:
        """How the differences are selected, in words."""
        return rule_in_words(self.settings)

    def sizes(self) -> pd.DataFrame:
        """Each group's rows, and as how many they count."""
        names, rows = [g.name for g in self.groups], np.array([g.rows for g in self.groups])
        table = pd.DataFrame({"group": pd.array(names, "string"), "rows": rows})
        return table.assign(effective_rows=np.rint(rows / self.posterior.tail_weights).astype(int))

    def differences(self) -> pd.DataFrame:
        """Every pair, the likeliest to differ first."""
        contrasts = self.posterior.contrasts.drop(columns="probability")
        by_size = contrasts.sort_values("difference", key=abs, ascending=False, kind="stable")
        table = self.posterior.pairs.merge(by_size.drop_duplicates(["i", "j"]), how="left")
        table = table.fillna({"second": 1}).fillna(0)
        rule = self.settings["threshold"], self.settings["fdr"]
        table = table.assign(
            first=self._group_names(table["first"]),
            second=self._group_names(table["second"]),
            selected=select_edges(table["probability"].to_numpy(), *rule),
        )
        return conform(listed(table, self.names, "difference"), DIFFERENCES)

    def contrast(self, first: int, second: int) -> pd.DataFrame:
        """Every pair, for the groups in these two places."""
        contrasts, (low, high) = self.posterior.contrasts, sorted((first, second))
        own = contrasts[(contrasts["first"] == low) & (contrasts["second"] == high)]
        table = self.posterior.pairs[["i", "j"]].merge(own, how="left").fillna(0)
        if first > second:
            table[["difference", "lower", "upper"]] = 0 - table[["difference", "upper", "lower"]]
        return conform(listed(table, self.names, "difference"), CONTRAST)

    def group_edges(self) -> pd.DataFrame:
        """Each group's edges that are more probable than not."""
        pairs = self.posterior.group_pairs
        table = listed(pairs[pairs["probability"] > 0.5], self.names, "partial_correlation")
        table = table.sort_values("group", kind="stable", ignore_index=True)
        return conform(table.assign(group=self._group_names(table["group"])), GROUP_EDGES)

    def partial_correlations(self) -> Floats:
        """Groups by p by p."""
        pairs = self.posterior.group_pairs
        stacked = np.tile(np.eye(len(self.names)), (len(self.groups), 1, 1))
        g, i, j = pairs[["group", "i", "j"]].to_numpy().T
        stacked[g, i, j] = stacked[g, j, i] = pairs["partial_correlation"].to_numpy()
        return stacked

    def _group_names(self, places: pd.Series) -> Any:
        return pd.array([group.name for group in self.groups], "string")[places.to_numpy(int)]
