"""Times are those that a player shows. Damage warns, and an intact file does not."""

import shutil
import struct
import subprocess
from functools import cache

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from sksegment import Meter, segment
from sksegment.audio.excerpt import excerpt_of
from sksegment.audio.tags.containers import read_tags
from sksegment.exceptions import DamagedAudioWarning
from tests.audio.test_decode import samples_of
from tests.support import RATE, encode, slow_except, tone

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODECS = {
    "vorbis.ogg": "-c:a libvorbis -q:a 5",
    "opus.ogg": "-c:a libopus -b:a 96k",
    "flac.flac": "",
    "aac.m4a": "-b:a 96k",
    "opus.webm": "-c:a libopus -b:a 96k",
    "mp3.mka": "-c:a mp3 -b:a 96k",
    "mp2.ts": "-c:a mp2 -b:a 96k",
    "mp3.flv": "-c:a mp3 -b:a 96k",
    "wma.wma": "-b:a 96k",
    "mp3.mp3": "-b:a 96k",
}
SECONDS = 30


@pytest.fixture(scope="module")
def ffmpeg(tmp_path_factory):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is absent")
    folder = tmp_path_factory.mktemp("clock")
    # Noise, so that every second takes as many bytes, under a loudness that never repeats.
    rng = np.random.default_rng(0)
    loudness = np.repeat(rng.uniform(0.01, 0.2, SECONDS * 20), 44_100 // 20)
    samples = loudness * rng.normal(size=len(loudness))
    (folder / "in.wav").write_bytes(encode(samples, 44_100))
    (folder / "low.wav").write_bytes(encode(tone(4, 220)))
    (folder / "high.wav").write_bytes(encode(tone(4, 880)))

    @cache
    def make(name, arguments):
        command = ["ffmpeg", "-v", "error", "-y", *arguments.split(), name]
        subprocess.run(command, cwd=folder, check=True)
        return (folder / name).read_bytes()

    return make


def envelope(samples):
    """About 200 values a second."""
    return samples[: len(samples) // 110 * 110].reshape(-1, 110).std(axis=1)


def delay(heard, intact, start):
    """By how many seconds the second from `start`, an index of the envelopes, is misplaced."""
    piece, windows = heard[start : start + 200], sliding_window_view(intact, 200)
    return (start - np.square(windows - piece).sum(axis=1).argmin()) * 110 / RATE


def pitch(samples, second):
    return np.abs(np.fft.rfft(samples[second * RATE : (second + 1) * RATE])).argmax()


def picture(seconds):
    return f"-f lavfi -i color=size=16x16:rate=5:duration={seconds}"


@pytest.mark.parametrize("name", slow_except(CODECS, "mp3.mp3", "aac.m4a", "vorbis.ogg"))
@settings(max_examples=8)
@given(place=st.floats(0.1, 0.5), size=st.integers(8192, 32_768), is_cut_out=st.booleans())
@pytest.mark.slow
def test_a_hole_warns_and_later_times_stay_true(name, ffmpeg, place, size, is_cut_out):
    data = ffmpeg(name, f"-i in.wav {CODECS[name]}")
    start = round(place * len(data))
    # An mp3 has no timestamps, and an m4a's index goes by position: those need their length.
    is_cut_out &= name not in ("mp3.mp3", "aac.m4a", "wma.wma")
    holed = data[:start] + bytes(0 if is_cut_out else size) + data[start + size :]
    with pytest.warns(DamagedAudioWarning):
        heard = envelope(samples_of(holed))
    intact, end_of_hole = envelope(samples_of(data)), np.flatnonzero(heard[:-400] == 0)[-1]
    assert end_of_hole > 400
    for start in (end_of_hole + 20, len(intact) - 400):
        assert abs(delay(heard, intact, start)) <= 0.05


@pytest.mark.parametrize(
    ("name", "second"),
    [
        ("a.ogg", "-q:a 9"),
        ("a.ogg", "-ar 48000"),
        ("a.ogg", "-ac 2"),
        ("a.opus", "-ac 2"),
        ("a.mp3", ""),
        ("a.mp3", "-ar 44100 -write_id3v1 1 -metadata title=x"),
        ("a.flac", "-ar 48000"),
        ("a.ts", ""),
        ("a.m4a", "-ar 44100"),
    ],
)
def test_joined_files_are_both_whole(name, second, ffmpeg):
    heard = samples_of(ffmpeg(name, "-i low.wav") + ffmpeg(name, f"-i high.wav {second}"))
    assert len(heard) / RATE == pytest.approx(8, abs=0.1)
    assert [pitch(heard, second) for second in (1, 5)] == [220, 880]


def test_without_timestamps_a_hole_is_estimated_or_owned_up_to(ffmpeg):
    def holed(name):
        data = ffmpeg(name, "-i in.wav -b:a 96k")
        return data[:100_000] + bytes(32_000) + data[132_000:]

    with pytest.warns(DamagedAudioWarning, match="estimate"):
        assert len(samples_of(holed("raw.ac3"))) / RATE == pytest.approx(SECONDS, abs=0.2)
    with pytest.warns(DamagedAudioWarning, match="may be early"):
        samples_of(holed("raw.aac"))


def test_no_channel_cancels_another(song):
    samples = song[0][0]
    assert segment((np.array([samples, -samples]), RATE)) == segment((samples, RATE))
    unrelated = np.array([tone(1, 220), tone(1, 330)])
    assert_allclose(samples_of((unrelated, RATE)), unrelated.mean(axis=0), atol=1e-6)


@pytest.mark.parametrize("name", ["two.mka", "two.mp4"])
def test_the_default_stream_is_heard(name, ffmpeg):
    streams = "-i low.wav -i high.wav -map 0 -map 1 -disposition:a:0 0 -disposition:a:1 default"
    assert pitch(samples_of(ffmpeg(name, streams)), 1) == 880


@pytest.mark.parametrize("name", ["late.mp4", "late.mkv", "late.ts", "late.flv"])
def test_sound_that_starts_late_keeps_the_videos_clock(name, ffmpeg):
    heard = samples_of(ffmpeg(name, f"{picture(10)} -itsoffset 5 -i low.wav"))
    assert np.flatnonzero(np.abs(heard) > 0.1)[0] / RATE == pytest.approx(5, abs=0.06)


@pytest.mark.parametrize("name", "a.wmv a.mkv a.mp4 a.avi a.flv a.ts a.mpg a.ogv a.webm".split())
def test_a_picture_may_outlast_the_sound(name, ffmpeg):
    data = ffmpeg(
        name, f"{picture(12)} -i low.wav -r 25 -ar {48_000 if 'webm' in name else 44_100}"
    )
    assert len(samples_of(data)) / RATE == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(
    ("name", "inputs"), [("a.w64", ""), ("a.mkv", picture(30)), ("a.wav", "-rf64 always")]
)
def test_other_files_that_are_cut_off(name, inputs, ffmpeg):
    data = ffmpeg(name, f"-i in.wav {inputs}")
    assert len(samples_of(data)) / RATE == pytest.approx(SECONDS, abs=0.05)
    with pytest.warns(DamagedAudioWarning, match="cut off"):
        samples_of(data[: len(data) // 2])


def test_a_header_that_states_too_little_warns():
    data = bytearray(encode(tone(6)))
    chunk = struct.pack("<4sI", b"id3 ", 20_000) + bytes(20_000)
    assert len(samples_of(bytes(data) + chunk)) == 6 * RATE
    size = data.index(b"data") + 4
    data[size : size + 4] = struct.pack("<I", 2 * RATE)
    with pytest.warns(DamagedAudioWarning, match="more than its header"):
        samples_of(bytes(data))


@pytest.mark.parametrize("name", ["a.flac", "a.aac", "a.mp3", "a.wv"])
def test_tags_around_the_sound_are_no_damage(name, ffmpeg):
    data, size = ffmpeg(name, "-i low.wav"), 1_500_000
    header = b"ID3\3\0\0" + bytes((size >> shift) & 127 for shift in (21, 14, 7, 0))
    tagged = header + np.random.default_rng(0).bytes(size) + data + b"TAG" + b"x" * 125
    assert_allclose(samples_of(tagged), samples_of(data))


def test_scipys_order_and_numbered_beats(song):
    samples, bars = song[0][0][: 40 * RATE], np.arange(0.5, 40, 2)
    expected = segment((samples, RATE), beats=bars)
    counted = segment((RATE, samples), beats=np.c_[bars, np.arange(20) % 4 + 1])
    assert counted == segment((samples, RATE), beats=Meter(bars, np.arange(20) % 4 + 1))
    assert counted.meter.beats.tolist() == bars.tolist()
    assert segment((samples, RATE), beats=np.c_[np.arange(20), bars]) == expected


@pytest.mark.parametrize("at", [21, 37.5, 70])
def test_a_long_silence_has_a_boundary_at_each_end(at, song):
    samples, cut = song[0][0], round(at * RATE)
    found = segment((np.r_[samples[:cut], np.zeros(30 * RATE), samples[cut:]], RATE))
    (silence,) = found.intervals[np.array(found.functions) == "silence"]
    assert_allclose(silence, [at, at + 30], atol=0.3)


def excerpt(path, start, end):
    """Return the samples of a part, and the length that is given for the whole."""
    with excerpt_of(path, start, end) as part:
        return samples_of(part), part.total


@pytest.mark.parametrize("offset", [0.7, 90])
@pytest.mark.parametrize("name", ["vorbis.ogg", "opus.ogg", "aac.m4a", "opus.webm"])
def test_a_clock_that_starts_late_is_no_damage_and_adds_no_time(name, offset, ffmpeg):
    path = ffmpeg(
        f"late{offset}{name}", f"-i in.wav -t 9 {CODECS[name]} -output_ts_offset {offset}"
    )
    whole, (part, total) = samples_of(path), excerpt(path, 6, 8)
    assert (len(whole) / RATE, total) == pytest.approx((9, 9), abs=0.06)
    assert_allclose(part[500:-500], whole[6 * RATE : 8 * RATE][500:-500], atol=1e-4)


@pytest.mark.parametrize("codec", ["adpcm_ima_wav", "adpcm_ms"])
def test_a_part_of_stereo_adpcm_starts_at_its_time(codec, ffmpeg):
    path = ffmpeg(f"{codec}.wav", f"-i in.wav -ac 2 -c:a {codec}")
    expected = samples_of(path)[20 * RATE : 22 * RATE]
    assert_allclose(excerpt(path, 20, 22)[0][500:-500], expected[500:-500], atol=1e-4)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
def test_a_big_endian_wav_sounds_like_a_little_endian_one(subtype, tmp_path):
    samples = np.random.default_rng(0).uniform(-0.5, 0.5, (8 * RATE, 2))
    for endian in ("BIG", "LITTLE"):
        with soundfile.SoundFile(tmp_path / f"{endian}.wav", "w", RATE, 2, subtype, endian) as file:
            file.artist = "Band"
            file.write(samples)
    big, little = tmp_path / "BIG.wav", tmp_path / "LITTLE.wav"
    assert big.read_bytes()[:4] == b"RIFX" and read_tags(big).first("ARTIST") == "Band"
    assert_allclose(samples_of(big), samples_of(little))
    assert_allclose(excerpt(big, 6, 7)[0], excerpt(little, 6, 7)[0])


def test_a_part_of_a_video_whose_sound_starts_late_knows_the_whole_length(ffmpeg):
    path = ffmpeg("late.mp4", "-f lavfi -i color=s=32x32:r=5 -itsoffset 3 -i in.wav -t 12")
    assert excerpt(path, 10, 11)[1] == pytest.approx(12, abs=0.06)
