"""Is an edge absent, or are there too few rows to say? Inclusion Bayes factors."""

import math
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Bools, Ints
from npnray.errors import InputError, NpnrayWarning
from npnray.graph.result import FitResult
from npnray.methods import METHODS
from npnray.questions.asking import position_of, unanswerable

PRESENT, ABSENT, UNDECIDED = VERDICTS = ("present", "absent", "undecided")
#: How to read a factor: as it is; as a bound; as the mean of all the pairs that are too improbable
#: to be stored; or not at all, since the prior left no doubt.
EXACT, AT_LEAST, POOLED, FIXED = READINGS = ("", "at least", "pooled", "fixed")
#: The usual least factor that is worth a mention.
CUTOFF = 3.0
#: Every pair of up to this many variables is listed, which makes two million rows.
MOST_VARIABLES = 2000
_MOST_ROWS = 5_000_000


def evidence(result: FitResult, variables: Any = None, cutoff: float = CUTOFF) -> pd.DataFrame:
    """Every pair, or every pair that has one of these `variables`."""
    p = len(result.names)
    if variables is not None:
        return evidence_of(result, *_pairs_with(variables, result.names), cutoff)
    if p <= MOST_VARIABLES:
        return evidence_of(result, *np.triu_indices(p, 1), cutoff)
    pairs = result.posterior.pairs
    table = evidence_of(result, pairs["i"].to_numpy(), pairs["j"].to_numpy(), cutoff)
    warnings.warn(
        f"Of the {p * (p - 1) // 2:,} pairs, only the {len(table):,} whose probability is not "
        "negligible are listed. Name some variables to get all their pairs.",
        NpnrayWarning,
        stacklevel=3,
    )
    return table


def evidence_of(result: FitResult, i: Ints, j: Ints, cutoff: float = CUTOFF) -> pd.DataFrame:
    """These pairs i < j."""
    expected = METHODS[result.settings["method"]].expected
    if expected is None:
        raise unanswerable(result, "gives a pair no prior odds to measure a Bayes factor against")
    if isinstance(cutoff, bool) or not isinstance(cutoff, Real) or not 1 < float(cutoff) < math.inf:
        raise InputError(f"cutoff: give a Bayes factor above 1, such as 3 or 10, not {cutoff!r}")
    p, pairs = len(result.names), result.posterior.pairs
    keys = np.append(pairs["i"].to_numpy() * p + pairs["j"].to_numpy(), p * p)
    place = np.searchsorted(keys, i * p + j)
    stored = keys[place] == i * p + j
    probability = np.where(stored, np.append(pairs["probability"], 0.0)[place], 0.0)
    prior, unstored = expected(result, i, j, probability)

    # A chain of N draws cannot tell odds of N to one from certainty.
    surest = 1 - 1 / (result.settings["n_chains"] * result.settings["n_draws"] + 2)
    fixed = (prior == 0) | (prior == 1)
    after = np.where(fixed, 0.5, np.where(stored, np.minimum(probability, surest), unstored))
    before = np.where(fixed, 0.5, prior)
    factor = after / (1 - after) * (1 - before) / before
    # Among thousands of unlikely pairs, many pass the cutoff by chance and remain unlikely.
    decided = {
        PRESENT: (factor >= cutoff) & (after > 0.5),
        ABSENT: (factor <= 1 / cutoff) & (after < 0.5),
    }
    inexact = {FIXED: fixed, POOLED: ~stored, AT_LEAST: probability > surest}
    names = pd.array(result.names, dtype="string")
    return pd.DataFrame(
        {
            "source": names[i],
            "target": names[j],
            "probability": probability,
            "bayes_factor": factor,
            "verdict": _first_that_holds(decided, UNDECIDED, VERDICTS),
            "factor_is": _first_that_holds(inexact, EXACT, READINGS),
            "prior_probability": prior,
            "source_index": i,
            "target_index": j,
        }
    )


def _first_that_holds(cases: dict[str, Bools], other: str, words: Sequence[str]) -> pd.Categorical:
    codes = np.select(list(cases.values()), list(map(words.index, cases)), words.index(other))
    return pd.Categorical.from_codes(codes, words)


def _pairs_with(variables: Any, names: Sequence[str]) -> tuple[Ints, Ints]:
    p, several = len(names), not isinstance(variables, str) and np.iterable(variables)
    own = np.array([position_of(v, names) for v in (variables if several else [variables])], int)
    if len(own) * p > _MOST_ROWS:
        raise InputError(f"variables: name at most {_MOST_ROWS // p:,} at a time")
    first, second = np.repeat(own, p), np.tile(np.arange(p), len(own))
    keys = np.minimum(first, second) * p + np.maximum(first, second)
    return np.divmod(np.unique(keys[first != second]), p)
