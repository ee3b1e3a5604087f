"""The page, in a real browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

from sksegment import Meter, Segmentation
from sksegment.display import html_report
from sksegment.formats import dumps
from sksegment.formats.chapters import titles_of
from tests.display.pages import (
    FINE,
    FOUND,
    METER,
    SOUND,
    TITLE,
    downloaded,
    drag,
    names,
    rename_by_double_click,
    starts,
    until,
    visit,
    x_at,
)
from tests.support import AWKWARD, RATE, encode, tone


def test_click_seek_repeat_and_loop(page):
    assert page.evaluate("audio.duration") == pytest.approx(12, abs=0.1)
    width = page.locator("#wave").bounding_box()["width"]
    page.click("#wave", position={"x": width / 4, "y": 150})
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
    expect(page.locator("#other-level")).to_contain_text("which is exported, has 3 sections")
    page.click("#choose-level")
    with page.expect_download() as download:
        page.click("#export summary")
        page.click("[data-format=lab]")
    download.value.save_as(tmp_path / "level.lab")
    assert Segmentation.read(tmp_path / "level.lab") == FINE.replace(
        labels=[x.replace("\n", " ") for x in FINE.labels]
    )


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.locator("#level").fill("2")
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_a_dragged_boundary_snaps_unless_a_key_is_held(page):
    drag(page, 1, 7.7)
    assert starts(page) == [0, 4, 8]
    page.select_option("#snap", "beat")
    drag(page, 0, 2.6)
    assert starts(page) == [0, 2.5, 8]
    page.keyboard.down("Shift")
    drag(page, 0, 1.2)
    assert starts(page) == pytest.approx([0, 1.2, 8], abs=0.02)
    drag(page, 0, 11)
    assert starts(page)[1] < 8


def touch(page, *steps):
    """Put fingers down at the first points, move them through the others, and lift them."""
    session = page.context.new_cdp_session(page)
    for kind, points in zip(
        ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"], [*steps, []], strict=True
    ):
        fingers = [{"x": x, "y": y, "id": index} for index, (x, y) in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})


def test_fingers_pinch_scroll_and_drag_a_boundary_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    until(page, "view.width < 360")
    middle, y = x_at(page, 3), page.locator("#wave").bounding_box()["y"] + 120
    touch(page, *([(middle - gap, y), (middle + gap, y)] for gap in (30, 45, 60)))
    until(page, "Math.abs(view.span - 6) < 0.1 && Math.abs(view.start - 1.5) < 0.1")
    touch(page, *([(x, y)] for x in (100, 150, 300)))
    until(page, "view.start === 0 && audio.currentTime === 0")
    box = page.locator("#handles button").first.bounding_box()
    touch(page, *([(x_at(page, time), box["y"] + box["height"] - 15)] for time in (4, 3, 2.2)))
    until(page, "currentSong().boundaries[1] === 2")


def pixel(x, y):
    """A script for a pixel of the timeline. It reads a copy, or the browser would warn."""
    return f"""(() => {{
        const wave = byId("wave"), pen = new OffscreenCanvas(1, 1).getContext("2d");
        pen.drawImage(wave, -Math.round({x}), -Math.round({y}));
        return [...pen.getImageData(0, 0, 1, 1).data];
    }})()"""


def color_at(page, seconds):
    """The waveform's colour on its middle line."""
    return page.evaluate(pixel(f"xAt({seconds})", "(wave.height + 70) / 2"))


def test_a_drag_shows_its_time_and_the_colours_before_it_ends(page):
    before = color_at(page, 7.2)
    page.locator("#handles button").nth(1).hover()
    page.mouse.down()
    page.mouse.move(x_at(page, 7.9), 300, steps=3)
    expect(page.locator("#readout")).to_have_text("0:08.00 · bar 5, beat 1")
    assert color_at(page, 7.2) == color_at(page, 4.7) != before
    page.mouse.up()
    expect(page.locator("#readout")).to_be_hidden()
    assert page.locator("#list .bars").all_text_contents() == ["2", "2", "2"]


def test_the_wheel_zooms_about_the_pointer_and_names_stay_in_view(page):
    expect(page.locator("#overview")).to_be_hidden()
    x = x_at(page, 11)
    page.mouse.move(x, 300)
    page.mouse.wheel(0, -3000)
    until(page, "view.span === 4")
    assert x_at(page, 11) == pytest.approx(x, abs=2)
    for level in ("0", "1", "2"):
        page.locator("#level").fill(level)
        name = page.locator("#sections button:visible span").first
        expect(name).to_have_text("verse")
        expect(name).to_be_in_viewport(ratio=1)
    page.click("#overview", position={"x": 5, "y": 9})
    assert page.evaluate("view.start") == 0
    page.keyboard.press("f")
    expect(page.locator("#overview")).to_be_hidden()


def test_an_edit_outlives_a_lab_file_and_a_reload_and_can_be_taken_back(page, tmp_path):
    status = page.locator("#summary")
    rename_by_double_click(page, 1, "drop")
    assert page.evaluate("audio.paused")
    downloaded(page, tmp_path / "a.lab", "d")
    expect(status).to_contain_text("not yet exported")
    visit(page)
    assert names(page) == ["verse", "drop", "verse"]
    expect(status).to_contain_text("not yet exported")
    page.click("#restore")
    assert names(page) == [*FOUND.functions]
    page.click("#undo")
    assert downloaded(page, tmp_path / "a.json").functions[1] == "drop"
    visit(page)
    expect(status).to_have_text("Your edits are exported.")
    page.click("#restore")
    visit(page)
    assert names(page) == [*FOUND.functions]


def test_the_tempo_and_the_downbeat_can_be_corrected_and_are_kept(page, tmp_path):
    page.click("#double")
    assert downloaded(page, tmp_path / "a.json").meter == Meter(
        np.arange(47) / 4, np.arange(47) % 4 + 1
    )
    page.click("#halve")
    assert downloaded(page, tmp_path / "b.json").meter == METER
    page.keyboard.press("/")
    page.evaluate("seek(1.1)")
    page.click("#downbeat")
    downloaded(page, tmp_path / "a.lab", "d")
    visit(page)
    expect(page.locator("#facts")).to_contain_text("60\u00a0BPM")
    expect(page.locator("#summary")).to_contain_text("not yet exported as JSON.")
    corrected = downloaded(page, tmp_path / "c.json")
    assert corrected.meter == Meter(np.arange(12), np.arange(3, 15) % 4 + 1) and corrected == FOUND
    shown = page.locator("#list .bars").all_inner_texts()
    assert [*map(float, shown)] == [section.bars for section in corrected.sections]
    page.click("#restore")
    assert downloaded(page, tmp_path / "d.json").meter == METER


def test_the_page_moves_between_songs_and_corrects_only_the_one_at_the_playhead(page, tmp_path):
    songs = Segmentation([0, 5, 6, 12], ["<One>", "", "2"])
    fine = Segmentation([0, 2, 5, 6, 9, 12], ["1A", "1B", "", "2A", "2B"])
    meter = Meter(np.r_[np.arange(10) / 2, np.arange(6, 12)], np.arange(16) % 2 + 1)
    found = songs.replace(levels=[songs, fine], meter=meter, metadata={"songs": True})
    (tmp_path / "songs.html").write_text(html_report(found, (SOUND, RATE)), "utf-8")
    visit(page, (tmp_path / "songs.html").as_uri())
    assert page.locator("#song option").all_inner_texts() == ["1. <One>", "Song 2"]
    with page.expect_download() as download:
        page.keyboard.press("e")
        page.click("[data-format=ffmetadata]")
    assert download.value.path().read_text() == dumps(found, "ffmetadata")
    page.click("#next-song")
    assert page.evaluate("audio.currentTime") == pytest.approx(6) and starts(page) == [
        0,
        2,
        5,
        6,
        9,
    ]
    expect(page.locator("#facts")).to_contain_text("60\u00a0BPM")
    page.click("#double")
    assert downloaded(page, tmp_path / "a.json").meter.beats.tolist() == [
        *np.arange(10) / 2,
        *np.arange(12, 23) / 2,
    ]
    page.select_option("#song", index=0)
    assert page.evaluate("audio.currentTime") == 0


def test_a_second_tab_and_a_browser_that_stores_nothing(page):
    other = page.context.new_page()
    visit(other, page.url)
    rename_by_double_click(page, 1, "drop")
    until(other, "sections[1].name === 'drop'")
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error() } }")
    page.keyboard.press("m")
    expect(page.locator("#summary")).to_contain_text("this browser stores nothing")


@pytest.mark.filterwarnings("ignore:YouTube", "ignore::sksegment.exceptions.FormatWarning")
def test_each_export_is_what_python_writes_and_reads_back(page, tmp_path):
    texts = [*AWKWARD, "", '"q"', "end\\"]
    times = [0, 2.5, 13.125, 24, 27, 30, 33, 44, 47, 50, 61]
    song = Segmentation(times, texts[::-1], [text * (n % 3 > 0) for n, text in enumerate(texts)])
    (tmp_path / "long.html").write_text(html_report(song, (tone(61), RATE)), "utf-8")
    visit(page, (tmp_path / "long.html").as_uri())
    for format in ("json", "csv", "audacity", "youtube", "ffmetadata", "lab"):
        with page.expect_download() as download:
            page.keyboard.press("e")
            page.click(f"[data-format={format}]")
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        found = Segmentation.read(path, duration=61)
        if format == "json":
            assert found == song
            continue
        assert path.read_bytes().decode() == dumps(song, format) or format == "ffmetadata"
        expected = [0, 13, 33, 50, 61] if format == "youtube" else times
        assert found.boundaries.tolist() == expected
        if format == "ffmetadata":
            assert list(found.labels) == titles_of(song)


def test_dark_mode_follows_the_system_and_silence_is_grey(page):
    def brightness():
        body = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return page.evaluate(pixel(40, 1))[1], int(body.split(",")[1])

    assert min(brightness()) > 200
    page.emulate_media(color_scheme="dark")
    until(page, f"{pixel(40, 1)}[1] < 60")
    assert max(brightness()) < 60
    rename_by_double_click(page, 0, "Silence")
    assert np.ptp(color_at(page, 1.2)[:3]) < 15 < np.ptp(color_at(page, 7.2)[:3])
    assert "120 BPM · 4 beats a bar" in page.inner_text("#facts").replace("\xa0", " ")


@pytest.mark.usefixtures("short_training")
@pytest.mark.slow
def test_correct_by_keyboard_download_and_train(page, tmp_path, cli):
    assert downloaded(page, tmp_path / "same.json") == FOUND
    page.evaluate("seek(8.2)")
    for key in ["s", "n", *"outro", "Tab", "C", "Enter"]:
        page.keyboard.press(key)
    page.evaluate("seek(4.9)")
    for key in [".", "m", "z", "y", "z", "Shift+Period"]:
        page.keyboard.press(key)
    page.click("#rename")
    page.fill("[name=role]", "<i>theme")
    page.click("[value=all]")
    is_guarded = "!window.dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    assert page.evaluate(is_guarded)
    (folder := tmp_path / "mine").mkdir()
    mine = downloaded(page, folder / "a.json")
    assert len(mine.levels) == 3 and {*mine.boundaries} < {*mine.levels[2].boundaries}
    assert mine.replace(levels=()) == Segmentation(
        [0, 4, 6.02, 8, 12], "ABAC", ["<i>theme", "chorus", "<i>theme", "outro"]
    )
    assert mine.meter == METER and not page.evaluate(is_guarded)
    (folder / "a.wav").write_bytes(encode(SOUND))
    assert cli("train", folder, "--output", tmp_path / "model")[0] == 0
    assert cli("split", folder, "--sections", folder, "--output-dir", tmp_path / "clips")[0] == 0
    assert len([*(tmp_path / "clips").iterdir()]) == 4


@pytest.mark.parametrize(("start", "end"), [(0, 2), (4.3217, 6), (10, 12)])
@pytest.mark.slow
def test_an_excerpt_is_cut_to_the_sample(page, start, end):
    text = page.evaluate(f"excerpt({start}, {end}).then((b) => b.getChannelData(0).join())")
    heard = np.array(text.split(","), float)
    expected = SOUND[round(start * RATE) :][: len(heard)]
    assert len(heard) == round((end - start) * RATE) and np.corrcoef(heard, expected)[0, 1] > 0.995


@pytest.mark.slow
def test_a_loop_is_one_buffer_and_a_boundary_is_heard_with_a_click(page):
    page.locator("#sections button").nth(1).click()
    page.keyboard.press("l")
    until(page, "player.voice?.source.loop && player.voice.source.buffer.duration === 1")
    page.evaluate("window.first = player.voice")
    until(page, "first.source.context.currentTime - first.since > 2.2")
    assert page.evaluate("player.voice === first && audio.muted && audio.currentTime < 5.1")
    for key in "l cb":
        page.keyboard.press(key)
    until(page, "player.voice?.source.buffer.duration > 4.9")
    # As one text, since Playwright takes seconds to pass so many numbers one by one.
    start, text = page.evaluate(
        "[player.voice.start, player.voice.source.buffer.getChannelData(0).join()]"
    )
    heard = np.array(text.split(","), float)
    added = np.abs(heard - SOUND[round(start * RATE) :][: 5 * RATE]).reshape(10, -1)
    assert added[:, :200].max(axis=1).min() > 0.4 > added[:, 2000:].max()
    until(page, f"audio.paused && !audio.muted && audio.currentTime === {start + 2.5}")
