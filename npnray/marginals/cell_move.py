"""Move unknown cells, each within its bounds and around its own mean.

A cell takes a fresh normal draw if that falls within its bounds, which does not depend on where the
cell was. Otherwise it is mirrored within a slice of its density (Neal 2003). Both leave its
truncated normal law as it is. Neither has a loop, so cells go through the vector unit; and the
mirror overshoots, so the chain mixes no worse than by exact draws.
"""

import math

from npnray.arrays import Floats, Stream
from npnray.compiled.jit import inner
from npnray.compiled.random import fill_exponential, fill_normal


@inner
def move(
    now: Floats, mean: Floats, noise: float, low: Floats, high: Floats, work: Floats, stream: Stream
) -> None:
    """Move the values `now`. `work` is two rows of scratch."""
    normals, exponentials = work[0, : len(now)], work[1, : len(now)]
    fill_normal(stream, normals)
    fill_exponential(stream, exponentials)
    for i in range(len(now)):
        center, bottom, top = mean[i], low[i], high[i]
        fresh = center + noise * normals[i]
        reach = math.sqrt((now[i] - center) ** 2 + 2 * noise * noise * exponentials[i])
        left = center - reach if center - reach > bottom else bottom
        right = center + reach if center + reach < top else top
        now[i] = fresh if (bottom <= fresh) & (fresh <= top) else left + right - now[i]
