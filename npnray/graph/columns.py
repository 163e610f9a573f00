"""The columns of a result's tables. The store, report, exports and manual follow from these."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd


class Column(NamedTuple):
    """One column."""

    name: str
    dtype: str
    #: As the manual gives it.
    meaning: str
    #: Its heading in the report, if it has one of its own there.
    title: str = ""
    #: The report shows it only where at least this many chains ran.
    chains: int = 0


#: What is said of a pair, in the table of pairs and in that of edges.
VALUES = (
    Column(
        "probability", "float64", "the posterior probability that the edge exists", "Probability"
    ),
    Column(
        "partial_correlation",
        "float64",
        "its sign and strength, from −1 to 1, on the latent normal scale",
        "Partial correlation",
    ),
    Column(
        "lower",
        "float64",
        "the lower end of the partial correlation's 95% interval",
        "95% interval",
    ),
    Column("upper", "float64", "its upper end"),
    Column(
        "probability_mcse",
        "float64",
        "the Monte Carlo standard error of `probability`; longer chains shrink it",
        "Monte Carlo error",
        chains=1,
    ),
    Column(
        "probability_spread",
        "float64",
        "the largest less the smallest `probability` among the chains",
        "Chain spread",
        chains=2,
    ),
)
#: Which pair a stored row is about.
PLACES = (
    Column("i", "int64", "the first variable's position, from 0"),
    Column("j", "int64", "the second's, which is greater"),
)
PAIRS = (*PLACES, *VALUES, Column("precision", "float64", "the entry of the precision matrix"))
EDGES = (
    Column("source", "string", "the variable that comes first in the file"),
    Column("target", "string", "the other variable; an edge has no direction"),
    *VALUES,
    Column("source_index", "int64", "the position of `source`, from 0, since names may repeat"),
    Column("target_index", "int64", "the position of `target`"),
)
DIAGNOSTICS = (
    Column("quantity", "string", "a summary of each draw"),
    Column("rhat", "float64", "its rank-normalised split R-hat"),
    Column("ess_bulk", "float64", "its effective sample size"),
    Column("ess_tail", "float64", "the same for its tails"),
)
CHECKS = (
    Column("check", "string", "what was looked for in the rows"),
    Column("statistic", "float64", "what was measured; NaN if the table has nothing of the kind"),
    Column("flagged", "bool", "whether the rows failed the check"),
    Column("advice", "string", "the warning, if they did"),
    Column("option", "string", "its remedy in short, if an option is one"),
    Column("columns", "string", "the columns at fault, if any are"),
)
CANDIDATES = (
    Column("c", "float64", "a prior scale of the horseshoe"),
    Column("bic", "float64", "the BIC of its graph"),
    Column("edges", "int64", "the edges of that graph"),
    Column("regularized", "bool", "whether the BIC is that of a regularised estimate"),
    Column("selected", "bool", "whether this c was chosen"),
)


def names_of(columns: Sequence[Column]) -> list[str]:
    """The names, in order."""
    return [column.name for column in columns]


def conform(frame: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """These columns of `frame`, in their order and of their types."""
    return frame[names_of(columns)].astype({column.name: column.dtype for column in columns})


def table_of(rows: Sequence[Sequence[object]], columns: Sequence[Column]) -> pd.DataFrame:
    """A table of these rows, of which there may be none."""
    return conform(pd.DataFrame(list(rows), columns=names_of(columns)), columns)
