"""The songs of the page's tests, and the ways in which those tests use a browser."""

import numpy as np
import pytest

from sksegment import Meter, Segmentation
from sksegment.display import html_report
from tests.support import AWKWARD, RATE, tone

MIDDLE = Segmentation([0, 4, 5, 12], "ABA", ["verse", "chorus", "verse"])
FINE = Segmentation([0, 1, 2, 3, 4, 5, 8, 10, 12], [*AWKWARD, "</script><!--"])
METER = Meter(np.arange(24) / 2, np.arange(24) % 4 + 1)
FOUND = MIDDLE.replace(levels=[Segmentation([0, 12], "A"), MIDDLE, FINE], meter=METER)
SOUND = tone(12) * (0.2 + np.random.default_rng(0).random(120).repeat(RATE // 10))
TITLE = "<img src=x onerror=alert(1)> $style.aiff"
# The page has no global names, so the tests get those of its modules that they read.
REACH = """addEventListener("load", async () => {
    const hasModules = document.querySelector("[type=importmap]");
    for (const name of hasModules ? ["embedded", "view", "player", "storage"] : []) {
        const module = await import(`page/${name}.js`);
        for (const key of Object.keys(module).filter((key) => key !== "history")) {
            Object.defineProperty(window, key, { get: () => module[key] });
        }
        if (name === "storage") window.editHistory = () => module.history;
    }
    window.isReached = true;
})"""


def visit(page, url=None):
    """Open a page, or load the present one again."""
    page.goto(url) if url else page.reload()
    until(page, "window.isReached && audio.readyState > 1")


def visit_song(page, path, song, **settings):
    path.write_text(html_report(song, (tone(song.duration), RATE), **settings), "utf-8")
    visit(page, path.as_uri())


def until(page, condition):
    """Not wait_for_function, which in some versions needs the eval that the page forbids."""
    for _ in range(1000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    pytest.fail(f"never true: {condition}")


def downloaded(page, path, key="j"):
    with page.expect_download() as download:
        page.keyboard.press(key)
    download.value.save_as(path)
    return Segmentation.read(path)


def starts(page):
    return page.evaluate("sections.map((section) => section.start)")


def x_at(page, seconds):
    return page.locator("#wave").bounding_box()["x"] + page.evaluate(f"xAt({seconds})")


def drag(page, handle, seconds):
    page.locator("#handles button").nth(handle).hover()
    page.mouse.down()
    page.mouse.move(x_at(page, seconds), 100, steps=3)
    page.mouse.up()


def rename_by_double_click(page, index, name):
    page.locator("#sections button").nth(index).dblclick()
    page.fill("[name=role]", name)
    page.keyboard.press("Enter")


def names(page):
    return page.locator("#sections span").all_text_contents()
