"""The rounds' targets of speed and size, in CPU seconds of the whole fit on one core.

python -m scripts.benchmarks.rounds thousand      beside bdgraph.mpl, which needs R with BDgraph
python -m scripts.benchmarks.rounds mice FILE     beside the chains, on mice-genes.csv.gz
python -m scripts.benchmarks.rounds large         p = 20,000, beside the chains at 5,000
python -m scripts.benchmarks.rounds widest        p = 50,000, from a Parquet file to a report

The chains run once, at their default length, however they mix.
`cores` measures two workers against one, and `projection` many cores.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from npnray.methods.neighborhood.rounds import stepping
from npnray.store.fit import read_fit
from npnray.study.metrics import score, score_fit
from npnray.study.peers import fit_peer, installed_versions
from scripts.benchmarks.measuring import (
    Timed,
    children_seconds,
    correlation,
    cpu_fit,
    heading,
    machine,
    random_graph,
    row,
    verdict,
    wide_graph,
)

app = typer.Typer(add_completion=False)


def warm(inference: str) -> None:
    """Compile or load the kernels."""
    cpu_fit(random_graph(30, 60).x, inference=inference, max_joint_columns=0)


def median_fit(x: Any) -> Timed:
    """The middle one of three default fits, by their times."""
    return sorted((cpu_fit(x) for _ in range(3)), key=lambda fit: fit.seconds)[1]


@app.command()
def thousand(seed: int = 0) -> None:
    """p = 1000, n = 400. The peer runs 10,000 iterations, and is told the true density."""
    data, start = random_graph(1000, 400, seed), children_seconds()
    density = data.adjacency.sum() / (1000 * 999)
    peer = fit_peer("bdgraph-mpl", data.x, n_burn=5000, n_draws=5000, edge_prior=density)
    seconds, version = children_seconds() - start, installed_versions(["gcgm"])["BDgraph"]
    warm("rounds")
    fit = median_fit(data.x)
    heading(machine(), ("method", "seconds", "times faster", "target", "MCC"))
    row(f"bdgraph.mpl {version}", seconds, 1, "", score(peer, data.precision)["mcc"])
    ratio = seconds / fit.seconds
    row(
        "rounds", fit.seconds, ratio, verdict(ratio, 72 if version == "2.72" else 20), fit.mcc(data)
    )


@app.command()
def mice(file: Path, chains: bool = True) -> None:
    """The chains take minutes."""
    x = pd.read_csv(file)
    warm("rounds")
    fit = median_fit(x)
    agreement = correlation(fit.result, cpu_fit(x, random_state=1).result)
    heading(machine(), ("inference", "seconds", "edges", "R-hat", "settled", "two seeds correlate"))
    found = len(fit.result.edges()), fit.result.diagnostics["rhat"].max()
    row("rounds", fit.seconds, *found, fit.result.record["settled"], f"{agreement:.4f}")
    if chains:
        warm("chains")
        slow = cpu_fit(x, inference="chains", patience=0)
        row("chains", slow.seconds, len(slow.result.edges()), slow.result.diagnostics["rhat"].max())
        ratio = slow.seconds / fit.seconds
        print(f"\n{ratio:.3g} times faster; target {verdict(ratio, 40)}")


@app.command()
def large(seed: int = 0) -> None:
    """n = 500. The screens are also set beside the bare products that they need."""
    data, screening, nominate = wide_graph(20_000, 500, seed), [], stepping.nominate

    def timed(*arguments: Any) -> Any:
        start = time.process_time()
        nominees = nominate(*arguments)
        screening.append((time.process_time() - start, len(nominees.cut)))
        return nominees

    warm("rounds")
    stepping.nominate = timed  # type: ignore[assignment]
    fit = cpu_fit(data.x)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    seconds, columns = np.sum(screening, axis=0)
    rows, start = np.ascontiguousarray(data.x.T, np.float32), time.process_time()
    products = np.empty((500, len(rows)), np.float32)
    for block in np.split(rows, 40):
        np.matmul(block, rows.T, out=products)
    floor, screens = time.process_time() - start, columns / 20_000

    warm("chains")
    smaller = wide_graph(5000, 500, seed)
    slow = cpu_fit(smaller.x, inference="chains", patience=0)
    same = cpu_fit(smaller.x)
    heading(machine(), ("inference", "p", "seconds", "MCC"))
    row("chains", 5000, slow.seconds, slow.mcc(smaller))
    row("rounds", 5000, same.seconds, same.mcc(smaller))
    row("rounds", 20_000, fit.seconds, fit.mcc(data))
    print(f"\nOver the chains' time: {fit.seconds / slow.seconds:.2f}; target at most 2")
    print(f"Peak: {peak:.2f} GiB; target at most 3")
    print(f"{screens:.0f} screens of {seconds / screens:.2f} s; the bare products: {floor:.2f} s")


@app.command()
def widest(seed: int = 0, out: Path | None = None) -> None:
    """n = 500, by the command line. The fit is kept in `out`, if that is given."""
    data = wide_graph(50_000, 500, seed)
    warm("rounds")
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch) / "wide.parquet", out or Path(scratch) / "fit"
        pd.DataFrame(data.x).add_prefix("v").to_parquet(file)
        command = [sys.executable, "-m", "npnray", "fit", file, "--out", out, "--jobs", "1"]
        subprocess.run(command, check=True)  # type: ignore[arg-type]
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
        stored = sum(path.stat().st_size for path in out.glob("*.parquet")) / 2**20
        page, result = (out / "report.html").stat().st_size / 2**20, read_fit(out)
    heading(machine(), ("seconds", "peak, GiB", "stored, MiB", "report, MiB", "settled", "MCC"))
    mcc = score_fit(result, data.precision)["mcc"]
    row(children_seconds(), peak, stored, page, result.record["settled"], mcc)


if __name__ == "__main__":
    app()
