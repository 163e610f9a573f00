"""What a finished fit expected of each pair before the data on that pair spoke."""

import numpy as np

from npnray.arrays import Floats, Ints
from npnray.graph.result import FitResult
from npnray.methods.contract import Expected
from npnray.methods.neighborhood.knowledge import places_of
from npnray.methods.neighborhood.rounds.pairs import least_chance
from npnray.methods.neighborhood.summary import FITTED, STORED
from npnray.methods.neighborhood.widening import expected_degrees

#: Twice the Monte Carlo error of the mean number of edges, as a share of its standard deviation,
#: at an effective sample of a hundred.
_MARGIN = 0.2


def expected(result: FitResult, i: Ints, j: Ints, probability: Floats) -> Expected:
    """For the pairs i < j, which have this posterior `probability`.

    The density and the hubs are learned, so a pair's prior odds are those given all the other
    edges. They are `kernels.regressions.prior_odds` at the posterior means.
    """
    settings, pairs, traces = result.settings, result.posterior.pairs, result.posterior.traces
    p, known = len(result.names), places_of(settings.get("edge_prior") or (), result.names)
    spread = traces["degree_spread"].mean() if "degree_spread" in traces else 0.0
    unstored = max(traces["edges"].mean() - pairs["probability"].sum(), 0.0)
    # Pairs with a prior of their own count for neither the density nor the hubs.
    pairs = pairs[~np.isin(pairs["i"] * p + pairs["j"], known.keys)]
    trials, stored = p * (p - 1) / 2 - len(known.keys), pairs["probability"].to_numpy()
    degree = expected_degrees(pairs["i"].to_numpy(), pairs["j"].to_numpy(), stored, p)
    degree = degree + 2 * unstored / p
    others = np.clip(stored.sum() + unstored - probability, 0, max(trials - 1, 0))
    odds = (settings["prior_edges"] + others) / (
        (settings["prior_non_edges"] or p / 4) + trials - others - 1
    )
    odds *= (1 + spread * (degree[i] - probability)) / (1 + spread * 2 * others / p)
    odds *= (1 + spread * (degree[j] - probability)) / (1 + spread * (2 * others + 1) / p)

    # The edges that the stored pairs do not account for lie among the rest.
    mass = unstored + _MARGIN * max(traces["edges"].std(), 1.0)
    most = min(max(STORED, least_chance(p)), FITTED)
    prior, own = odds / (1 + odds), np.isin(i * p + j, known.keys)
    prior[own] = known.probability[np.searchsorted(known.keys, (i * p + j)[own])]
    return Expected(prior, min(mass / max(trials - len(pairs), 1), most))
