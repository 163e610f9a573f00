"""From a comparison's finished chains to its posterior."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import betabinom

from npnray.arrays import Floats, Ints
from npnray.graph.columns import conform
from npnray.graph.comparison import COMPARED_PAIRS, CONTRASTS, GROUP_PAIRS, Differences, Overall
from npnray.methods.neighborhood.groups.chain import Guide
from npnray.methods.neighborhood.groups.data import Fixed, Group
from npnray.methods.neighborhood.groups.state import TRACES, GroupChain
from npnray.methods.neighborhood.kernels.regressions import Target
from npnray.methods.neighborhood.summary import STORED, errors, intervals


def summarize(
    groups: list[Group], target: Target, guide: Guide, *states: GroupChain
) -> Differences:
    """The posterior of finished chains."""
    (i, j), draws = np.triu_indices(len(groups[0].gram), 1), len(states[0].traces)
    kept, chances = len(states) * draws, np.array([state.differing for state in states])
    probability = chances.sum(axis=(0, 1)) / kept
    error, spread = errors(chances, draws)
    pairs = pd.DataFrame({"i": i, "j": j, "probability": probability})
    traces = np.array([state.traces for state in states])
    edges = np.sum([state.tally.edges for state in states], axis=0) / kept
    moments = np.sum([state.tally.contrasts for state in states], axis=0)
    return Differences(
        conform(pairs.assign(probability_mcse=error, probability_spread=spread), COMPARED_PAIRS),
        _contrasts(i, j, moments, len(groups), kept),
        _group_pairs(i, j, edges),
        _overall(states, target, len(i)),
        {name: traces[:, :, place] for place, name in enumerate(TRACES)},
        tuple(guide.tails.tolist()),
        guide.joint,
        tuple(
            None if isinstance(group, Fixed) else group.drawn(_rows_of(states, g))
            for g, group in enumerate(groups)
        ),
    )


def prior_alike(target: Target, pairs: int) -> float:
    """The prior probability that no pair differs: a little over a half."""
    edges = np.arange(pairs + 1)
    chance = betabinom.pmf(edges, pairs, target.prior_edges, target.prior_non_edges)
    return float(chance @ ((edges + 2) / (2 * edges + 2)))


def _rows_of(states: Sequence[GroupChain], g: int) -> list:
    return [state.values[g] for state in states]


def _overall(states: Sequence[GroupChain], target: Target, pairs: int) -> Overall:
    """Chains of N draws cannot vouch for odds beyond N to 1."""
    draws, alike = len(states[0].traces), np.array([state.alike for state in states])
    least, prior = 1 / (len(states) * draws + 1), prior_alike(target, pairs)
    found = float(alike.sum()) / (len(states) * draws)
    none = min(max(found, least), 1 - least)
    error, _ = errors(alike[:, :, None], draws)
    factor = (1 - none) / none * prior / (1 - prior)
    return Overall(1 - none, error.item(), factor, bounded=none != found)


def _group_pairs(i: Ints, j: Ints, edges: Floats) -> pd.DataFrame:
    probability, partial = np.moveaxis(edges, -1, 0)
    pair, group = stored = np.nonzero(probability >= STORED)
    frame = pd.DataFrame({"i": i[pair], "j": j[pair], "group": group})
    frame = frame.assign(probability=probability[stored], partial_correlation=partial[stored])
    return conform(frame, GROUP_PAIRS)


def _contrasts(i: Ints, j: Ints, moments: Floats, groups: int, kept: int) -> pd.DataFrame:
    """Those that differed in some draw."""
    pair, contrast = np.nonzero(moments[:, :, 0])
    moments, (first, second) = moments[pair, contrast], np.triu_indices(groups, 1)
    chance = moments[:, 0] / kept
    half = chance * np.tanh(moments[:, 1] / moments[:, 0])
    lower, upper = intervals(chance, half, moments, np.zeros(len(pair)))
    frame = pd.DataFrame({"i": i[pair], "j": j[pair], "probability": chance})
    frame = frame.assign(first=first[contrast], second=second[contrast])
    return conform(frame.assign(difference=2 * half, lower=2 * lower, upper=2 * upper), CONTRASTS)
