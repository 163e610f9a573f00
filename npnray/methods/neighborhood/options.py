"""The default method's options."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from npnray.methods.options import ChainLength, CommonOptions, option
from npnray.tables.pairs import PairPrior, pair_priors
from npnray.validation import Count, Positive, Real, Whole

CHAIN = ChainLength(burn=120, draws=400, chains=4)

_NotNegative = Annotated[Real, Field(ge=0)]
_UpToOne = Annotated[Real, Field(gt=0, le=1)]


class NeighborhoodOptions(CommonOptions):
    """The priors of both steps, and the likelihood's power in each."""

    inference: Literal["auto", "chains", "rounds"] = option(
        "auto",
        'how the graphs are weighed: by "chains" over whole graphs, or by "rounds" of column '
        'regressions; "auto" takes the rounds beyond 250 variables and `max_joint_columns`',
    )
    edge_prior: Annotated[tuple[PairPrior, ...], BeforeValidator(pair_priors)] | None = option(
        None, "earlier knowledge of single pairs: a frame or a file of source, target, probability"
    )
    patience: _NotNegative = option(
        120.0,
        "chains that mix badly go on with more work a sweep, for up to about this many "
        "seconds of one core; 0 is never",
    )
    max_degree: Count | None = option(
        None,
        "the most neighbours of a variable; None is no limit in the rounds, and the smaller of "
        "n / 2 and 100 in the chains",
    )
    max_joint_columns: Whole = option(
        250,
        "the second step, over the precision matrix, runs on up to this many variables; 0 is never",
    )
    likelihood_power: _UpToOne = option(0.5, "the power of each regression's marginal likelihood")
    prior_edges: Positive = option(1.0, "a of the Beta(a, b) prior on the graph's density")
    prior_non_edges: Positive | None = option(None, "its b; None is p / 4")
    ridge_mean: Positive = option(8.0, "the prior mean of the slab's precision")
    slab_center_scale: _NotNegative = option(
        0.25, "the prior standard deviation of the slab's centre; 0 holds it at zero"
    )
    degree_spread: _NotNegative = option(
        0.5, "the prior mean of how much degrees differ; 0 makes all edges equally likely"
    )
    tie_share: _UpToOne = option(
        0.05, "a column's ties are latent if one value fills this share of its rows; 1 is never"
    )
    # A normal slab expects weak edges beside the strong ones. Where there are none, and enough
    # rows to find all the others, it would give their places to false ones. So later rows count a
    # little less, which holds the false discovery rate near the requested one in simulations.
    joint_full_rows: Whole = option(70, "the second step counts this many rows in full")
    joint_later_weight: _UpToOne = option(
        0.8, "and each further row by this weight, which keeps false edges near the stated rate"
    )
    joint_diagonal_prior: Positive = option(
        0.1,
        "ε of the second step's prior exp(−ε tr Ω / 2); a larger one would weigh against edges",
    )
    joint_disputed_share: _NotNegative = option(
        0.1,
        "the second step is set aside as stuck if its chains dispute more pairs than this share "
        "of the edges",
    )

    @model_validator(mode="after")
    def _knowledge_needs_chains(self) -> Self:
        if self.edge_prior and self.inference == "rounds":
            raise ValueError("edge_prior: the rounds do not take it; choose inference 'chains'")
        return self

    @property
    def latent_tie_share(self) -> float:
        """`tie_share` where it holds: only ranks make a tie an interval."""
        return self.tie_share if self.marginals == "normal-scores" else 1.0

    def joint_power(self, n: int) -> float:
        """The power of the second step's likelihood."""
        full = min(1.0, self.joint_full_rows / n)
        return self.joint_later_weight + (1 - self.joint_later_weight) * full
