"""The default method: regressions of each column on its neighbours, then a spike-and-slab on Ω."""

from npnray.methods.contract import Comparer, Method, Offers, deferred
from npnray.methods.neighborhood.options import CHAIN, NeighborhoodOptions
from npnray.methods.options import RowOptions

METHOD = Method(
    name="neighborhood",
    title="the neighborhood method",
    options=NeighborhoodOptions,
    chain=CHAIN,
    marginals=("normal-scores", "spline-plugin", "gaussian"),
    offers=Offers(chains=True, calibrated=True, unrecorded=True, draws=True),
    cost=deferred(f"{__name__}.cost", "cost"),
    plan=deferred(f"{__name__}.plan", "plan"),
    unknown=deferred(f"{__name__}.cost", "unknown"),
    sized=deferred(f"{__name__}.cost", "sized"),
    former={"inference": "chains", "patience": 0.0},
    constants=deferred(f"{__name__}.plan", "constants"),
    comparer=Comparer(
        reads=(
            "max_joint_columns",
            "likelihood_power",
            "prior_edges",
            "prior_non_edges",
            "ridge_mean",
            "slab_center_scale",
            "tie_share",
            *RowOptions.model_fields,
        ),
        length=deferred(f"{__name__}.groups.cost", "length"),
        cost=deferred(f"{__name__}.groups.cost", "cost"),
        plan=deferred(f"{__name__}.groups.plan", "plan"),
        constants=deferred(f"{__name__}.groups.plan", "constants"),
    ),
    expected=deferred(f"{__name__}.odds", "expected"),
    described=deferred(f"{__name__}.described", "described"),
)
