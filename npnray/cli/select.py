"""`npnray select`: another choice of edges from a stored fit."""

from typing import Annotated, Any

from typer import Argument, Option

from npnray.cli.options import Fdr, Report, Threshold


def select(
    folder: Annotated[
        str, Argument(metavar="DIR", help="The folder of a finished fit or comparison.")
    ],
    threshold: Threshold = None,
    fdr: Fdr = None,
    out: Annotated[
        str | None, Option(metavar="NEW", help="Write a copy here, and leave DIR as it is.")
    ] = None,
    report: Report = True,
) -> None:
    """Choose a stored fit's edges, or a comparison's differences, anew, without sampling."""
    from npnray.cli.fit_settings import naming_flags
    from npnray.cli.summary import present, print_data
    from npnray.fitting.requests import reselect
    from npnray.store.comparison import ComparisonFolder, read_comparison
    from npnray.store.fit import FitFolder, read_fit
    from npnray.store.kinds import COMPARISON, kind_of
    from npnray.tables.wording import size_of

    is_comparison, target = kind_of(folder) == COMPARISON, folder if out is None else out
    stored: Any = read_comparison(folder) if is_comparison else read_fit(folder)
    with naming_flags():
        result = reselect(stored, threshold, fdr)
    reselected = (ComparisonFolder if is_comparison else FitFolder).save(result, target)
    print_data(result.record.get("reading") or [f"{size_of(result.n_samples, len(result.names))}."])
    present(result, target, report, reselected)
