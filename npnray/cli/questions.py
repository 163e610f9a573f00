"""The commands that ask a stored fit about its network."""

from typing import Annotated

from typer import Option

from npnray.cli.options import Folder, Groups, NewTable

Out = Annotated[
    str | None, Option(metavar="FILE", help="Save the whole table, as .csv or .parquet.")
]
_INTERVAL = {"estimate": ".2f", "lower": ".2f", "upper": ".2f", "probability_highest": ".2f"}
#: Pairs that are printed of each verdict.
_PAIRS_SHOWN = 10


def evidence(
    folder: Folder,
    variable: Annotated[
        list[str] | None, Option(metavar="NAME", help="List only this variable's pairs.")
    ] = None,
    cutoff: Annotated[
        float, Option(metavar="FACTOR", help="The Bayes factor that a verdict needs.")
    ] = 3.0,
    out: Out = None,
) -> None:
    """Say which pairs are linked, which are not, and where the rows are too few to tell."""
    from npnray.cli.answers import SHOWN, asking, print_table, save_table
    from npnray.questions import evidence as question
    from npnray.tables.wording import count

    with asking(folder, out) as result:
        table = question.evidence(result, variable or None, cutoff)
        counts = table["verdict"].value_counts(sort=False)
        print(f"{count(len(table), 'pair')}: " + ", ".join(f"{n:,} {v}" for v, n in counts.items()))
        shown = table if variable else table[table["verdict"] == question.UNDECIDED]
        if len(shown):
            print("" if variable else "\nUndecided, the most probable first:")
            shown = shown.sort_values("probability", ascending=False, kind="stable")
            columns = ["source", "target", "verdict", "factor_is", "bayes_factor", "probability"]
            forms = {"bayes_factor": ",.2f", "probability": ".2f"}
            print_table(
                shown[columns if variable else [*columns[:2], *forms]],
                forms,
                SHOWN if variable else _PAIRS_SHOWN,
            )
        save_table(table, out)


def centrality(
    folder: Folder,
    measure: Annotated[
        str,
        Option(metavar="M", help="strength, expected_influence, degree or bridge_strength."),
    ] = "strength",
    outranks: Annotated[
        tuple[str, str] | None,
        Option(metavar="A B", help="Print the probability that A is more central than B."),
    ] = None,
    groups: Groups = None,
    out: Out = None,
) -> None:
    """Rank the variables by how central they are, with 95% intervals."""
    from npnray.cli.answers import asking, groups_from, print_table, save_table
    from npnray.errors import InputError
    from npnray.questions import centrality as question
    from npnray.tables.wording import either

    measure = measure.replace("-", "_").replace(" ", "_")
    with asking(folder, out) as result:
        if measure not in question.MEASURES:
            raise InputError(f"measure: choose {either(question.MEASURES)}, not {measure!r}")
        own = groups_from(groups)
        table = question.centrality(result, own)
        if outranks:
            print(question.comparison(result, *outranks, measure, own))
        else:
            print(f"{measure.replace('_', ' ').capitalize()}, with 95% intervals:")
            shown = table[table["measure"] == measure].drop(columns="measure")
            print_table(shown.sort_values("estimate", ascending=False, kind="stable"), _INTERVAL)
        save_table(table, out)


def predictability(
    folder: Folder,
    outranks: Annotated[
        tuple[str, str] | None,
        Option(metavar="A B", help="Print the probability that A is more predictable than B."),
    ] = None,
    out: Out = None,
) -> None:
    """Give the share of each variable's variance that the others explain."""
    from npnray.cli.answers import asking, print_table, save_table
    from npnray.questions import centrality as question

    with asking(folder, out) as result:
        table = question.predictability(result)
        if outranks:
            print(question.comparison(result, *outranks, question.PREDICTABILITY))
        else:
            print("The share of each latent variance that the others explain, with 95% intervals:")
            print_table(table.sort_values("estimate", ascending=False, kind="stable"), _INTERVAL)
        save_table(table, out)


def communities(
    folder: Folder,
    stability: Annotated[
        bool, Option(help="Search the posterior draws too, to see how stable the groups are.")
    ] = True,
    out: Out = None,
) -> None:
    """Find the groups of variables that are linked most among themselves."""
    from npnray.cli.answers import SHOWN, asking, save_table
    from npnray.drawing.labels import visible
    from npnray.questions import communities as question
    from npnray.questions.membership import ALONE
    from npnray.tables.wording import listing

    with asking(folder, out) as result:
        table = question.communities(result, stability)
        entries = table["variable"].map(visible)
        if stability:
            print("In brackets is the share of the posterior draws that agree.")
            entries += table["stability"].map(" ({:.2f})".format)
        last = int(table["community"].max())
        for number in [*range(1, min(last, SHOWN) + 1), ALONE]:
            if len(members := entries[table["community"] == number]):
                title = "No edges" if number == ALONE else f"Community {number}"
                print(f"{title}: {listing(members, SHOWN)}")
        if last > SHOWN:
            print(f"There are {last:,} communities; --out FILE saves them all.")
        save_table(table, out)


def draws(
    folder: Folder,
    out: NewTable,
    draws: Annotated[int | None, Option(metavar="N", help="How many. Default: all.")] = None,
) -> None:
    """Save posterior draws of the network, one row for each edge of each draw."""
    from npnray.cli.answers import asking, save_table
    from npnray.questions.draws import edge_table

    with asking(folder, out) as result:
        save_table(edge_table(result, draws), out)


def methods(folder: Folder) -> None:
    """Print a paragraph for a paper's methods section, with its references."""
    from npnray.cli.answers import asking
    from npnray.drawing.labels import visible
    from npnray.questions.paragraph import paragraph_of

    with asking(folder) as result:
        print(visible(str(paragraph_of(result)), keep="\n"))
