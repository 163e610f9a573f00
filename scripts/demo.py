"""Install npnray into `.venv`, fit a real table as its checks advise, and run a study on Ray."""

from environment import prepare, run
from wine import ADVICE

TABLE, PLAIN, ADJUSTED = "results/wine.csv", "results/wine-plain", "results/wine-adjusted"
STUDY = "results/quick"


def main() -> None:
    prepare(".")
    print("\n== 1. The data: 13 measurements of 178 wines, from three cultivars.")
    run("python", "scripts/wine.py", TABLE)
    print("\n== 2. A plain fit. Its checks find that the wines are not one sample.")
    run("npnray", "fit", TABLE, "--out", PLAIN)
    print("\n== 3. The fit that the checks advise, and its figures. About half the edges go.")
    run("npnray", "fit", TABLE, *ADVICE, "--out", ADJUSTED)
    run("npnray", "report", ADJUSTED, "--figures", "png")
    print("\n== 4. A small simulation study of the paper's three methods, on a local Ray.")
    run("npnray", "study", "quick", "--jobs", "2", "--out", STUDY)
    print(f"\n== Now open {ADJUSTED}/report.html in a browser.")
    print(f"   Its picture is also in {ADJUSTED}/figures/network.png.")


if __name__ == "__main__":
    main()
