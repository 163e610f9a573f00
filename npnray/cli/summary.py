"""What a finished fit or comparison prints."""

from collections.abc import Sequence

import pandas as pd

from npnray.cli.printing import aligned, printable, titled, warn, warn_of
from npnray.graph.comparison import ComparisonResult
from npnray.graph.result import FitResult
from npnray.graph.selection import rule_in_words
from npnray.methods import METHODS
from npnray.report.page import saved_files, write_report
from npnray.rows.checks import verdict
from npnray.store.files import Folder
from npnray.tables.wording import count

_PAIRS_SHOWN = 10


def print_data(notes: Sequence[str]) -> None:
    """Print what was read."""
    print(titled("Data", *notes), flush=True)


def present(
    result: FitResult | ComparisonResult,
    out: str,
    report: bool,
    reselected: bool,
    shown: Sequence[str] = (),
) -> None:
    """Write a stored result's report, print its summary, and end with the warnings not `shown`."""
    if isinstance(result, FitResult):
        lines, hint = _of_fit(result), "the edges are in edges.parquet"
    else:
        lines, hint = _of_comparison(result), "every pair is in differences.parquet"
    lines += ["", titled("Results", f"{Folder(out)} ({hint})")]
    try:
        if report:
            lines.append(titled("Report", f"{write_report(out)} (open it in a browser)"))
    finally:
        print("\n".join(lines), flush=True)
    warn_of(result.warnings, shown)
    if reselected and (stale := saved_files(out)):
        warn(
            f"{Folder(out)} still has {', '.join(stale)} from the former selection of edges. "
            "`npnray report` with --export or --figures writes them anew."
        )


def _of_fit(result: FitResult) -> list[str]:
    """The method, the edges, and how far the chains can be trusted, in lines."""
    settings, p = result.settings, len(result.names)
    method = f"{settings['method']}, {settings['marginals']} marginals"
    if settings["marginals"].startswith("spline"):
        method += f", {settings['scaling']} scaling"
    if METHODS[settings["method"]].offers.chains:
        method += f", {count(settings['n_chains'], 'chain')} of {settings['n_draws']:,} draws"
    lines = [titled("Method", f"{method}, seed {settings['random_state']}")]
    if "rounds" in result.record:
        how = "settled" if result.record["settled"] else "not settled"
        lines.append(titled("Rounds", f"{how} after {count(result.record['rounds'], 'round')}"))
    if trust := _trust(result):
        lines.append(titled("Chains", *trust))
    if said := result.adjustment.sentences:
        lines.append(titled("Rows", *said))
    lines.append(titled("Checks", *_checks(result)))

    edges = result.edges()
    found = f"{count(len(edges), 'edge')} of {p * (p - 1) // 2:,} possible"
    lines.append(titled("Graph", f"{found}, {rule_in_words(settings)}"))
    if len(edges):
        strongest = edges.loc[edges["partial_correlation"].abs().nlargest(_PAIRS_SHOWN).index]
        lines += ["", "Strongest edges:", *_pair_table(strongest, "partial_correlation")]
    candidates = result.posterior.candidates
    if len(candidates):
        rows = [
            [f"{row.c:g}", f"{row.bic:.1f}", str(row.edges), "chosen" if row.selected else ""]
            for row in candidates.itertuples()
        ]
        table = aligned([["c", "BIC", "edges", ""], *rows], left=0, indent="  ")
        lines += ["", "BIC of each c:", *table]
    return lines


def _checks(result: FitResult) -> list[str]:
    """The verdict on the rows, and each failed check with its remedy."""
    lines = [verdict(result.checks, result.n_samples)]
    if result.checks is not None:
        for failed in result.checks[result.checks["flagged"]].itertuples():
            remedy = printable(failed.option) or "see the warning"
            lines.append(f"{failed.check}: {remedy}")
    return lines


def _trust(result: FitResult) -> list[str]:
    diagnostics = result.diagnostics.dropna(subset=["rhat", "ess_bulk"])
    if diagnostics.empty:
        return []
    lines = [
        f"R-hat at most {diagnostics['rhat'].max():.3f}, "
        f"effective sample size at least {diagnostics['ess_bulk'].min():,.0f}"
    ]
    pairs = result.posterior.pairs
    if len(pairs):
        error = f"Monte Carlo error of a probability at most {pairs['probability_mcse'].max():.3f}"
        if result.settings["n_chains"] > 1:
            error += f", spread between chains at most {pairs['probability_spread'].max():.2f}"
        lines.append(error)
    return lines


def _of_comparison(result: ComparisonResult) -> list[str]:
    table, sizes = result.differences(), result.sizes()
    groups = (f"{own.group!r} ({count(own.rows, 'row')})" for own in sizes.itertuples())
    lines = [titled("Groups", f"by {result.by!r}: {', '.join(groups)}")]
    if said := [f"{own.name!r}: {text}" for own in result.groups for text in own.conditions]:
        lines.append(titled("Rows", *said))
    selected = table[table["selected"]]
    pairs = f"{len(selected):,} of {len(table):,} selected as different, {result.rule()}"
    lines += [titled("Overall", result.posterior.overall.sentence()), titled("Pairs", pairs)]
    if len(selected):
        shown = selected.head(_PAIRS_SHOWN)
        shown = shown.assign(groups=[f"{p.second} less {p.first}" for p in shown.itertuples()])
        lines += ["", "Likeliest differences:", *_pair_table(shown, "difference", "groups")]
    return lines


def _pair_table(pairs: pd.DataFrame, estimate: str, *further: str) -> list[str]:
    """Each pair's names, any `further` texts, its probability, and `estimate` with an interval."""
    texts = ["source", "target", *further]
    rows = [
        [
            *(printable(pair[name]) for name in texts),
            f"{pair['probability']:.2f}",
            f"{pair[estimate]:+.2f}",
            f"{pair['lower']:+.2f} to {pair['upper']:+.2f}",
        ]
        for pair in pairs.to_dict("records")
    ]
    header = [*texts, "probability", estimate.replace("_", " "), "95% interval"]
    return aligned([header, *rows], left=len(texts), indent="  ")
