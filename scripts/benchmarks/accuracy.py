"""The accuracy figures of docs/evidence/accuracy.md that a study cannot give.

    python -m scripts.benchmarks.accuracy independent
    python -m scripts.benchmarks.accuracy missing
    python -m scripts.benchmarks.accuracy ties
    python -m scripts.benchmarks.accuracy intervals
    python -m scripts.benchmarks.accuracy knowledge
    python -m scripts.benchmarks.accuracy sachs FOLDER     # holds sachs.tsv and sachs-truth.txt

`ties` and `sachs` need R with BDgraph, and `sachs` huge too. With --cache DIR, the peers' graphs
are kept, so that a second run takes seconds.
"""

import argparse
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from npnray.arrays import Floats
from npnray.fitting.order import make_order
from npnray.fitting.run import run_fit
from npnray.fitting.settings import Settings
from npnray.study.metrics import Estimate, score
from npnray.study.peers import PEERS, fit_peer
from npnray.study.simulate import Data, simulate
from npnray.tables.table import Table

SEED = 314
Rows = Iterator[dict[str, Any]]


def own(x: Floats, **settings: Any) -> Estimate:
    """One of this package's fits, in this process."""
    names = [f"x{d}" for d in range(x.shape[1])]
    return Estimate.of(run_fit(make_order(Table.of(x, names), Settings(**settings)), n_jobs=1))


def peer(name: str, x: Floats, cache: Path | None) -> Estimate:
    """A peer's graph, with its default settings."""
    if cache is None:
        return fit_peer(name, x)
    path = cache / f"{name}-{hashlib.sha256(x.tobytes()).hexdigest()[:16]}.npy"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        np.save(path, fit_peer(name, x).adjacency)
    return Estimate(np.load(path))


def samples(structure: str, p: int, n: int, replicates: int) -> Iterator[Data]:
    """Shuffled, log-normal data sets, each from its own graph."""
    options: dict[str, Any] = {"margins": "log-normal", "column_order": "shuffled", "redraw": True}
    for replicate in range(replicates):
        yield simulate(structure, p, n, replicate=replicate, seed=SEED, **options)


def independent(options: argparse.Namespace) -> Rows:
    """The edges found where there are none."""
    for p, n, replicates in ((25, 25, 100), (200, 50, 20)):
        for data in samples("independent", p, n, options.replicates or replicates):
            yield {"case": f"p = {p}, n = {n}", "edges": own(data.x).adjacency.sum() / 2}


def missing(options: argparse.Namespace) -> Rows:
    """What is lost with a tenth of the cells, at p = 50 and n = 200."""
    rng = np.random.default_rng(SEED)
    for structure in ("ar2", "circle", "percent", "random", "hub"):
        for data in samples(structure, 50, 200, options.replicates or 5):
            holed = np.where(rng.random(data.x.shape) < 0.1, np.nan, data.x)
            whole, rest = (score(own(x), data.precision) for x in (data.x, holed))
            yield {
                "case": structure,
                "complete mcc": whole["mcc"],
                "mcc change": rest["mcc"] - whole["mcc"],
                "false share change": rest["fdr"] - whole["fdr"],
            }


def ties(options: argparse.Namespace) -> Rows:
    """Five levels, and 52% zeros, at p = 25 and n = 100.

    With more than n / 2 distinct values, gcgm would take a column as continuous.
    """
    for structure in ("ar2", "percent", "random"):
        for data in samples(structure, 25, 100, options.replicates or 5):
            ranks = data.x.argsort(axis=0).argsort(axis=0)
            ordinal = np.digitize(ranks, [10, 30, 60, 85]).astype(float)
            for kind, x in (("ordinal", ordinal), ("zeros", np.where(ranks < 52, 0, data.x))):
                fits = own(x), own(x, tie_share=1.0), peer("gcgm", x, options.cache)
                latent, fixed, gcgm = (score(fit, data.precision)["mcc"] or 0.0 for fit in fits)
                yield {
                    "case": f"{kind}, {structure}",
                    "latent": latent,
                    "fixed scores": fixed,
                    "gcgm": gcgm,
                    "latent - gcgm": latent - gcgm,
                }


def intervals(options: argparse.Namespace) -> Rows:
    """The realised false discovery rate, and how often the 95% intervals hold a true edge."""
    others = ("ar2", "circle", "percent", "random", "scale-free", "cluster", "hub")
    papers = [("percent", 25, 25, 24), ("percent", 50, 100, 8), ("percent", 100, 300, 3)]
    for structure, p, n, replicates in (*((name, 50, 200, 4) for name in others), *papers):
        for data in samples(structure, p, n, options.replicates or replicates):
            scores = score(own(data.x), data.precision)
            wanted = ("fdr_at_10", "coverage", "coverage_found")
            yield {"case": f"{structure}, p = {p}, n = {n}"} | {key: scores[key] for key in wanted}


def knowledge(options: argparse.Namespace) -> Rows:
    """The change in MCC when as many pairs as half the edges get a prior, at p = 30 and n = 60."""
    rng, (i, j) = np.random.default_rng(SEED), np.triu_indices(30, 1)
    for data in samples("random", 30, 60, options.replicates or 8):
        present, plain = data.adjacency[i, j], score(own(data.x), data.precision)["mcc"]
        half = int(present.sum()) // 2
        edges, others = (
            rng.permutation(np.flatnonzero(kind))[:half] for kind in (present, ~present)
        )
        for case, pairs, probability in (
            ("edges at 0.8", edges, 0.8),
            ("edges at 1", edges, 1.0),
            ("non-edges at 0.8", others, 0.8),
            ("non-edges at 1", others, 1.0),
            ("edges at 0", edges, 0.0),
        ):
            known = [(f"x{i[k]}", f"x{j[k]}", probability) for k in pairs]
            informed = score(own(data.x, edge_prior=known), data.precision)["mcc"]
            yield {"case": case, "plain mcc": plain, "change": informed - plain}


def sachs(options: argparse.Namespace) -> Rows:
    """Every method's and peer's graph, against the skeleton of the consensus network.

    gcgm gets ranks with the ties broken at random: its treatment of ties costs n² a sweep.
    """
    table = pd.read_csv(options.folder / "sachs.tsv", sep="\t")
    x, names, truth = table.to_numpy(float), list(table), np.eye(table.shape[1])
    for ends in re.findall(r"(\w+) --> (\w+)", (options.folder / "sachs-truth.txt").read_text()):
        i, j = map(names.index, ends)
        truth[i, j] = truth[j, i] = 1
    ranks = np.lexsort((np.random.default_rng(SEED).random(x.shape), x), axis=0).argsort(axis=0)
    for method in ("neighborhood", "horseshoe", "bernoulli-gaussian", "vb", *PEERS):
        given = ranks.astype(np.float64) + 1 if method == "gcgm" else x
        fit = peer(method, given, options.cache) if method in PEERS else own(x, method=method)
        scores = score(Estimate(fit.adjacency), truth)
        yield {"case": method} | {key: scores[key] for key in ("edges", "true_positives", "mcc")}


def main() -> None:
    """Print each case's means, with their standard errors."""
    checks = {
        check.__name__: check for check in (independent, missing, ties, intervals, knowledge, sachs)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("check", choices=checks)
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    cases = pd.DataFrame(checks[options.check](options)).groupby("case", sort=False)
    errors = cases.sem().map(lambda error: f" ± {error:.3f}" if error >= 0 else "")
    print((cases.mean().map("{:.3f}".format) + errors).to_string())


if __name__ == "__main__":
    main()
