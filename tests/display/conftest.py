import shutil

import pytest
from playwright.sync_api import sync_playwright

from sksegment.display import html_report
from tests.display.pages import FOUND, REACH, SOUND, TITLE, visit
from tests.support import RATE, encode


@pytest.fixture(scope="module")
def browser():
    # The headless shell opens a page in a fraction of the time that the whole browser takes.
    names = "chromium-headless-shell", "chromium", "chromium-browser"
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("Chromium is absent")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture(scope="module")
def html():
    return html_report(FOUND, encode(SOUND, RATE, "aiff", "pcm_s16be"), title=TITLE)


@pytest.fixture
def page(browser, html, tmp_path, request):
    """A test that has "finger" in its name gets a touch screen."""
    path, trouble = tmp_path / "page.html", []
    path.write_text(html, "utf-8")
    page = browser.new_context(has_touch="finger" in request.node.name).new_page()
    page.context.add_init_script(REACH)
    for event in ("console", "pageerror"):
        page.on(event, lambda problem: trouble.append(problem))
    page.on("dialog", lambda d: d.accept() if d.type == "beforeunload" else trouble.append(d))
    page.on(
        "request",
        lambda r: r.url.startswith((tmp_path.as_uri(), "blob:", "data:")) or trouble.append(r),
    )
    visit(page, path.as_uri())
    yield page
    page.context.close()
    assert trouble == []
