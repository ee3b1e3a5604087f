"""The page, in a real browser."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from sksegment import Segmentation
from sksegment.display import html_report
from tests.support import AWKWARD, RATE, encode, tone

MIDDLE = Segmentation([0, 4, 5, 12], "ABA", ["verse", "chorus", "verse"])
FINE = Segmentation([0, 1, 2, 3, 4, 5, 8, 10, 12], [*AWKWARD, "</script><!--"])
FOUND = MIDDLE.replace(levels=[Segmentation([0, 12], "A"), MIDDLE, FINE])
TITLE = "<img src=x onerror=alert(1)> $style.aiff"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is absent")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser, tmp_path):
    path, trouble = tmp_path / "page.html", []
    path.write_text(
        html_report(FOUND, encode(tone(12), RATE, "aiff", "pcm_s16be"), title=TITLE), "utf-8"
    )
    page = browser.new_page()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: trouble.append(problem))
    page.on(
        "request",
        lambda r: r.url.startswith((path.as_uri(), "blob:", "data:")) or trouble.append(r),
    )
    page.goto(path.as_uri())
    until(page, "audio.readyState > 1")
    yield page
    page.close()
    assert trouble == []


def until(page, condition):
    """Not wait_for_function, which in some versions needs the eval that the page forbids."""
    for _ in range(1000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    pytest.fail(f"never true: {condition}")


def test_click_seek_repeat_and_loop(page):
    assert page.evaluate("audio.duration") == pytest.approx(12, abs=0.1)
    width = page.locator("#wave").bounding_box()["width"]
    page.click("#wave", position={"x": width / 4, "y": 9})
    assert page.evaluate("audio.currentTime") == pytest.approx(3, abs=0.05)
    page.click("#loop")
    page.click("#repeat")
    until(page, "!audio.paused && audio.currentTime >= 5")
    page.locator("#sections button").nth(1).click()
    until(page, "audio.currentTime > 4.5 && audio.currentTime < 5")
    until(page, "audio.currentTime < 4.5 && !audio.paused")
    expect(page.locator("#repeat")).to_be_disabled()


def test_the_keyboard(page):
    page.keyboard.press("ArrowRight")
    until(page, "!audio.paused && audio.currentTime >= 4")
    page.keyboard.press("Space")
    until(page, "audio.paused")
    page.keyboard.press("-")
    expect(page.locator("#sections button")).to_have_count(1)


def test_slide_to_a_level_and_download_it(page, tmp_path):
    page.locator("#level").fill("2")
    assert page.locator("#list b").all_text_contents() == [*FINE.labels]
    assert page.locator("h1").text_content() == TITLE
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "level.lab")
    assert Segmentation.read(tmp_path / "level.lab") == FINE.replace(
        labels=[x.replace("\n", " ") for x in FINE.labels]
    )


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.locator("#level").fill("2")
    assert page.evaluate("document.documentElement.scrollWidth") == 320
