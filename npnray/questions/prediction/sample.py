"""New rows from a fit."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, ndtri

from npnray.arrays import Floats
from npnray.errors import InputError, NpnrayWarning
from npnray.graph.adjustment import Effects
from npnray.graph.result import FitResult
from npnray.marginals.fitted import Marginal
from npnray.questions.asking import generator, whole_number
from npnray.questions.draws import MOST_ENTRIES
from npnray.questions.prediction.frames import in_own_terms
from npnray.questions.prediction.law import Law, mean_law
from npnray.questions.prediction.scales import Scale, own_values, scales_of
from npnray.questions.prediction.units import effects_on_latent, stretch_of
from npnray.rows.given import Request
from npnray.rows.new_rows import given_again, with_effects
from npnray.tables.objects import as_frame
from npnray.tables.table import Table

#: A row's weight is integrated out over this many of its quantiles.
_NODES = 100
#: A network that fits implies variances within a few per cent of the data's.
_LEAST_VARIANCE = 0.8


def sample(result: FitResult, count: int | None, like: Any, random_state: Any) -> pd.DataFrame:
    """`count` rows, or one for the covariates, subject and time of each row of `like`."""
    if (count is None) == (like is None):
        raise InputError("give either a number of rows, or the rows to be like; not both")
    rng, law = generator(random_state), mean_law(result)
    _doubt_shrinkage(result, law)
    if like is None:
        result = replace(result, marginals=tuple(map(_by_ranks, result.marginals)))
        y = _rows(law, whole_number(count, "n_samples"), rng)
        return _frame(result, scales_of(result), _standardized(result, law, y))
    scales = scales_of(result)
    z, recorded = _rows_like(like, law, effects_on_latent(result, scales), rng)
    return pd.concat([recorded, _frame(result, scales, z).set_axis(recorded.index)], axis=1)


def _frame(result: FitResult, scales: list[Scale], z: Floats) -> pd.DataFrame:
    x = own_values(scales, z)
    return in_own_terms(result, x, (marginal.values for marginal in result.marginals))


def _doubt_shrinkage(result: FitResult, law: Law) -> None:
    """Latent values have variance 1, and a network that implies much less has lost dependence."""
    has_unit_variance = result.settings["marginals"] == "normal-scores" and not (
        result.adjustment.effects or np.isfinite(law.tails)
    )
    share = np.median(law.deviations / stretch_of(result, law, scales_of(result))) ** 2
    if has_unit_variance and share < _LEAST_VARIANCE:
        warnings.warn(
            f"The fitted network accounts for only {share:.0%} of a usual variable's variance, so "
            "the sampled rows are less correlated than the data. That happens where many variables "
            "share a few strong causes, which a fit with --hidden auto (hidden='auto') takes in.",
            NpnrayWarning,
            stacklevel=4,
        )


def _by_ranks(marginal: Marginal) -> Marginal:
    """A spline's values are only roughly normal. Its ranks, if it has any, give the margin."""
    has_ranks = marginal.kind == "spline" and len(marginal.values) > 2
    return replace(marginal, kind="normal-scores") if has_ranks else marginal


def _rows(law: Law, n: int, rng: np.random.Generator) -> Floats:
    p, factors = law.loadings.shape
    if n * p > MOST_ENTRIES:
        raise InputError(
            f"n_samples: ask for at most {MOST_ENTRIES // p:,} rows at a time, with another seed "
            "for each part"
        )
    e = law.e.noise(np.ones((p, n), bool), rng)
    e /= np.sqrt(law.weights(rng, np.zeros(n), np.zeros(n)))
    return (e + law.loadings @ rng.standard_normal((factors, n))).T


def _standardized(result: FitResult, law: Law, y: Floats) -> Floats:
    """With the margins that each column's map expects."""
    ranked = [marginal.kind == "normal-scores" for marginal in result.marginals]
    if np.isinf(law.tails):
        return np.where(ranked, y / law.deviations, y)
    weights = stats.gamma.ppf((np.arange(_NODES) + 0.5) / _NODES, law.tails / 2, 0, 2 / law.tails)
    shared = (law.loadings**2).sum(axis=1)
    below = sum(ndtr(y / np.sqrt(law.variances / u + shared)) for u in weights) / _NODES
    return np.where(ranked, ndtri(below), y)


def _rows_like(
    like: Any, law: Law, effects: Effects | None, rng: np.random.Generator
) -> tuple[Floats, pd.DataFrame]:
    """Latent rows, and the columns of `like` that they follow."""
    if effects is None:
        raise InputError(
            "like: the fit had no covariates, subjects or time; give a number of rows instead"
        )
    known = like.others if isinstance(like, Table) else as_frame(like)[0]
    wanted = [*(term.name for term in effects.terms), effects.subjects, effects.time]
    if not len(known):
        raise InputError("like: it has no rows")
    try:
        given = given_again(effects, Request(), known, len(known))
    except InputError as error:
        raise InputError(str(error).partition(" of X, or pass")[0]) from None
    z = with_effects(_rows(law, len(known), rng), effects, given, rng)
    return z, known.loc[:, [str(label) in wanted for label in known.columns]]
