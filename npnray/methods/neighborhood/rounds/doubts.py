"""Warnings: the rounds did not settle, or a limit cut the result."""

import numpy as np

from npnray.arrays import Bools
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.rounds.screen import most_listed
from npnray.methods.neighborhood.rounds.settling import TOLERANCE, is_settled
from npnray.methods.neighborhood.rounds.state import Priors, State
from npnray.tables.wording import listing

#: A column is at the cap if it expects no more than this many neighbours fewer.
_NEAR_CAP = 0.5
#: A network is dense if it has this share of all pairs, and this mean degree. The data then hardly
#: tell many weak edges from twice as many weaker ones, and the number above 0.5 is unstable.
DENSE_SHARE, DENSE_DEGREE = 0.1, 25
#: Partial correlations that shrink by a smaller factor than this get a warning.
_NOTICEABLE = 0.95
_NAMED = 10


def warnings_of(state: State, priors: Priors, options: NeighborhoodOptions) -> tuple[str, ...]:
    """Every doubt about finished rounds."""
    pace, nodes, p, warnings = state.pace, state.nodes, len(state.nodes.degree), []
    if not is_settled(state):
        warnings.append(
            f"The rounds did not settle: after {pace.rounds} of them the probabilities still "
            f"drifted by {pace.drift:.1%} a round, and the priors by {pace.unrest:.1%} (wanted: "
            f"both below {TOLERANCE:.1%} twice in a row, and a search that finds no new edge). "
            f"Allow more with --burn {max(4 * options.chain.burn, 40)} (n_burn in Python), or run "
            "--set inference=chains."
        )
    capped = nodes.degree - nodes.unlisted > priors.max_degree - _NEAR_CAP
    if capped.any() and priors.max_degree < p - 1:
        warnings.append(
            f"{_named(capped)} reached the cap of {priors.max_degree} on a column's neighbours, so "
            "edges may be missing or misplaced; raise max_degree"
        )
    if nodes.cut.any():
        warnings.append(
            f"{_named(nodes.cut)} had likely neighbours beyond the {most_listed(p)} that a column "
            "of so wide a table may put forward, so edges may be missing. Fit fewer columns, which "
            "raises that limit"
        )
    density = nodes.degree.mean() / (p - 1)
    if density > DENSE_SHARE and nodes.degree.mean() > DENSE_DEGREE and options.fdr is None:
        warnings.append(
            f"The network is not sparse: about {density:.0%} of all pairs are edges, most of them "
            "too weak to be told from the rest. A probability above 0.5 then says little. Select "
            "with --fdr 0.05 (fdr in Python), or see whether a common cause explains the edges."
        )
    return tuple(warnings)


def shrinkage_warnings(factor: float) -> tuple[str, ...]:
    """A doubt if all partial correlations had to be multiplied by so small a factor."""
    if factor >= _NOTICEABLE:
        return ()
    return (
        f"All partial correlations were made {1 - factor:.0%} smaller, so that the precision "
        "matrix is positive definite; the probabilities and the intervals are as they were. Nearly "
        "collinear columns cause this. Leave out one of each such set, or run "
        "--set inference=chains.",
    )


def _named(marked: Bools) -> str:
    columns = np.flatnonzero(marked) + 1
    plural = "s" if len(columns) > 1 else ""
    return f"fitted column{plural} {listing(map(str, columns), _NAMED)} (counting from 1)"
