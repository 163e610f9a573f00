"""The warnings of a comparison."""

import pandas as pd

from npnray.graph.comparison import Differences
from npnray.graph.diagnostics import MAX_SPREAD, too_short
from npnray.questions.groups.order import GroupsOrder, in_group
from npnray.tables.checks import value_warnings
from npnray.tables.wording import count

#: A probability with a greater Monte Carlo error could well be on the other side of a threshold.
_MOST_ERROR = 0.1
_MOST_RHAT = 1.1


def before(order: GroupsOrder, checks: pd.DataFrame) -> list[str]:
    """Those that need no sampling."""
    failed = checks[checks["flagged"]]
    warnings = list(map(in_group, failed["group"], failed["advice"]))
    for name, own in order.groups.items():
        warnings += [in_group(name, warning) for warning in value_warnings(own.x, own.names)]
    return [*order.warnings, *warnings]


def after(order: GroupsOrder, posterior: Differences, diagnostics: pd.DataFrame) -> list[str]:
    """One warning, with the numbers and the remedy, if the chains are too short."""
    findings = [
        f"{row.quantity} has R-hat {row.rhat:.2f}"
        for row in diagnostics.itertuples()
        if row.rhat > _MOST_RHAT
    ]
    if disputed := int((posterior.pairs["probability_spread"] > MAX_SPREAD).sum()):
        findings.append(f"they differ by more than {MAX_SPREAD} on {count(disputed, 'pair')}")
    if (error := posterior.overall.probability_mcse) > _MOST_ERROR:
        findings.append(f"the probability of any difference has an error of {error:.2f}")
    burn, draws, _ = order.settings.chain
    return too_short(findings, max(4 * burn, 400), max(4 * draws, 1600))
