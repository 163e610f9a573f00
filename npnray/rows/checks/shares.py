"""Rows that all have the same sum: shares, or centred log-ratios."""

import numpy as np

from npnray.rows.checks.shape import Finding, Rows

#: The variance of the rows' sums, over that of independent columns' sums, is flagged below this.
#: Shares rounded to whole per cents stay under it; no graph of the studies comes near.
THRESHOLD = 0.01
#: In fewer rows, sums agree by chance.
_LEAST_ROWS = 10
#: Sums of log-ratios lie within this many standard deviations of a cell from 0.
_NEAR_ZERO = 0.1


def check(rows: Rows) -> Finding:
    """How little the rows' sums vary."""
    x = rows.some
    usable = ~np.isnan(x).any(axis=1) & x.any(axis=1)
    if usable.sum() < _LEAST_ROWS or x.shape[1] < 3:
        return Finding()
    x = x[usable]
    unit = max(x.max(), -x.min())
    x /= unit  # so that no square overflows
    sums, lowest = x.sum(axis=1), x.min()
    x -= x.mean(axis=0)
    variances = np.einsum("ij,ij->j", x, x) / len(x)
    # Without the two widest columns, which could cancel each other whatever the rest do.
    spread = np.sort(variances)[:-2].sum()
    if not spread:
        return Finding()
    statistic = float(sums.var() / spread)
    if statistic >= THRESHOLD or rows.done.counts:
        return Finding(statistic)
    if lowest >= 0:
        total = float(f"{sums.mean() * unit:.4g}")
        text = (
            f"Every row adds up to {total:,g}, so the columns are shares of a whole. "
            "When one rises the others must fall, which makes false edges. To allow for that, {0}."
        )
    elif abs(sums.mean()) <= _NEAR_ZERO * np.sqrt(variances.mean()):
        text = (
            "Every row adds up to 0, as centred log-ratios do. Each column is then determined by "
            "the rest, which makes nearly every pair an edge. To allow for that, {0}. If you have "
            "the raw counts, fit those in the same way: they say more."
        )
    else:
        return Finding(statistic)
    return Finding(statistic, (), text, {"counts": True}, rows.asked(counts=True))
