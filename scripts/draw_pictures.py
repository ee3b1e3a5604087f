"""Draw the manual's pictures, most of them by its examples: python -m scripts.draw_pictures"""

import runpy
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from playwright.sync_api import sync_playwright

from sksegment import Segmentation, segment
from sksegment.datasets import make_song
from sksegment.display import html_report

ROOT = Path(__file__).parent.parent
IMAGES = ROOT / "docs" / "images"
DPI = 90
FORM, BARS = "ABCBCDC", [4, 8, 8, 8, 8, 6, 8]
# For each method, the title of each panel, and what it shows of the variables of its example.
STAGES = {
    "laplacian": {
        "R: mutual neighbours": "recurrence",
        "R′S: filtered and weighted": "repeats",
        "A: with the links in time": "affinity",
        "eigenvectors": "eigenvectors",
    },
    "snf": {
        "P of the chroma": "P[0]",
        "P of the MFCC": "P[1]",
        "A: fused": "fused",
        "eigenvectors": "vectors",
    },
    "subspace": {
        "X: normalized frames": "frames",
        "Z: coefficients": "abs(coef)",
        "W: affinity": "affinity",
        "eigenvectors": "eigenvectors",
    },
    "eigenblock": {
        "paths": "paths",
        "E: eigenvectors": "image",
        "E′: sorted and blurred": "smooth",
        "blocks": "blocks",
    },
    "olda": {
        "A_O: scatter between sections": "between",
        "A_W: scatter within sections": "within",
        "features of a new track": "track.views['mfcc']",
        "projected": "projected",
    },
}
# A few cells, such as those on the diagonal, would otherwise leave all others pale.
DARKEST_PERCENTILE = 99.5


def draw_stages(method: str) -> None:
    """Draw the intermediate results of a method's step-by-step example, above its sections."""
    made = runpy.run_path(str(ROOT / "examples" / f"plot_{method}_steps.py"))
    figure, axes = pyplot.subplot_mosaic(
        "abcd;eeee", figsize=(12, 4.6), height_ratios=[2.6, 1], layout="constrained"
    )
    track = made["track"]
    for panel, (title, expression) in zip("abcd", STAGES[method].items(), strict=True):
        values, axis = np.array(eval(expression, made), float), axes[panel]
        is_in_time, is_square = len(values) == track.n_frames, len(values) == values.shape[1]
        width = track.duration if is_in_time else len(values)
        axis.imshow(
            values.T,
            "gray_r",
            origin="lower",
            aspect="auto",
            interpolation="antialiased" if is_square else "nearest",
            vmax=np.percentile(values, DARKEST_PERCENTILE),
            extent=(0, width, 0, width if is_square else values.shape[1]),
        )
        axis.set(title=title, xlabel="seconds" if is_in_time else "feature")
    made["found"].plot(made["truth"], ax=axes["e"])
    figure.savefig(IMAGES / f"{method}.png", dpi=DPI)


def photograph_page(found: Segmentation, audio: Any) -> None:
    """With the Chromium that is on the path."""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1240, "height": 690})
        page.set_content(html_report(found, audio, title="a synthesized song"))
        page.click("#wave", position={"x": 310, "y": 150})
        page.wait_for_timeout(300)
        page.screenshot(path=IMAGES / "page.png")


def main() -> None:
    pyplot.switch_backend("agg")
    figure = runpy.run_path(str(ROOT / "examples" / "plot_learned.py"))["figure"]
    figure.savefig(IMAGES / "learned.png", dpi=DPI)
    for method in STAGES:
        draw_stages(method)
    audio, truth = make_song(FORM, bars=BARS)
    found = segment(audio)
    photograph_page(found, audio)
    found.plot(truth).figure_.savefig(IMAGES / "timeline.png", dpi=DPI)


if __name__ == "__main__":
    main()
