"""The options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Threshold = Annotated[
    float | None, Option(metavar="P", help="Keep the edges more probable than this (0.5).")
]
Fdr = Annotated[
    float | None,
    Option(metavar="RATE", help="Keep the most edges within this Bayesian false discovery rate."),
]
Jobs = Annotated[
    int | None,
    Option(
        metavar="N", help="1: this process; more: a local Ray; -1: every core. Default: by size."
    ),
]
Address = Annotated[str | None, Option(metavar="A", help="A running Ray cluster.")]
Report = Annotated[bool, Option(help="Write DIR/report.html, which shows the network.")]
Folder = Annotated[str, Argument(metavar="DIR", help="The folder of a finished fit.")]
Groups = Annotated[
    list[str] | None,
    Option(
        metavar="NAME=A,B|FILE",
        help="Your own groups of variables: once for each, or a CSV file of variable and group.",
    ),
]
NewTable = Annotated[str, Option(metavar="FILE", help="The table to write, .csv or .parquet.")]


def listed(values: list[str] | None) -> list[str]:
    """The items of an option that may be repeated, with commas between them or not."""
    return [item.strip() for value in values or () for item in value.split(",")]
