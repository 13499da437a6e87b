"""Remakes report.png beside this file from the report of the folder that is given."""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
#: What does not fit into one picture.
LEFT_OUT = (
    "section:not(#verdicts, #sil, #regions), footer, details, .table, #sil p, #regions p, "
    "#sil label, #gradient-chart"
)


def screenshot(report: Path) -> Image.Image:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1120, "height": 800}, device_scale_factor=1.25)
        page.goto(report.resolve().as_uri())
        page.eval_on_selector_all(LEFT_OUT, "nodes => nodes.forEach((node) => (node.style.display = 'none'))")
        return Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")


if __name__ == "__main__":
    picture = screenshot(Path(sys.argv[1], "report.html"))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        Path(__file__).with_name("report.png"), optimize=True
    )
