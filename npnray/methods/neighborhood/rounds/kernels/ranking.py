"""The largest values of each row, without sorting the rest."""

import numpy as np

from npnray.arrays import Ints, Singles
from npnray.compiled.jit import inner

#: So many values are ruled out together, by a loop that vectorises.
_RUN = 64


@inner
def best_of_rows(
    values: Singles,
    offset: int,
    shifts: Singles,
    scales: Singles,
    wanted: Ints,
    best: Ints,
    scores: Singles,
) -> None:
    """Rank each row's entries by |value + the row's shift| × the column's scale, skipping NaN.

    `values` holds the columns from `offset` on. The places of the `wanted` best so far are kept in
    `best`, in order. `scores` starts at the least score that counts.
    """
    scales = scales[offset : offset + values.shape[1]]
    for row in range(len(wanted)):
        shift, last, top, places = shifts[row], wanted[row] - 1, scores[row], best[row]
        for first in range(0, len(scales) if last >= 0 else 0, _RUN):
            run, weights = values[row, first : first + _RUN], scales[first : first + _RUN]
            least, passing = top[last], np.int32(0)
            for i in range(len(run)):
                passing |= np.int32(abs(run[i] + shift) * weights[i] > least)
            for i in range(len(run) if passing else 0):
                score, place = abs(run[i] + shift) * weights[i], last
                if score > top[last]:
                    while place > 0 and top[place - 1] < score:
                        top[place], places[place] = top[place - 1], places[place - 1]
                        place -= 1
                    top[place], places[place] = score, offset + first + i
