"""What the horseshoe costs."""

import numpy as np

from npnray.graph.tally import BATCHES
from npnray.methods.cholesky import gibbs
from npnray.methods.cholesky.blocks import Pace
from npnray.methods.contract import Cost, Size
from npnray.methods.horseshoe.kernels import residuals
from npnray.methods.horseshoe.kernels.panels import PANEL
from npnray.methods.horseshoe.options import HorseshoeOptions

#: A round's dense draws take at most this many bytes.
ROUND_BYTES = 2**29


def pace(n: int, p: int) -> Pace:
    """The cost of each panel, on a fixed Z."""
    m = np.arange(p, 0, -PANEL)
    wide = np.arange(len(m)) < residuals.wide_panels(n, p)
    products = m * np.where(wide, residuals.BREAK_EVEN * n, m)
    return Pace(
        unit_seconds=PANEL * (1e-7 + 1.2e-8 * m + 4.5e-11 * products),
        sum_seconds=3e-6 + (1e-11 * p**3 + 3e-9 * p * p),
        most_sweeps=ROUND_BYTES // (4 * p * p),
        round_bytes=ROUND_BYTES,
    )


def cost(options: HorseshoeOptions, size: Size) -> Cost:
    """A whole fit."""
    held = min(ROUND_BYTES, 4 * size.p**2 * options.chain.draws // BATCHES)
    return gibbs.cost(options, size, pace(size.n, size.p), len(options.c), held)
