"""Whether the chains ran long enough: R-hat, effective sample sizes, and their warnings."""

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.graph.columns import DIAGNOSTICS, table_of
from npnray.graph.result import Posterior

MAX_RHAT, MIN_ESS = 1.05, 100
#: Chains disagree on an edge when its probability differs this much between two of them.
MAX_SPREAD = 0.5
#: That is worth a warning on more pairs than this share of the edges.
DISPUTED_SHARE = 0.05


def diagnose(traces: dict[str, Floats]) -> pd.DataFrame:
    """Rank-normalised split R-hat and effective sizes (Vehtari et al. 2021), one row a trace.

    A trace that never moves, or is too short to split, has nothing to measure and gets no row.
    """
    rows = []
    for name, trace in traces.items():
        half = trace.shape[1] // 2
        if half < 4 or np.ptp(trace) == 0:
            continue
        from arviz_stats.base import array_stats

        # R-hat needs two chains, so a lone chain is compared half with half.
        chains = trace if len(trace) > 1 else trace[0, : 2 * half].reshape(2, half)
        with np.errstate(divide="ignore", invalid="ignore"):
            rhat = np.fmax(array_stats.rhat(chains), array_stats.rhat(chains, method="z_scale"))
            bulk = array_stats.ess(trace, method="bulk")
            tail = array_stats.ess(trace, method="tail", prob=(0.05, 0.95))
        rows.append((name, float(np.fmax(rhat, 1.0)), float(bulk), float(tail)))
    return table_of(rows, DIAGNOSTICS)


def unmixed(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `diagnose` that are beyond the limits."""
    return table[(table["rhat"] > MAX_RHAT) | (table["ess_bulk"] < MIN_ESS)]


def disputed_pairs(posterior: Posterior, share: float = DISPUTED_SHARE, fewest: int = 0) -> int:
    """The pairs on which the chains disagree, or 0 if they are within this share of the edges.

    A graph counts as having at least the `fewest` edges.
    """
    disputed = int((posterior.pairs["probability_spread"] > MAX_SPREAD).sum())
    return disputed if disputed > share * max(posterior.pairs["probability"].sum(), fewest) else 0


def mixing_warnings(posterior: Posterior, table: pd.DataFrame, burn: int, draws: int) -> list[str]:
    """One warning, with the numbers and the remedy, if the chains are too short."""
    findings = [
        f"{row.quantity} has R-hat {row.rhat:.2f} and effective sample size {row.ess_bulk:.0f}"
        for row in unmixed(table).itertuples()
    ]
    if findings:
        findings[-1] += f" (wanted: at most {MAX_RHAT} and at least {MIN_ESS})"
    elif posterior.traces and draws * len(next(iter(posterior.traces.values()))) < MIN_ESS:
        findings.append(f"{draws} draws a chain are too few to judge them by")
    if posterior.traces and (disputed := disputed_pairs(posterior)):
        findings.append(
            f"the chains differ by more than {MAX_SPREAD} on the probability of {disputed} "
            f"{'pair' if disputed == 1 else 'pairs'}"
        )
    return too_short(findings, max(4 * burn, 200), max(4 * draws, 500))


def too_short(findings: list[str], burn: int, draws: int) -> list[str]:
    """The warning for any `findings`, which advises these lengths."""
    if not findings:
        return []
    return [
        f"The chains may be too short: {'; '.join(findings)}. Run them longer, for instance with "
        f"--burn {burn} --draws {draws} (n_burn and n_draws in Python)."
    ]
