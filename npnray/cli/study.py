"""The options of `npnray study`. Nothing heavy is imported until the command runs."""

from typing import Annotated

from typer import Argument, Option

from npnray.cli.options import Address, Jobs, listed
from npnray.errors import InputError


def study(
    source: Annotated[
        str,
        Argument(
            metavar="STUDY",
            help="A TOML file; quick, paper, accuracy, scaling, nuisance or literature; or the "
            "folder of a fit, to see how many rows its graph needs.",
        ),
    ],
    out: Annotated[
        str | None, Option(metavar="DIR", help="The folder for the results, or s3://BUCKET/PATH.")
    ] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Data sets of each design.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The random seed.")] = None,
    peers: Annotated[
        bool, Option("--peers", help="Add the default method and the other packages.")
    ] = False,
    shuffle: Annotated[bool, Option("--shuffle", help="Shuffle every design's columns.")] = False,
    p: Annotated[
        list[str] | None, Option("--p", metavar="P,P", help="Run every design at these sizes.")
    ] = None,
    n: Annotated[
        list[str] | None, Option("--n", metavar="N,N", help="Run every design with so many rows.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="A fit fails after this many seconds of one core.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="M,M", help="Do only these methods' fits now.")
    ] = None,
    designs: Annotated[
        list[str] | None,
        Option(metavar="D,D", help="Do only these designs' fits now, as in p25,circle-p50."),
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Do only the fits that are stored as failed.")
    ] = False,
    jobs: Jobs = None,
    address: Address = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the study, and print the number of fits.")
    ] = False,
    show: Annotated[bool, Option("--print", help="Print a preset's file, to start from.")] = False,
) -> None:
    """Compare methods on simulated data.

    The same command resumes a study that was stopped, and more replicates extend it. The exit code
    is 1 if a fit has failed.
    """
    if show:
        from npnray.study.presets import preset_text

        if peers or shuffle or p or n or (replicates, seed, time_limit) != (None, None, None):
            raise InputError("--print gives the preset as it is; make changes in the printed file")
        print(preset_text(source), end="")
        return
    columns, rows = _sizes("--p", p), _sizes("--n", n)

    from npnray.cli.study_run import count_fits, run_and_print
    from npnray.study.spec import read_study

    whole = read_study(
        source,
        replicates=replicates,
        seed=seed,
        time_limit=time_limit,
        peers=peers,
        shuffle=shuffle,
        p=columns,
        n=rows,
    )
    if dry_run:
        count_fits(whole, out, listed(only), listed(designs), retry_failed)
    elif not out:
        raise InputError("give --out DIR, the folder for the results")
    else:
        run_and_print(whole, out, listed(only), listed(designs), retry_failed, jobs, address)


def _sizes(option: str, values: list[str] | None) -> list[int]:
    if not all(size.isdecimal() for size in listed(values)):
        given = ",".join(listed(values))
        raise InputError(f"{option}: give whole numbers, as in 500,5000, not {given!r}")
    return [int(size) for size in listed(values)]
