"""`npnray report`: the page, figures and exports of a stored fit, comparison or study."""

import warnings
from typing import Annotated

from typer import Argument, Option

from npnray.cli.options import Groups, listed
from npnray.cli.printing import warn_of
from npnray.errors import NpnrayWarning


def report(
    folder: Annotated[
        str, Argument(metavar="DIR", help="The --out folder of a fit, a comparison or a study.")
    ],
    figures: Annotated[
        list[str] | None,
        Option(metavar="png,svg,pdf", help="Also save each figure under figures/, in these forms."),
    ] = None,
    export: Annotated[
        list[str] | None,
        Option(
            metavar="csv,graphml",
            help="Also save the tables (csv), or a fit's graph (graphml).",
        ),
    ] = None,
    out: Annotated[
        str | None, Option(metavar="OTHER", help="Write into this folder, and leave DIR as it is.")
    ] = None,
    groups: Groups = None,
) -> None:
    """Write report.html, one page that shows a stored result and needs no network."""
    from npnray.cli.answers import groups_from, naming_options
    from npnray.report.page import write_files

    with warnings.catch_warnings(record=True) as caught, naming_options():
        warnings.simplefilter("always", NpnrayWarning)
        for place in write_files(folder, _kinds(figures), _kinds(export), out, groups_from(groups)):
            print(place, flush=True)
    warn_of(dict.fromkeys(str(warning.message) for warning in caught))


def _kinds(options: list[str] | None) -> list[str]:
    return list(dict.fromkeys(map(str.lower, listed(options))))
