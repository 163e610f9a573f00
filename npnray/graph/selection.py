"""From edge probabilities to a graph, as an array or as a list by name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Bools, Floats, Ints


def select_edges(probability: Floats, threshold: float, fdr: float | None) -> Bools:
    """The pairs above `threshold`, or, given `fdr`, the most that keep to that rate.

    The Bayesian false discovery rate of a set of edges is the mean of 1 − probability over it.
    Pairs of equal probability go in or out together, so that column order cannot decide.
    """
    if fdr is None:
        return probability > threshold
    levels, counts = np.unique(probability[probability > 0], return_counts=True)
    levels, counts = levels[::-1], counts[::-1]
    within = levels[np.cumsum((1 - levels) * counts) <= fdr * np.cumsum(counts)]
    return probability >= within.min(initial=np.inf)


def rule_in_words(settings: Mapping[str, Any]) -> str:
    """How a result's pairs were selected, as words that follow "12 edges"."""
    if settings["fdr"] is None:
        return f"with probability above {settings['threshold']:g}"
    return f"within a false discovery rate of {settings['fdr']:g}"


def adjacency_of(p: int, i: Ints, j: Ints) -> Bools:
    """The symmetric p by p array of these edges."""
    adjacency = np.zeros((p, p), dtype=bool)
    adjacency[i, j] = adjacency[j, i] = True
    return adjacency


def listed(pairs: pd.DataFrame, names: Sequence[str], size: str) -> pd.DataFrame:
    """The pairs with their ends' names, the most probable and then the largest in `size` first."""
    order = np.lexsort((-pairs[size].abs(), -pairs["probability"].round(3)))
    pairs, ends = pairs.iloc[order].reset_index(drop=True), pd.array(names, dtype="string")
    i, j = pairs["i"].to_numpy(), pairs["j"].to_numpy()
    return pairs.assign(source=ends[i], target=ends[j], source_index=i, target_index=j)
