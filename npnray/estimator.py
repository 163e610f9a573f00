"""The scikit-learn face of npnray."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from npnray.arrays import Bools, Floats
from npnray.errors import InputError, NpnrayWarning
from npnray.fitting.applying import latent_rows, mean_score
from npnray.fitting.parameters import documented
from npnray.fitting.requests import check_placement, draw_seed, reselect
from npnray.fitting.settings import Settings
from npnray.graph.result import FitResult
from npnray.methods import DEFAULT, METHODS
from npnray.progress import Progress
from npnray.questions.face import QuestionsMixin
from npnray.rows.given import Request
from npnray.store.fit import FitFolder, read_fit
from npnray.tables.read import as_table

if TYPE_CHECKING:
    import networkx as nx
    import xarray as xr
    from matplotlib.axes import Axes


@documented
class NonparanormalGraph(QuestionsMixin, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """The graph of direct dependences among variables that monotone maps make jointly normal.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    edges_ : DataFrame
        One row a selected edge, the most probable first.
    adjacency_, edge_probability_, partial_correlation_, precision_, covariance_ : (p, p) arrays
        On the scale of `transform`. Each is built when it is first read.
    diagnostics_, bic_ : DataFrame
        R-hat and effective sample sizes of the chains; the horseshoe's BIC for each `c`.
    notes_ : tuple of str
        How the data were read: what was inferred, and what was left out.
    levels_, labels_ : dict
        By variable, where it has them: the number for each word, and the description.
    conditions_ : tuple of str
        What the graph is conditional on, beyond the other variables.
    n_hidden_, loadings_, hidden_share_ : int, DataFrame, float
        The hidden factors, each variable's correlation with each, and their share of the variance.
    weights_, lags_ : array, Series
        Each row's weight, which is 1 unless `robust`; each variable's lag, 0 without `time`.
    checks_ : DataFrame
        One row a check of whether the rows are one sample. None in a fit stored by release 1.0.0.
    inference_ : str
        "chains" or "rounds": which of them the default method ran. None for the other methods.
    warnings_ : tuple of str
        Every reason found to doubt the result.
    """

    def __init__(
        self,
        method: str = DEFAULT,
        *,
        marginals: str = "auto",
        scaling: str = "rank",
        hidden: int | str = 0,
        robust: bool = False,
        counts: bool = False,
        c: float | Sequence[float] = (0.1, 1, 10),
        threshold: float = 0.5,
        fdr: float | None = None,
        drop_copies: bool = False,
        n_burn: int | None = None,
        n_draws: int | None = None,
        n_chains: int | None = None,
        n_jobs: int | None = None,
        address: str | None = None,
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
        verbose: bool = False,
        inference: str = "auto",
        edge_prior: Any = None,
        patience: float = 120.0,
        max_degree: int | None = None,
        max_joint_columns: int = 250,
        likelihood_power: float = 0.5,
        prior_edges: float = 1.0,
        prior_non_edges: float | None = None,
        ridge_mean: float = 8.0,
        slab_center_scale: float = 0.25,
        degree_spread: float = 0.5,
        tie_share: float = 0.05,
        n_basis: int | None = None,
        max_basis: int = 100,
        spline_location: float = 1.0,
        spline_scale: float = 1.0,
        spline_variance: float = 1.0,
        spline_sampler: str = "slice",
        noise_shape: float = 0.01,
        noise_scale: float = 0.01,
        slab_variance: float = 10.0,
        inclusion_scale: float | None = None,
        tuning_precision: float = 1000.0,
        edge_ratio: float = 0.5,
        tol: float = 1e-6,
        max_iter: int = 1000,
        joint_full_rows: int = 70,
        joint_later_weight: float = 0.8,
        joint_diagonal_prior: float = 0.1,
        joint_disputed_share: float = 0.1,
    ) -> None:
        self.method = method
        self.marginals = marginals
        self.scaling = scaling
        self.hidden = hidden
        self.robust = robust
        self.counts = counts
        self.c = c
        self.threshold = threshold
        self.fdr = fdr
        self.drop_copies = drop_copies
        self.n_burn = n_burn
        self.n_draws = n_draws
        self.n_chains = n_chains
        self.n_jobs = n_jobs
        self.address = address
        self.random_state = random_state
        self.verbose = verbose
        self.inference = inference
        self.edge_prior = edge_prior
        self.patience = patience
        self.max_degree = max_degree
        self.max_joint_columns = max_joint_columns
        self.likelihood_power = likelihood_power
        self.prior_edges = prior_edges
        self.prior_non_edges = prior_non_edges
        self.ridge_mean = ridge_mean
        self.slab_center_scale = slab_center_scale
        self.degree_spread = degree_spread
        self.tie_share = tie_share
        self.n_basis = n_basis
        self.max_basis = max_basis
        self.spline_location = spline_location
        self.spline_scale = spline_scale
        self.spline_variance = spline_variance
        self.spline_sampler = spline_sampler
        self.noise_shape = noise_shape
        self.noise_scale = noise_scale
        self.slab_variance = slab_variance
        self.inclusion_scale = inclusion_scale
        self.tuning_precision = tuning_precision
        self.edge_ratio = edge_ratio
        self.tol = tol
        self.max_iter = max_iter
        self.joint_full_rows = joint_full_rows
        self.joint_later_weight = joint_later_weight
        self.joint_diagonal_prior = joint_diagonal_prior
        self.joint_disputed_share = joint_disputed_share

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        covariates: Any = None,
        categorical: Any = None,
        subjects: Any = None,
        time: Any = None,
    ) -> Self:
        """Fit an array, a sparse matrix, a frame or an Arrow table, one observation a row.

        It is read as a file would be, and `notes_` says how. NaN and null are missing values.
        For options in reading, pass the `Table` that `as_table` or `read_table` gives.

        Each keyword is the name of a column of `X`, or values with the same rows; the first two may
        be several. `covariates` are adjusted for, and so are `categorical` ones, whose numbers are
        categories. With `subjects` the graph is the one within subjects. With `time`, or
        `time="rows"` for their order, each variable's own past is taken out.
        """
        from npnray.fitting.order import make_order
        from npnray.fitting.run import run_fit

        values = {
            name: getattr(self, name) for name in Settings.model_fields if hasattr(self, name)
        }
        settings = Settings.parse(values | {"random_state": draw_seed(self.random_state)})
        check_placement(self.n_jobs, self.address)
        request = Request(covariates, categorical, subjects, time)
        request.check_index(X)
        order = make_order(as_table(X, aside=request.names()), settings, request=request)
        with Progress("Fitting") if self.verbose else nullcontext() as bar:
            progress = bar.advance if bar else None
            result = run_fit(order, n_jobs=self.n_jobs, address=self.address, progress=progress)
        self._adopt(result)
        for message in result.warnings:
            warnings.warn(message, NpnrayWarning, stacklevel=2)
        return self

    def select(self, *, threshold: float | None = None, fdr: float | None = None) -> Self:
        """A copy of the fitted model with another choice of edges. Nothing is sampled again."""
        result = reselect(self._fitted(), threshold, fdr)
        rule = {name: result.settings[name] for name in ("threshold", "fdr")}
        return clone(self).set_params(**rule)._adopt(result)

    def transform(
        self, X: Any, *, covariates: Any = None, subjects: Any = None, time: Any = None
    ) -> Floats:
        """The latent normal values of new rows, less all that the fit allowed for. NaN stays NaN.

        The fit's covariates, subjects and time are found in `X` by their names, or given here.
        """
        return latent_rows(self._fitted(), X, Request(covariates, None, subjects, time))

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Floats:
        """`fit` with its keywords, and then `transform` with the same columns."""
        return latent_rows(self.fit(X, y, **fit_params).result_, X, Request(**fit_params))

    def score(
        self,
        X: Any,
        y: Any = None,
        *,
        covariates: Any = None,
        subjects: Any = None,
        time: Any = None,
    ) -> float:
        """The mean log-likelihood of `transform(X)` under the normal law with `precision_`.

        Hidden factors and row weights are integrated out instead of taken out.
        """
        request = Request(covariates, None, subjects, time)
        return mean_score(self._fitted(), X, request, self.precision_)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store the fit in a new folder, which `load` and `npnray report` read."""
        FitFolder.save(self._fitted(), path)

    def plot(
        self, ax: "Axes | None" = None, *, labels: bool | None = None, groups: Any = None
    ) -> "Axes":
        """Draw the network. By default the nodes are labelled where the names have room.

        Colours show the communities, or your `groups`, which are given as to `centrality`.
        """
        from npnray.drawing.network import plot_network

        return plot_network(self._fitted(), ax, labels=labels, groups=groups)

    def to_networkx(self) -> "nx.Graph":
        """The graph, with a node for every variable and the columns of `edges_` on its edges."""
        from npnray.drawing.exports import to_networkx

        return to_networkx(self._fitted())

    def to_graphml(self, path: str | os.PathLike[str]) -> None:
        """Write the graph for Cytoscape or Gephi."""
        from npnray.drawing.exports import write_graphml

        write_graphml(self._fitted(), path)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `edges_`, in a form in which a spreadsheet takes no name for a formula."""
        from npnray.drawing.exports import write_csv

        write_csv(self._fitted(), path)

    def to_arviz(self) -> "xr.DataTree":
        """The stored traces as ArviZ's `posterior` group, each by chain and draw."""
        from arviz_base import from_dict

        traces = self._fitted().posterior.traces
        if not traces:
            raise InputError(f"method {self.method!r} runs no chain, so there are no traces")
        return from_dict({"posterior": {name: trace.copy() for name, trace in traces.items()}})

    def get_precision(self) -> Floats:
        """`precision_`, as scikit-learn's covariance estimators offer it."""
        return self.precision_

    @property
    def adjacency_(self) -> Bools:
        return self._matrix("adjacency", FitResult.adjacency)

    @property
    def edge_probability_(self) -> Floats:
        return self._matrix("probability")

    @property
    def partial_correlation_(self) -> Floats:
        return self._matrix("partial_correlation")

    @property
    def precision_(self) -> Floats:
        return self._matrix("precision")

    @property
    def covariance_(self) -> Floats:
        return self._matrix("covariance", lambda _: _inverse(self.precision_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        return tags

    def _adopt(self, result: FitResult) -> Self:
        self.result_ = result
        self._matrices: dict[str, Any] = {}
        self.n_features_in_ = len(result.names)
        if result.record.get("named", True):
            self.feature_names_in_ = np.array(result.names, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        self.edges_: pd.DataFrame = result.edges()
        self.diagnostics_: pd.DataFrame = result.diagnostics
        self.bic_: pd.DataFrame = result.posterior.candidates
        self.warnings_ = result.warnings
        method = METHODS[result.settings["method"]]
        ran = {**method.former, **result.settings}.get("inference")
        self.inference_: str | None = None if ran == "auto" else ran
        self.checks_: pd.DataFrame | None = result.checks
        self.notes_: tuple[str, ...] = tuple(result.record.get("reading", ()))
        self.levels_ = {n: dict(v) for n, v in zip(result.names, result.levels, strict=False) if v}
        self.labels_ = {n: v for n, v in zip(result.names, result.labels, strict=False) if v}
        self.conditions_ = result.adjustment.sentences
        self.lags_: pd.Series = result.adjustment.lags(result.names)
        self.loadings_: pd.DataFrame = result.adjustment.loadings(result.names)
        self.n_hidden_ = self.loadings_.shape[1]
        self.hidden_share_ = float((self.loadings_**2).mean().sum())
        self.weights_ = result.adjustment.weights(result.n_samples)
        sweeps = result.settings["n_burn"] + result.settings["n_draws"]
        sweeps = result.record.get("sweeps", sweeps)
        self.n_iter_: int | None = sweeps if method.offers.chains else None
        return self

    def _fitted(self) -> FitResult:
        check_is_fitted(self)
        return self.result_

    def _matrix(self, name: str, build: Callable[[FitResult], Any] | None = None) -> Any:
        result = self._fitted()
        if name not in self._matrices:
            self._matrices[name] = build(result) if build else result.posterior.matrix(name)
        return self._matrices[name]


def load(path: str | os.PathLike[str]) -> NonparanormalGraph:
    """The fitted model that `save` or `npnray fit` stored in a folder."""
    result = read_fit(path)
    parameters = NonparanormalGraph().get_params()
    known: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in result.settings.items()
        if name in parameters
    }
    return NonparanormalGraph(**known)._adopt(result)


def _inverse(symmetric: Floats) -> Floats:
    inverse = np.linalg.inv(symmetric).astype(np.float64, copy=False)
    return (inverse + inverse.T) / 2
