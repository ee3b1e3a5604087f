"""The page's document in a real browser: its edits, its history and its storage."""

import json
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.beside import checked_out
from sksegment import Meter, Segmentation, edits
from sksegment.formats import dumps
from tests.display.pages import (
    FOUND,
    METER,
    downloaded,
    drag,
    names,
    rename_by_double_click,
    starts,
    until,
    visit,
    visit_song,
)
from tests.edited_songs import SONGS, TEXTS, applied, random_step
from tests.support import slow_except

ALL_RESULTS = """async (text) => {
    const { applied } = await import("page/document/history.js");
    const { Refusal } = await import("page/document/stack.js");
    let [song, steps] = JSON.parse(text);
    return JSON.stringify(steps.map((step) => {
        try {
            return (song = applied(song, step));
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
        }
    }));
}"""


def test_each_edit_gives_what_that_of_python_gives(page):
    made = set()
    for seed, original in enumerate([*SONGS.values()] * 5):
        song, rng, steps, expected = original, np.random.default_rng(seed), [], []
        for _ in range(30):
            steps.append(random_step(song, rng))
            expected.append(applied(song, steps[-1]))
            song = expected[-1] or song
        results = json.loads(page.evaluate(ALL_RESULTS, json.dumps([original.to_dict(), steps])))
        for step, result, right in zip(steps, results, expected, strict=True):
            assert result == (right and right.to_dict()), step
            made |= {step["edit"]} if right else set()
    assert made == {*edits.__all__}


ALL_TEXTS = """async ([text, formats]) => {
    const { FORMATS } = await import("page/document/exports.js");
    return formats.map((format) => FORMATS[format].text(JSON.parse(text)));
}"""


def test_each_export_is_what_python_writes(page):
    formats = ["csv", "audacity"]
    for seed, song in enumerate([*SONGS.values()] * 2):
        rng = np.random.default_rng(seed)
        for _ in range(10):
            texts = page.evaluate(ALL_TEXTS, [json.dumps(song.to_dict()), formats])
            assert texts == [dumps(song, format) for format in formats]
            song = applied(song, random_step(song, rng)) or song


def change_view(page, rng):
    if page.locator("#level").is_visible():
        page.locator("#level").fill(str(rng.integers(page.evaluate("stack.levels.length"))))
        page.locator("#level").blur()
    page.keyboard.press(str(rng.choice([*"iiofl"])))


def edit_by_hand(page, song, rng):
    """Make a random edit with the keys or the mouse, and return the step that it should be."""
    level, times = page.evaluate("[shownLevel(), sections.map((each) => each.start)]")
    page.evaluate(f"seek({rng.uniform(0.1, song.duration - 0.1)})")
    at, key = page.evaluate("audio.currentTime"), str(rng.choice([*"ssmmnn*/1", "drag", "drag"]))
    index = np.searchsorted(times, at + 0.005, "right") - 1
    if key == "drag" and len(times) > 1:
        page.keyboard.press("f")
        index, ends = max(1, index), [*times, song.duration]
        drag(page, index - 1, wanted := rng.uniform(ends[index - 1], ends[index + 1]))
        to = starts(page)[index]
        assert min(times[index], wanted) - 0.1 < to < max(times[index], wanted) + 0.1
        step = {"edit": "move_boundary", "boundary": times[index], "to": to, "level": level}
        return step if to != times[index] else None
    if key == "n":
        page.keyboard.press(key)
        page.keyboard.type(text := f"{rng.choice(TEXTS)}{rng.integers(10**6)}x")
        page.keyboard.press("Enter")
        field = "label" if level is None and song.metadata.get("songs") else "function"
        return {"edit": "rename", "at": times[index], field: text, "level": level}
    page.keyboard.press("m" if key == "drag" else key)
    if key == "s":
        return {"edit": "split", "at": at, "level": level}
    if key in ("m", "drag"):
        return {"edit": "merge", "boundary": [*times, 0][max(1, index)], "level": level}
    if key == "1" and song.meter:
        beat = max(0, np.searchsorted(song.meter.beats, at + 0.05, "right") - 1)
        step = {"edit": "set_downbeat", "at": song.meter.beats[beat]}
        return step if song.meter.positions[beat] > 1 else None
    return {"edit": "double_tempo" if key == "*" else "halve_tempo", "at": at + 0.005}


@pytest.mark.parametrize("seed", slow_except(range(12), 0, 1))
def test_after_any_edits_undos_and_reloads_the_export_is_that_of_python(page, tmp_path, seed):
    rng, history, count = np.random.default_rng(seed), [[*SONGS.values()][seed % len(SONGS)]], 0
    visit_song(page, tmp_path / "song.html", history[0])
    for turn in range(1, 31):
        page.evaluate("byId('snap').value = 'off'")
        action = rng.choice(["edit", "z", "y", "reload", "view"], p=[0.5, 0.15, 0.1, 0.08, 0.17])
        if action == "edit":
            step = edit_by_hand(page, history[count], rng)
            if edited := step and applied(history[count], step):
                history, count = [*history[: count + 1], edited], count + 1
        elif action in ("z", "y"):
            page.keyboard.press(str(action))
            count = np.clip(count + (1 if action == "y" else -1), 0, len(history) - 1)
        else:
            visit(page) if action == "reload" else change_view(page, rng)
        if turn % 15 == 0:
            for _ in range(2):
                assert downloaded(page, tmp_path / "a.json").to_dict() == history[count].to_dict()
                downloaded(page, tmp_path / "a.lab", "d")
                assert (tmp_path / "a.lab").read_text("utf-8") == dumps(history[count], "lab")
                change_view(page, rng)
    assert len(history) > 3


def test_after_a_reload_undo_takes_back_only_the_last_edit(page):
    for index, name in enumerate(["one", "two", "three"]):
        rename_by_double_click(page, index, name)
    visit(page)
    page.click("#undo")
    assert names(page) == ["one", "two", "verse"]
    visit(page)
    page.click("#redo")
    assert names(page) == ["one", "two", "three"]


def test_two_tabs_keep_the_edits_of_both_or_warn(page):
    other = page.context.new_page()
    visit(other, page.url)
    # As if the browser had not yet told the other tab.
    other.evaluate("window.onstorage = window.onfocus = null")
    before = page.evaluate("localStorage.length")
    rename_by_double_click(page, 0, "first")
    until(other, f"localStorage.length > {before}")
    rename_by_double_click(other, 1, "second")
    assert names(other) == ["first", "second", "verse"]
    until(page, "sections[1].name === 'second'")
    expect(page.locator("#summary")).to_contain_text("edits from another tab")
    # Two writes at the very same time: the later one knows nothing of the earlier.
    stale = other.evaluate("localStorage.getItem(STORAGE_KEY)")
    rename_by_double_click(page, 2, "third")
    until(other, "localStorage.getItem(STORAGE_KEY).includes('third')")
    other.evaluate("(text) => localStorage.setItem(STORAGE_KEY, text)", stale)
    expect(page.locator("#summary")).to_contain_text("has replaced your last edit here")


@pytest.fixture(scope="module")
def released_page(tmp_path_factory):
    """The page of FOUND as release 0.6.1 wrote it."""
    folder = tmp_path_factory.mktemp("released")
    FOUND.write(folder / "song.json")
    code = (
        "import sys, numpy, sksegment as s\n"
        "song, audio = s.Segmentation.read(sys.argv[1]), (numpy.zeros(12 * 22050), 22050)\n"
        "sys.stdout.buffer.write(s.display.html_report(song, audio, title='song').encode())"
    )
    try:
        with checked_out("b10101e") as package:
            command = [sys.executable, "-c", code, folder / "song.json"]
            result = subprocess.run(command, cwd=package, capture_output=True)
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("the history of the repository is absent")
    assert b"sksegment.corrections." in result.stdout, result.stderr
    return result.stdout


LATER_ANALYSIS = edits.move_boundary(FOUND, 10, 9, level=2).replace(
    meter=Meter(METER.beats[:-1] + 0.002, METER.positions[:-1]), metadata={}
)


@pytest.mark.parametrize(
    ("song", "keys"), [(FOUND, "n*"), (LATER_ANALYSIS, "n*"), (LATER_ANALYSIS, "*")]
)
def test_edits_in_a_released_page_appear_when_it_is_written_again(
    page, tmp_path, released_page, song, keys
):
    (path := tmp_path / "song.html").write_bytes(released_page)
    visit(page, path.as_uri())
    if "n" in keys:
        rename_by_double_click(page, 1, "drop")
    page.keyboard.press("*")
    old_names, stored = names(page), page.evaluate("({ ...localStorage })")
    visit_song(page, path, song, title="song")
    expect(page.locator("#summary")).to_contain_text("edits from an earlier page")
    exported = downloaded(page, tmp_path / "a.json")
    assert [*exported.functions] == names(page) == old_names and exported.meter.tempo == 240
    page.click("#undo")
    visit(page)
    assert downloaded(page, tmp_path / "b.json").to_dict() == song.to_dict()
    assert page.evaluate("({ ...localStorage })").items() >= stored.items()
    visit_song(page, path, Segmentation([0, 7, 14], "AB"), title="other")
    assert starts(page) == [0, 7] and page.locator("#earlier").is_hidden()


def test_a_released_pages_edits_reach_all_levels_and_are_offered_beside_newer_ones(
    page, tmp_path, released_page
):
    visit_song(page, tmp_path / "new.html", FOUND, title="song")
    rename_by_double_click(page, 0, "newer")
    (path := tmp_path / "song.html").write_bytes(released_page)
    visit(page, path.as_uri())
    page.evaluate("seek(6)")
    page.keyboard.press("s")
    drag(page, 0, 2)
    old_starts = starts(page)
    assert len(old_starts) == 4 and old_starts[1] == 2
    visit_song(page, path, FOUND, title="song")
    assert names(page)[0] == "newer"
    page.click("#load")
    expected = edits.move_boundary(edits.split(FOUND, old_starts[3]), 4, 2)
    exported = downloaded(page, tmp_path / "a.json")
    for level, right in zip(exported.levels, expected.levels, strict=True):
        assert level.boundaries.tolist() == right.boundaries.tolist()
    visit(page)
    assert page.locator("#earlier").is_hidden()


@pytest.mark.slow
def test_the_edits_of_another_analysis_are_offered(page, tmp_path):
    visit_song(page, tmp_path / "song.html", FOUND)
    rename_by_double_click(page, 1, "drop")
    visit_song(page, tmp_path / "song.html", Segmentation([0, 7, 12], "AB"))
    assert starts(page) == [0, 7]
    page.click("#load")
    visit(page)
    assert names(page) == ["verse", "drop", "verse"]
