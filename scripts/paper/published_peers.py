"""The two peers as Mulgrave and Ghosal ran them, on the data sets of `npnray study paper`.

Their `gcgm` gives every graph the same prior. Their StARS takes the least penalty of its path.
The peers need R with BDgraph and huge.
"""

import argparse
import io
import subprocess
import tomllib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from npnray import InputError, run_study
from npnray.study.presets import preset_text

LEAST_PENALTY = """
x <- as.matrix(read.table(file("stdin")))
z <- huge::huge.npn(x, npn.func = "truncation", verbose = FALSE)
fit <- huge::huge(z, lambda = 0.16, method = "glasso", verbose = FALSE)
write.table(as.matrix(fit$path[[1]]), row.names = FALSE, col.names = FALSE)
"""


def least_penalty(x: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The graph of huge's lasso at the penalty 0.16."""
    text = io.StringIO()
    np.savetxt(text, x)
    command = ["Rscript", "-e", LEAST_PENALTY.strip().replace("\n", "; ")]
    answer = subprocess.check_output(command, input=text.getvalue(), text=True)
    graph = np.loadtxt(io.StringIO(answer)).astype(bool)
    return graph | graph.T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the study's folder; a second run resumes it")
    parser.add_argument("--replicates", type=int, default=10)
    arguments = parser.parse_args()
    study = tomllib.loads(preset_text("paper"))
    study["methods"] = [{"name": "gcgm-uniform", "method": "gcgm", "edge_prior": 0.5}]
    try:
        run_study(
            study,
            arguments.out,
            replicates=arguments.replicates,
            estimators={"huge-least": least_penalty},
            designs=["ar2", "percent"],  # on the circle, no claim about these peers is in doubt
        )
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
