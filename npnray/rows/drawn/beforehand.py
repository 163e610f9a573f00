"""Take factors and weights out before there is a graph, for samplers that cannot draw them.

The sweeps run as if the variables were independent given the factors. Among hundreds of variables
a sparse graph says little of the factors, so little is lost. Among a few dozen, it is not so.
"""

import numpy as np

from npnray.arrays import Floats, Stream, frozen
from npnray.graph.result import DrawnRows
from npnray.rows import timing
from npnray.rows.drawn.columns import Draw, Regressions
from npnray.rows.drawn.model import Rows, lay_out
from npnray.rows.drawn.sums import Sums, posterior_means
from npnray.rows.drawn.sweep import Priors, sweep
from npnray.rows.removal import remove

#: Sweeps to discard and to keep. The start is close, and with many variables so is each draw.
BURN, DRAWS = 30, 30


def without_unrecorded(rows: Rows, tie_share: float, stream: Stream) -> tuple[Floats, DrawnRows]:
    """Independent rows of e, weighted, and what was found. A tied cell is at its mean."""
    (model, draw), stream = lay_out(rows, tie_share), stream.copy()
    draw = Draw._make(np.array(part, order="C") for part in draw)
    (p, n), layout, reference = draw.e.shape, model.frozen_layout(), draw.loadings.copy()
    alone = frozen(np.zeros((p, 1), np.int64)), frozen(np.zeros(p, np.int64)), np.zeros((p, 1))
    sums, news = Sums.like(draw), np.zeros((p, n))
    for number in range(BURN + DRAWS):
        deviation = np.sqrt(np.einsum("ji,ji,i->j", draw.e, draw.e, draw.weights) / n)
        given = Regressions(*alone, model.scales(draw, deviation))
        sweep(layout, Priors(), model.robust, draw, given, stream)
        model.pin_scales(draw)
        if number >= BURN:
            sums.add(draw, deviation, reference)
            news += draw.e + draw.loadings @ draw.factors
    # A draw of the factors, not their mean: that would leave the variables collinear.
    e = (news / DRAWS - draw.loadings @ draw.factors) * np.sqrt(sums.weights / DRAWS)
    found = DrawnRows(*posterior_means(model, [sums]))
    r = rows.recorded.rows.unsorted(timing.carried(e.T * model.units, layout.steps, found.lags))
    return remove(np.where(np.isnan(rows.z), np.nan, r), rows.recorded).independent, found
