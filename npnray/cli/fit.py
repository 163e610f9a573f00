"""The options of `npnray fit`. Nothing heavy is imported until the command runs."""

from typing import Annotated

from typer import Argument, Option

from npnray.cli.options import Address, Fdr, Jobs, Report, Threshold

#: The options that take several values.
LIST_OPTIONS = (
    "--covariates",
    "--categorical",
    "--columns",
    "--drop",
    "--keep",
    "--missing",
    "--levels",
    "--below",
    "--set",
)


def fit(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="Text, xlsx, SPSS, Stata, SAS, R, Parquet, Feather, or zip."),
    ],
    out: Annotated[str, Option(metavar="DIR", help="The folder for the results.")],
    method: Annotated[
        str | None,
        Option(metavar="M", help="neighborhood (default), horseshoe, bernoulli-gaussian or vb."),
    ] = None,
    marginals: Annotated[
        str | None,
        Option(
            metavar="M", help="auto (default), spline, spline-plugin, normal-scores or gaussian."
        ),
    ] = None,
    scaling: Annotated[
        str | None, Option(metavar="S", help="For splines: rank (default), minmax or none.")
    ] = None,
    covariates: Annotated[
        list[str] | None, Option(metavar="A,B", help="Adjust for these columns: numbers, or text.")
    ] = None,
    categorical: Annotated[
        list[str] | None, Option(metavar="A,B", help="Covariates whose numbers are categories.")
    ] = None,
    subjects: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Who a row is of. Fits the graph within subjects."),
    ] = None,
    time: Annotated[
        str | None, Option(metavar="COLUMN", help="A row's date or time; or rows, for their order.")
    ] = None,
    hidden: Annotated[
        str | None, Option(metavar="K|auto", help="Allow for this many hidden factors.")
    ] = None,
    robust: Annotated[bool, Option("--robust", help="Weigh down outlying rows.")] = False,
    counts: Annotated[
        bool, Option("--counts", help="The rows are counts or shares, with arbitrary totals.")
    ] = False,
    edge_prior: Annotated[
        str | None, Option(metavar="FILE", help="Earlier knowledge: source, target, probability.")
    ] = None,
    threshold: Threshold = None,
    fdr: Fdr = None,
    drop_copies: Annotated[
        bool, Option("--drop-copies", help="Leave out rows that are copies of earlier ones.")
    ] = False,
    burn: Annotated[int | None, Option(metavar="N", help="Sweeps to discard.")] = None,
    draws: Annotated[int | None, Option(metavar="N", help="Sweeps to keep, a chain.")] = None,
    chains: Annotated[int | None, Option(metavar="N", help="Number of chains.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The random seed (0).")] = None,
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="Hyperparameters by their Python names, as in c=0.1,1 tol=1e-8.",
        ),
    ] = None,
    jobs: Jobs = None,
    address: Address = None,
    transpose: Annotated[
        bool | None,
        Option("--transpose/--no-transpose", help="Each row of the file is a variable."),
    ] = None,
    names: Annotated[
        str | None, Option(metavar="COLUMN", help="The column that names the rows.")
    ] = None,
    columns: Annotated[
        list[str] | None, Option(metavar="A,B", help="Fit only these columns.")
    ] = None,
    drop: Annotated[
        list[str] | None, Option(metavar="A,B", help="Leave these columns out.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Fit these, though they look like identifiers or dates."),
    ] = None,
    drop_unusable: Annotated[
        bool, Option("--drop-unusable", help="Leave out constant, empty and duplicated variables.")
    ] = False,
    missing: Annotated[
        list[str] | None,
        Option(metavar="CODES", help="Codes for a missing value: -999, or 'q1:q9=98,99'."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        Option(metavar="WORDS", help="An order, lowest first: 'low,high', or 'q1:q9=low,high'."),
    ] = None,
    below: Annotated[
        list[str] | None,
        Option(metavar="WORDS", help="Words for a value too low to detect, such as ND."),
    ] = None,
    log: Annotated[bool, Option("--log", help="Take natural logarithms first.")] = False,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet, or the table in a zip or R file.")
    ] = None,
    header: Annotated[
        str, Option(metavar="LINE", help="The line with the names, or none.", show_default=False)
    ] = "auto",
    delimiter: Annotated[
        str | None, Option(metavar="D", help="comma, semicolon, tab, bar, space, or a character.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The text's encoding, such as cp1251.")
    ] = None,
    report: Report = True,
    checkpoint_seconds: Annotated[
        float | None,
        Option(
            metavar="S", min=0, help="The least time between checkpoints; 10, or 0.5 for rounds."
        ),
    ] = None,
) -> None:
    """Fit a network to a table of observations by variables.

    The same command resumes a fit that was stopped, and reuses one that has finished.
    """
    given = dict(locals())
    from npnray.cli.fit_input import read_input
    from npnray.cli.fit_run import fit_table

    fit_table(*read_input(given), given)
