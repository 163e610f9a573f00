"""Write the manual's table to a CSV file: scikit-learn's 178 wines, each with its cultivar."""

import sys
from pathlib import Path

#: What the checks of a plain fit to this table advise.
ADVICE = ("--covariates", "cultivar", "--robust")


def write_wine(path: Path) -> None:
    """The same table as in the tutorial's first step."""
    # The demo imports this module before anything is installed.
    from sklearn.datasets import load_wine

    wine = load_wine(as_frame=True)
    table = wine.data.rename(columns={"od280/od315_of_diluted_wines": "od_ratio"})
    table["cultivar"] = wine.target.map({0: "A", 1: "B", 2: "C"})
    path.parent.mkdir(exist_ok=True)
    table.to_csv(path, index=False)


if __name__ == "__main__":
    write_wine(Path(sys.argv[1]))
