"""Time one redraw of the page while zooming and scrolling, for a song and for an hour of music."""

import argparse
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import sksegment
from benchmarks import audio_files
from sksegment.display import html_report

# Reading a pixel makes the browser finish the drawing, and reading a size finishes the layout.
REDRAWS = """async () => {
  const { byId, duration } = await import("page/embedded.js");
  const { setView } = await import("page/screen.js");
  const times = [];
  for (let step = 0; step < 120; step++) {
    const start = performance.now();
    setView(duration * (0.3 + step / 400), 0.5, duration / 1.06 ** step);
    byId("wave").getContext("2d").getImageData(0, 0, 1, 1);
    document.body.offsetHeight;
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b);
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, nargs="+", help="these are joined, again and again")
    audio = parser.parse_args().audio
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        quiet = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        for seconds in (240, 3600):
            song = audio_files.write(Path(scratch, "a.flac"), audio_files.joined(audio, seconds))
            found, path = sksegment.segment(song), Path(scratch, f"{seconds}.html")
            path.write_text(html_report(found, song), "utf-8")
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.goto(path.as_uri())
            times = page.evaluate(REDRAWS)
            print(
                f"{seconds} s, {len(found.labels)} sections: a redraw takes {times[60]:.1f} ms "
                f"(median) and {times[113]:.1f} ms (95th percentile)",
                flush=True,
            )


if __name__ == "__main__":
    main()
