"""How far an average precision could rise on a study's designs: that of an oracle.

    python -m scripts.benchmarks.oracle literature [--designs p100-] [--replicates 8]

The oracle is told the whole true graph but for the pair in question. It ranks the pairs by the
likelihood ratio of adding each to the regressions of its two ends on their true neighbours.
"""

import numpy as np
import typer
from sklearn.metrics import average_precision_score

from npnray.arrays import Bools, Floats
from npnray.study.simulate import draw
from npnray.study.spec import read_study
from scripts.benchmarks.measuring import heading, row


def gains(x: Floats, adjacency: Bools) -> Floats:
    """Entry (j, k) is −log(1 − r²), with r given the true neighbours of j other than k."""
    gram = np.atleast_2d(np.corrcoef(x, rowvar=False))
    squares = np.zeros_like(gram)
    for j, own in enumerate(adjacency):
        slopes = np.linalg.solve(gram[np.ix_(own, own)], gram[own])
        left, cross = 1 - (gram[own] * slopes).sum(axis=0), gram[j] - gram[j, own] @ slopes
        others = ~own & (np.arange(len(own)) != j)
        squares[j, others] = cross[others] ** 2 / (left[j] * left[others])
        lost = slopes[:, j] ** 2 / np.diag(np.linalg.inv(gram[np.ix_(own, own)]))
        squares[j, own] = lost / (lost + left[j])
    return -np.log1p(-squares)


def main(study: str, designs: str = "", replicates: int = 8) -> None:
    """Print a Markdown table of the designs whose names hold `designs`."""
    whole = read_study(study)
    heading("The oracle's average precision", ("design", "mean"))
    for design in (design for design in whole.designs if designs in design.name):
        upper, scores = np.triu_indices(design.p, 1), []
        for replicate in range(replicates):
            data = draw(design, whole.seed, replicate)
            both = gains(data.x, data.adjacency)
            scores.append(average_precision_score(data.adjacency[upper], (both + both.T)[upper]))
        row(design.name, float(np.mean(scores)))


if __name__ == "__main__":
    typer.run(main)
