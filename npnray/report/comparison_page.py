"""The page of a comparison of groups."""

from collections.abc import Mapping

import pandas as pd

from npnray.drawing.labels import labels_of
from npnray.graph.comparison import ComparisonResult
from npnray.report.html import Cell, Table, flatten, number, render
from npnray.tables.wording import count

#: The table has the selected pairs and the likeliest others, within these bounds.
_FEWEST_ROWS, _MOST_ROWS = 25, 2000
_SETTINGS = ("marginals", "threshold", "fdr", "n_chains", "n_burn", "n_draws", "random_state")


def comparison_page(result: ComparisonResult, figures: Mapping[str, bytes]) -> bytes:
    """The whole page, with these SVG `figures` by their stems."""
    table, source = result.differences(), result.record.get("source")
    selected, overall = int(table["selected"].sum()), result.posterior.overall
    shown = table.head(min(max(selected + 10, _FEWEST_ROWS), _MOST_ROWS))
    record = {name: value for name, value in result.record.items() if name != "reading"}
    return render(
        "comparison.html.j2",
        (),
        figures,
        title=f"Networks by {result.by}" + (f" in {source}" if source else ""),
        lead=(
            f"{count(len(result.groups), 'group')} and {count(len(result.names), 'variable')}. "
            f"Of {count(len(table), 'pair')}, {selected:,} {'is' if selected == 1 else 'are'} "
            f"selected as different, {result.rule()}."
        ),
        overall=overall,
        selected=selected,
        expected_false=float((1 - table["probability"][table["selected"]]).sum()),
        warnings=result.warnings,
        conditions=[(own.name, text) for own in result.groups for text in own.conditions],
        reading=result.record["reading"],
        many=len(result.groups) > 2,
        groups=_groups(result),
        pairs=_pairs(result, shown),
        more=len(table) - len(shown),
        joint=result.posterior.joint,
        diagnostics=_diagnostics(result.diagnostics),
        settings=list(flatten({name: result.settings[name] for name in _SETTINGS})),
        other_settings=list(flatten(result.settings)),
        record=list(flatten(record)),
        data={},
    )


def _groups(result: ComparisonResult) -> Table:
    failed = result.checks[result.checks["flagged"]].groupby("group")["check"].agg(", ".join)
    rows = [
        [
            Cell(own.group),
            number(own.rows, ","),
            number(own.effective_rows, ","),
            Cell(failed.get(own.group, "none")),
        ]
        for own in result.sizes().itertuples()
    ]
    return Table(["Group", "Rows", "Effective rows", "Failed checks"], (1, 2), rows)


def _pairs(result: ComparisonResult, shown: pd.DataFrame) -> Table:
    names, partial = labels_of(result.names), result.partial_correlations()
    rows = [
        [
            Cell(names[pair.source_index]),
            Cell(names[pair.target_index]),
            Cell(f"{pair.second} less {pair.first}"),
            number(pair.probability, ".2f", f"± {pair.probability_mcse:.2f}", pair.selected),
            number(pair.difference, "+.2f"),
            Cell(f"{pair.lower:+.2f} to {pair.upper:+.2f}".replace("-", "−"), pair.lower),
            *(
                number(own, "z.2f")
                for own in partial[:, pair.source_index, pair.target_index].tolist()
            ),
        ]
        for pair in shown.itertuples()
    ]
    columns = ["Variable", "Variable", "Groups", "Probability", "Difference", "95% interval"]
    columns += [f"In {group.name}" for group in result.groups]
    return Table(columns, range(3, len(columns)), rows)


def _diagnostics(diagnostics: pd.DataFrame) -> Table:
    rows = [
        [Cell(row.quantity), number(row.rhat, ".3f"), number(row.ess_bulk, ",.0f")]
        for row in diagnostics.itertuples()
    ]
    return Table(["Quantity", "R-hat", "Effective draws"], (1, 2), rows)
