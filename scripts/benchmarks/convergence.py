"""Whether the default method converges on real tables, as it is and after its own advice.

    python -m scripts.benchmarks.convergence FOLDER [--only wenchuan]

Each table is fitted by the command line, and again with the options that its warnings name, until
they name no more.
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

from npnray.graph.result import FitResult
from npnray.store.fit import read_fit
from scripts.benchmarks.measuring import children_seconds, heading, machine, row

#: The files, and the options with which they are read.
TABLES = (
    "adhd.csv --drop group",
    "adhd.csv",
    "wenchuan.csv",
    "sachs.tsv",
    "wille.txt --transpose --names Genename",
    "american-gut.csv",
    "mice-genes.csv.gz",
)
_DOUBTS = "too short", "did not settle", "disagreed", "reached the cap"


def fitted(file: Path, options: list[str]) -> tuple[FitResult, float]:
    """The fit on one core, and the command's CPU seconds."""
    before = children_seconds()
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "fit"
        command = ["fit", str(file), "--out", str(out), "--jobs", "1", "--no-report", *options]
        subprocess.run([sys.executable, "-m", "npnray", *command], check=True, capture_output=True)
        return read_fit(out), children_seconds() - before


def advice(result: FitResult, given: list[str]) -> list[str]:
    """The options that the checks name, beyond those `given`."""
    assert result.checks is not None
    options = result.checks.loc[result.checks["flagged"], "option"].str.removeprefix("add ")
    return [option for option in dict.fromkeys(options) if option and option not in given]


def main(folder: Path, only: str = "") -> None:
    """Print a Markdown table."""
    columns = "table", "options", "CPU seconds", "repeats", "edges", "R-hat", "ESS", "warning"
    heading(machine(), columns)
    for name, *reading in (table.split() for table in TABLES if only in table):
        followed: list[str] = []
        while True:
            options = [*reading, *shlex.split(" ".join(followed))]
            result, seconds = fitted(folder / name, options)
            mixing = result.diagnostics["rhat"].max(), round(result.diagnostics["ess_bulk"].min())
            doubts = [doubt for doubt in _DOUBTS if any(doubt in w for w in result.warnings)]
            found = result.record.get("repeats", 1), len(result.edges()), *mixing
            row(name, shlex.join(options), seconds, *found, ", ".join(doubts) or "none")
            if not (more := advice(result, followed)):
                break
            followed += more


if __name__ == "__main__":
    typer.run(main)
