"""The paper's application: the isoprenoid genes of Wille et al. (2004, Genome Biology 5:R92).

Give the path of that article's additional file 1. The peers need R with BDgraph and huge.
"""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri
from sklearn.base import clone

from npnray import InputError, NonparanormalGraph, NpnrayWarning, read_table
from npnray.study.peers import fit_peer, installed_versions
from scripts.benchmarks.measuring import heading, row

METHODS = ("vb", "bernoulli-gaussian", "horseshoe")
VARIANTS = {
    "`minmax`": {"scaling": "minmax"},
    "`rank`": {"scaling": "rank"},
    "normal scores": {"marginals": "normal-scores"},
}
PEERS = {
    "`gcgm`": ("gcgm", {}),
    "`gcgm`, `edge_prior = 0.5`": ("gcgm", {"edge_prior": 0.5}),
    **{f"`huge-{rule}`": (f"huge-{rule}", {}) for rule in ("ric", "stars", "ebic")},
}


def counts(edges: Sequence[int]) -> str:
    """The first seed's count, and the range over all seeds."""
    return f"{edges[0]} ({min(edges)}–{max(edges)})" if min(edges) < max(edges) else str(edges[0])


def agreement(model: NonparanormalGraph, genes: pd.DataFrame) -> str:
    """The genes' median correlation of fitted values and normal scores, and how many are poor."""
    scores = pd.DataFrame(ndtri(genes.rank().to_numpy() / (len(genes) + 1)))
    correlations = scores.corrwith(pd.DataFrame(model.transform(genes)))
    return f"{correlations.median():.2f} ({(correlations < 0.8).sum()})"


def effective_draws(model: NonparanormalGraph) -> str:
    """The least of any trace; nothing for a method without a chain."""
    return f"{model.diagnostics_['ess_bulk'].min():.0f}" if len(model.diagnostics_) else ""


def fit_ours(genes: pd.DataFrame, seeds: int) -> list[NonparanormalGraph]:
    """Print the counts of edges, and return the first seed's fits with the paper's scaling."""
    quality = ("correlation with normal scores (genes below 0.8)", "least effective draws")
    heading("Edges", ("method", "marginals", "edges", *quality))
    drawn = []
    for method in METHODS:
        for name, settings in VARIANTS.items():
            model = NonparanormalGraph(method, n_jobs=1).set_params(**settings)
            fits = [clone(model).set_params(random_state=s).fit(genes) for s in range(seeds)]
            edges = counts([len(fit.edges_) for fit in fits])
            row(f"`{method}`", name, edges, agreement(fits[0], genes), effective_draws(fits[0]))
            if settings.get("scaling") == "minmax":
                drawn.append(fits[0])
    fits = [NonparanormalGraph(n_jobs=1, random_state=s).fit(genes) for s in range(seeds)]
    edges = counts([len(fit.edges_) for fit in fits])
    row("`neighborhood`", "normal scores", edges, "", effective_draws(fits[0]))
    return drawn


def fit_peers(genes: pd.DataFrame, seeds: int) -> None:
    """Print the peers' counts of edges."""
    heading("Peers", ("method", "edges"))
    for name, (peer, options) in PEERS.items():
        fits = [fit_peer(peer, genes.to_numpy(), seed, **options) for seed in range(seeds)]
        row(name, counts([int(np.triu(fit.adjacency, 1).sum()) for fit in fits]))


def draw(models: Sequence[NonparanormalGraph], path: Path) -> None:
    """The networks, one below another."""
    figure = Figure(figsize=(10, 7.5 * len(models)), layout="constrained")
    for model, ax in zip(models, figure.subplots(len(models)), strict=True):
        model.plot(ax, labels=True).set_title(f"{model.method}: {len(model.edges_)} edges")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="fit with seeds 0, 1, ...")
    parser.add_argument("--figure", type=Path, help="draw the three networks into this file")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    try:
        if not arguments.no_peers:
            print(installed_versions(peer for peer, _ in PEERS.values()))
        table = read_table(arguments.file, transpose=True, names="Genename", log=True)
    except InputError as error:
        parser.error(str(error))
    genes = table.to_pandas()
    print(f"{genes.shape[0]} arrays, {genes.shape[1]} genes")
    warnings.simplefilter("ignore", NpnrayWarning)  # the table's last two columns say the same
    models = fit_ours(genes, arguments.seeds)
    if arguments.figure:
        draw(models, arguments.figure)
    if not arguments.no_peers:
        fit_peers(genes, arguments.seeds)


if __name__ == "__main__":
    main()
