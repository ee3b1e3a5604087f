"""Correcting a mix, a tempo and a folder in a real browser, as a user would."""

import mutagen
import numpy as np
import pytest
from playwright.sync_api import expect

from sksegment import Segmentation, edits
from tests.display.pages import (
    downloaded,
    drag,
    names,
    starts,
    until,
    visit_song,
    x_at,
)
from tests.edited_songs import MIX, SONG
from tests.support import encode, tone


@pytest.fixture
def split_songs(page, tmp_path, cli):
    """Open the page of a mix, and give a function that exports it and returns the clips."""
    visit_song(page, tmp_path / "mix.html", MIX)

    def split():
        (tmp_path / "mix.wav").write_bytes(encode(tone(40)))
        downloaded(page, tmp_path / "mix.json")
        flags = "--sections", tmp_path / "mix.json", "--songs", "-f", "flac"
        status, _, errors = cli("split", tmp_path / "mix.wav", *flags, "-o", tmp_path / "clips")
        assert status == 0 and "warning" not in errors
        return {path.stem: mutagen.File(path) for path in sorted((tmp_path / "clips").iterdir())}

    return split


def test_choosing_a_song_from_the_menu_does_not_change_the_export(page, split_songs):
    page.select_option("#song", index=2)
    assert len(starts(page)) == 9
    assert [*split_songs()] == ["mix-01", "mix-02-Red_Sky", "mix-03"]


def test_a_title_that_is_typed_names_the_clip_and_is_in_its_tags(page, split_songs):
    page.locator("#sections button").first.dblclick()
    page.keyboard.type("Low Tide\n")
    page.select_option("#song", index=1)
    page.click("#title")
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    clips = split_songs()
    assert [*clips] == ["mix-01-Low_Tide", "mix-02", "mix-03"]
    assert [clip.get("title") for clip in clips.values()] == [["Low Tide"], None, None]


def test_songs_that_are_split_or_merged_get_new_numbers_and_keep_their_titles(page, split_songs):
    page.evaluate("seek(6)")
    page.click("#split")
    menu = page.locator("#song option")
    assert menu.all_inner_texts() == ["Song 1", "Song 2", "3. Red Sky", "Song 4"]
    page.evaluate("seek(30)")
    page.click("#merge")
    assert menu.all_inner_texts() == ["Song 1", "Song 2", "3. Red Sky"]
    tags = [(c["tracknumber"], c.get("title"), c["artist"]) for c in split_songs().values()]
    assert tags == [(["1"], None, ["Ash"]), (["2"], None, ["Ash"]), (["3"], ["Red Sky"], ["Birch"])]


@pytest.mark.parametrize(
    ("button", "bars"),
    [
        ("halve", [4] * 3 + [1] + [4] * 6 + [2]),
        ("double", [4] * 12 + [2, 2] + [4] * 25 + [3]),
        ("downbeat", [4] * 6 + [2] + [4] * 12 + [3]),
    ],
)
def test_bars_stay_whole_beside_one_of_another_length(page, tmp_path, button, bars):
    visit_song(page, tmp_path / "song.html", SONG)
    page.evaluate("seek(0.5)")
    page.click(f"#{button}")
    positions = downloaded(page, tmp_path / "a.json").meter.positions.tolist()
    assert positions[positions.index(1) :] == [n + 1 for size in bars for n in range(size)]


def test_the_marked_beat_becomes_the_downbeat(page, tmp_path):
    for seconds, beat, text in [(0.9, 0.5, "beat 2"), (1.48, 1.5, "beat 4"), (1.1, 1, "beat 3")]:
        page.evaluate(f"seek({seconds})")
        expect(page.locator("#bar")).to_have_text(f"bar 1, {text}")
        dot = page.locator("#beat").bounding_box()
        assert dot["x"] + dot["width"] / 2 == pytest.approx(x_at(page, beat), abs=1)
        page.click("#downbeat")
        expect(page.locator("#bar")).to_have_text("bar 1, beat 1")
        assert downloaded(page, tmp_path / "a.json").meter.downbeats[0] == beat
        page.click("#undo")


def test_the_levels_agree_after_a_boundary_moves(page, tmp_path):
    visit_song(page, tmp_path / "song.html", SONG)
    drag(page, 1, 23)
    page.locator("#level").fill("0")
    assert starts(page) == [0, 23, 33]
    page.locator("#level").fill("2")
    assert starts(page) == [0, 4, 8, 12, 23, 25, 29, 33]
    assert downloaded(page, tmp_path / "a.json") == edits.move_boundary(SONG, 17, 23)


def test_a_double_click_renames_a_section_that_starts_out_of_view(page, tmp_path):
    visit_song(page, tmp_path / "song.html", SONG)
    page.mouse.move(x_at(page, 23), 300)
    page.mouse.wheel(0, -3000)
    until(page, "view.span === 4 && view.start > 17")
    block = page.locator("#sections button").nth(2).bounding_box()
    page.mouse.dblclick(block["x"] + 20, block["y"] + 10, delay=60)
    page.keyboard.type("solo\n")
    assert names(page) == ["verse", "chorus", "solo", "chorus", "outro"]


def test_the_same_section_loops_after_its_boundaries_move(page, tmp_path):
    visit_song(page, tmp_path / "song.html", SONG)
    page.evaluate("seek(9)")
    page.click("#loop")
    loop = "[player.loop.start, player.loop.end]"
    drag(page, 1, 21)
    assert page.evaluate(loop) == [8, 21]
    page.keyboard.press("Space")
    drag(page, 0, 19)
    until(page, "audio.currentTime >= 19 && player.voice?.source.buffer.duration === 2")
    page.locator("#level").fill("2")
    assert page.evaluate(loop) == [19, 21]


def test_a_song_that_is_opened_from_the_index_links_back(page, tmp_path, cli):
    (tmp_path / "music/live #1").mkdir(parents=True)
    for name in ("index.wav", "live #1/a.wav"):
        (tmp_path / "music" / name).write_bytes(encode(tone(6)))
    assert cli(tmp_path / "music", "-f", "html", "-o", tmp_path / "pages")[0] == 0
    assert page.locator("#index").is_hidden()
    page.goto(index := (tmp_path / "pages/index_.html").as_uri())
    for number in range(2):
        page.locator("a").nth(number).click()
        page.click("#index")
        page.wait_for_url(index)


@pytest.mark.parametrize("control", ["#loop", "#zoom-in", "#undo", "#export summary", "#level"])
def test_the_keys_work_after_a_click_on_a_control(page, control):
    page.keyboard.press("m")
    page.click(control)
    state = (
        "[Boolean(player.loop), view.span, view.place, editHistory().count, byId('export').open]"
    )
    before = page.evaluate(state)
    page.keyboard.press("Space")
    until(page, "!audio.paused")
    page.keyboard.press("Space")
    assert page.evaluate(state) == before
    page.keyboard.press("ArrowRight")
    until(page, "audio.currentTime >= sections[1].start")


def test_the_keys_work_after_a_choice_in_a_menu(page):
    page.click("#snap")
    page.select_option("#snap", "beat")
    page.keyboard.press("Shift+ArrowRight")
    until(page, "audio.currentTime === 0.5 && byId('snap').value === 'beat'")


# The words that the browser has laid out on several lines, or has cut off.
BROKEN_WORDS = """() => [...document.querySelectorAll("h1, #list :is(td, b), #sections button > *")]
    .filter((node) => node.checkVisibility() && node.firstChild?.nodeType === Node.TEXT_NODE)
    .flatMap((node) => [...node.textContent.matchAll(/\\w+/g)].filter((word) => {
        const range = new Range();
        range.setStart(node.firstChild, word.index);
        range.setEnd(node.firstChild, word.index + word[0].length);
        const isCut = getComputedStyle(node).writingMode === "vertical-rl"
            ? node.scrollHeight > node.clientHeight + 1 : node.scrollWidth > node.clientWidth + 1;
        return range.getClientRects().length > 1 || isCut;
    }).map((word) => word[0]))"""


def test_labels_are_whole_words_on_a_phone(page, tmp_path):
    labels = ["Introduction", "Harbourlights", "A", "Nevertheless again"]
    functions = ["instrumental", "prechorus", "instrumental", "outro"]
    song = Segmentation(
        [0, 5, 10, 15, 40], labels, functions, function_confidence=np.full(4, 0.4), meter=SONG.meter
    )
    page.set_viewport_size({"width": 320, "height": 640})
    visit_song(page, tmp_path / "song.html", song, title="Concerto for an unhurried afternoon")
    assert page.evaluate(BROKEN_WORDS) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 320
