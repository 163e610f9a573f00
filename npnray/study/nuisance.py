"""What real rows carry besides their graph: batches, repeats, time, hidden causes and outliers.

Each nuisance takes n by p independent rows e with unit variances, whose graph stays the truth.
"""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import Field
from scipy import special

from npnray.arrays import Floats
from npnray.errors import about
from npnray.study import checks
from npnray.validation import Count, Options, Positive, Share

#: The standard deviation left within a straight-lined row: nearly constant, without ties.
_STRAIGHT_NOISE = 0.1
#: Counts: the standard deviation of a log abundance between rows, and again between columns.
_LOG_SPREAD = 1.5
#: Added to counts before their logarithm, as is usual for centred log-ratios.
_PSEUDOCOUNT = 0.5


class Rows(NamedTuple):
    """n by p values, and the columns that a researcher would have recorded beside them."""

    values: Floats
    recorded: Mapping[str, NDArray[Any]] = {}


def batches(e: Floats, rng: Generator, batches: int, shift: float) -> Rows:
    """Equal batches in random order, each of which shifts each column by N(0, `shift`²)."""
    batch = rng.permutation(len(e)) % batches
    shifts = rng.normal(0, shift, (batches, e.shape[1]))
    return Rows(e + shifts[batch], {"batch": np.char.add("b", (batch + 1).astype(str))})


def unrecorded_batches(e: Floats, rng: Generator, **parameters: Any) -> Rows:
    """Batches that nobody wrote down."""
    return Rows(batches(e, rng, **parameters).values)


def subjects(e: Floats, rng: Generator, rows: int, shift: float) -> Rows:
    """Subjects of `rows` successive rows, each of whom shifts each column by N(0, `shift`²)."""
    subject = np.arange(len(e)) // rows
    shifts = rng.normal(0, shift, (subject.max() + 1, e.shape[1]))
    return Rows(e + shifts[subject], {"subject": np.char.add("s", (subject + 1).astype(str))})


def time(e: Floats, rng: Generator, lag: float) -> Rows:
    """Stationary series with this lag-one correlation, whose innovations are the rows."""
    z = e.copy()
    for t in range(1, len(z)):
        z[t] = lag * z[t - 1] + np.sqrt(1 - lag**2) * e[t]
    return Rows(z, {"time": np.arange(1, len(z) + 1)})


def hidden(e: Floats, rng: Generator, factors: int, loading: float) -> Rows:
    """Standard normal factors, with loadings of N(0, `loading`²)."""
    n, p = e.shape
    return Rows(e + rng.standard_normal((n, factors)) @ rng.normal(0, loading, (factors, p)))


def straight_lined(e: Floats, rng: Generator, share: float, spread: float) -> Rows:
    """A share of the rows is nearly constant, each at a level of N(0, `spread`²)."""
    chosen = rng.choice(len(e), max(1, round(share * len(e))), replace=False)
    z = e.copy()
    z[chosen] = rng.normal(0, spread, (len(chosen), 1)) + _STRAIGHT_NOISE * e[chosen]
    return Rows(z)


def student(e: Floats, rng: Generator, df: float) -> Rows:
    """Rows of a multivariate Student's t with `df` degrees of freedom."""
    return Rows(e / np.sqrt(rng.chisquare(df, (len(e), 1)) / df))


def counts(e: Floats, rng: Generator, log_depth: float) -> Rows:
    """Multinomial counts of log-normal abundances, with log totals of N(`log_depth`, 1)."""
    n, p = e.shape
    abundance = special.softmax(_LOG_SPREAD * (e + rng.standard_normal(p)), axis=1)
    depth = np.ceil(rng.lognormal(log_depth, 1, n)).astype(np.int64)
    return Rows(rng.multinomial(depth, abundance).astype(np.float64))


def shares(e: Floats, rng: Generator, log_depth: float) -> Rows:
    """Those counts, divided by their rows' totals."""
    values = counts(e, rng, log_depth).values
    return Rows(values / values.sum(axis=1, keepdims=True))


def log_ratios(e: Floats, rng: Generator, log_depth: float) -> Rows:
    """Those counts as centred log-ratios."""
    logs = np.log(counts(e, rng, log_depth).values + _PSEUDOCOUNT)
    return Rows(logs - logs.mean(axis=1, keepdims=True))


class Kind(NamedTuple):
    """One nuisance."""

    add: Callable[..., Rows]
    defaults: dict[str, float]
    #: The keywords that allow for it. Columns are named as in `Rows.recorded`.
    remedy: dict[str, Any]
    #: False if the values are observed as they are, with no margins.
    latent: bool = True


_BATCHES = {"batches": 4, "shift": 1.0}
_DEPTH = {"log_depth": 9.0}
NUISANCES = {
    "batches": Kind(batches, _BATCHES, {"covariates": ["batch"]}),
    "unrecorded-batches": Kind(unrecorded_batches, _BATCHES, {"hidden": "auto"}),
    "subjects": Kind(subjects, {"rows": 10, "shift": 1.0}, {"subjects": "subject"}),
    "time": Kind(time, {"lag": 0.8}, {"time": "time"}),
    "hidden": Kind(hidden, {"factors": 2, "loading": 0.7}, {"hidden": "auto"}),
    "straight-lined": Kind(straight_lined, {"share": 0.05, "spread": 4.0}, {"hidden": "auto"}),
    "student": Kind(student, {"df": 3.0}, {"robust": True}),
    "counts": Kind(counts, _DEPTH, {"counts": True}, latent=False),
    "shares": Kind(shares, _DEPTH, {"counts": True}, latent=False),
    "log-ratios": Kind(log_ratios, _DEPTH, {"counts": True}, latent=False),
}


class _Parameters(Options):
    batches: Annotated[Count, Field(ge=2, le=10_000)] | None = None
    rows: Annotated[Count, Field(ge=2)] | None = None
    factors: Annotated[Count, Field(le=1000)] | None = None
    shift: Positive | None = None
    loading: Positive | None = None
    spread: Positive | None = None
    lag: Share | None = None
    share: Share | None = None
    df: Annotated[Positive, Field(ge=1)] | None = None
    log_depth: Annotated[Positive, Field(le=30)] | None = None


class Nuisance(NamedTuple):
    """A design's nuisance: a key of `NUISANCES`, with all its parameters."""

    name: str
    parameters: dict[str, float]

    @property
    def kind(self) -> Kind:
        """Its entry in `NUISANCES`."""
        return NUISANCES[self.name]

    def described(self) -> dict[str, Any]:
        """The nuisance as JSON values, in the form that `parse_nuisance` reads."""
        return {"kind": self.name} | self.parameters


def parse_nuisance(entry: Any) -> Nuisance | None:
    """Validate a name, or a table of `kind` and its parameters. "none" gives None."""
    if entry is None or entry == "none":
        return None
    if not isinstance(entry, Mapping):
        entry = {"kind": checks.choice("nuisance", entry, ["none", *NUISANCES])}
    with about("nuisance"):
        given = dict(entry)
        name = checks.choice("kind", given.pop("kind", None), NUISANCES)
        defaults = NUISANCES[name].defaults
        checks.known_keys(given, ["kind", *defaults])
        parsed = checks.parse(_Parameters, given).model_dump(exclude_none=True)
    return Nuisance(name, defaults | parsed)
