"""Remake report.png and tutorial.png in docs/img/, from the demo's adjusted fit to the wines.

Needs the `dev` extra, and `chromium` on the PATH.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright
from wine import ADVICE, write_wine

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "img"
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def screenshot(program: str, report: Path) -> bytes:
    """The page, down to the network's legend."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1000, "height": 1300}, offline=True)
        page.goto(report.as_uri())
        page.wait_for_selector("#nodes text")
        height = page.locator("#key").evaluate("key => key.getBoundingClientRect().bottom + 6")
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1000, "height": height})


def save(picture: Image.Image, name: str) -> None:
    """With 256 colours, which keeps the file small."""
    reduced = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    reduced.save(PICTURES / name, optimize=True)


def main() -> None:
    program = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    with tempfile.TemporaryDirectory() as folder:
        write_wine(Path(folder, "wine.csv"))
        for words in (
            ["fit", "wine.csv", *ADVICE, "--out", "wine"],
            ["report", "wine", "--figures", "png"],
        ):
            command = [sys.executable, "-m", "npnray", *words]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        page = screenshot(program, Path(folder, "wine", "report.html"))
        save(Image.open(io.BytesIO(page)), "report.png")
        save(Image.open(Path(folder, "wine", "figures", "network.png")), "tutorial.png")


if __name__ == "__main__":
    main()
