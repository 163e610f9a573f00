"""Other packages' methods: BDgraph, qgraph and huge (or pyhuge) through R, and scikit-learn's."""

import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field
from scipy import special
from threadpoolctl import threadpool_limits

from npnray.arrays import Floats
from npnray.errors import InputError
from npnray.study import checks, custom
from npnray.study.metrics import Estimate
from npnray.validation import Count, Options, Share, Whole

_SCRIPT = Path(__file__).with_suffix(".R")


class _Chain(Options):
    n_burn: Whole = 5000
    n_draws: Count = 10000
    edge_prior: Share = 0.2


class _ShortChain(_Chain):
    n_draws: Count = 5000


class _Folds(Options):
    cv: Annotated[Count, Field(ge=2)] = 5


class Peer(NamedTuple):
    """What a study must know of a peer."""

    #: The R package that it needs, if any.
    package: str | None
    options: type[Options]
    #: How it treats the margins, for the table.
    marginals: str
    #: Rough seconds at p = 100, by which long fits are started first.
    cost: float


PEERS = {
    "gcgm": Peer("BDgraph", _Chain, "rank-likelihood", 120),
    "bdgraph-mpl": Peer("BDgraph", _ShortChain, "normal-scores", 3),
    "huge-ric": Peer("huge", Options, "truncated-scores", 3),
    "huge-stars": Peer("huge", Options, "truncated-scores", 30),
    "huge-ebic": Peer("huge", Options, "truncated-scores", 2),
    "glasso-cv": Peer(None, _Folds, "normal-scores", 5),
    "huge-mb": Peer("huge", Options, "normal-scores", 2),
    "qgraph-ebic": Peer("qgraph", Options, "normal-scores", 4),
}
#: Those that release 1.0.0 lacked. A study that it began with all its peers goes on without these.
LATER_PEERS = ("huge-mb", "qgraph-ebic")


def installed_versions(peers: Iterable[str]) -> dict[str, str]:
    """The versions of the packages that these peers need; an `InputError` if one is missing."""
    needs = {peer: package for peer in peers if (package := PEERS[peer].package)}
    versions = dict(_r_packages(shutil.which("Rscript"))) if needs else {}
    if "huge" not in versions and importlib.util.find_spec("pyhuge"):
        versions["huge"] = f"pyhuge {importlib.metadata.version('pyhuge')}"
    missing = {peer: package for peer, package in needs.items() if package not in versions}
    if missing:
        packages = sorted(set(missing.values()))
        debian = " ".join(f"r-cran-{package.lower()}" for package in packages)
        quoted = ", ".join(f'"{package}"' for package in packages)
        message = (
            f"{', '.join(missing)} cannot run without R and its {', '.join(packages)}. "
            f"On Debian or Ubuntu: apt-get install {debian} libopenblas0. Elsewhere, with R: "
            f"Rscript -e 'install.packages(c({quoted}))'"
        )
        if "huge" in packages:
            message += ". For huge alone, without R: pip install pyhuge"
        raise InputError(message)
    return {package: versions[package] for package in needs.values()}


def fit_peer(peer: str, x: Floats, seed: int = 0, **settings: Any) -> Estimate:
    """Fit a peer on one core. The seconds of an R package leave out the start of R."""
    known = PEERS[checks.choice("peer", peer, PEERS)]
    options = checks.parse(known.options, settings).model_dump()
    if known.marginals == "normal-scores":
        x = _normal_scores(x)
    if known.package is None:
        from sklearn.covariance import GraphicalLassoCV

        return _timed(GraphicalLassoCV(**options), x)
    if installed_versions([peer])[known.package].startswith("pyhuge"):
        importlib.import_module("pyhuge")  # before the clock starts
        return _timed(partial(_fit_pyhuge, peer.removeprefix("huge-")), x)
    return _fit_in_r(peer, x, seed, options)


def _timed(estimator: Any, x: Floats) -> Estimate:
    with threadpool_limits(1):  # for the libraries that have only just been imported
        start = time.perf_counter()
        return replace(custom.fit_custom(estimator, x, 0), seconds=time.perf_counter() - start)


def _fit_pyhuge(criterion: str, x: Floats) -> dict[str, Any]:
    """As the R script does it. pyhuge draws its subsamples from a fixed seed."""
    import pyhuge

    if criterion == "mb":
        path = pyhuge.huge(x, verbose=False)
        return {"adjacency": pyhuge.huge_select(path, verbose=False).refit}
    z = pyhuge.huge_npn(x, "truncation", verbose=False)
    path = pyhuge.huge(z, np.linspace(1.2, 0.16, 50), method="glasso", verbose=False)
    fit = pyhuge.huge_select(path, criterion, verbose=False)
    return {"adjacency": fit.refit, "precision": fit.opt_icov}


def _fit_in_r(peer: str, x: Floats, seed: int, options: dict[str, Any]) -> Estimate:
    n, p = x.shape
    with tempfile.TemporaryDirectory(prefix="npnray-") as name:
        folder = Path(name)
        np.asarray(x, dtype=np.float64).T.tofile(folder / "x")
        ended = _rscript(
            _SCRIPT, folder, peer, PEERS[peer].package, n, p, seed, *options.values(), scratch=name
        )
        if ended.returncode:
            said = " ".join(ended.stderr.replace("Execution halted", "").split())[-500:]
            raise RuntimeError(f"R ended with code {ended.returncode}: {said}")
        found = {path.name: np.fromfile(path) for path in folder.iterdir() if path.is_file()}
    probability, precision, adjacency, ranking = (
        found[key].reshape(p, p) if key in found else None
        for key in ("probability", "precision", "adjacency", "ranking")
    )
    graph = found["probability"].reshape(p, p) > 0.5 if adjacency is None else adjacency != 0
    if probability is not None and not np.isfinite(probability).all():
        raise RuntimeError(f"{peer} returned probabilities that are not numbers")
    if precision is not None and not (
        np.isfinite(precision).all() and precision.diagonal().min() > 0
    ):
        precision = None
    return Estimate(
        graph | graph.T,
        None if probability is None else probability.clip(0, 1),
        precision,
        ranking=ranking,
        seconds=float(found["seconds"][0]),
        peak_memory=int(found["memory"][0]) if "memory" in found else None,
    )


def _normal_scores(x: Floats) -> Floats:
    from scipy.stats import rankdata

    z = special.ndtri(rankdata(x, axis=0) / (len(x) + 1))
    return (z - z.mean(axis=0)) / z.std(axis=0)


@cache
def _r_packages(rscript: str | None) -> dict[str, str]:
    """The versions of the peers' packages that this R has."""
    code = (
        "for (name in commandArgs(TRUE)) if (nzchar(system.file(package = name)))"
        ' cat("found", name, format(packageVersion(name)), "\\n")'
    )
    packages = sorted({peer.package for peer in PEERS.values() if peer.package})
    lines = _rscript("-e", code, *packages).stdout.splitlines() if rscript else []
    return dict(line.split()[1:] for line in lines if line.startswith("found "))


def _rscript(*arguments: object, scratch: str | None = None) -> subprocess.CompletedProcess[str]:
    # Where util-linux can arrange it, R dies with the process that started it.
    tied = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        [*tied, "Rscript", *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | threads | ({"TMPDIR": scratch} if scratch else {}),
        check=False,
    )
