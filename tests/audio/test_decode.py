import io
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksegment.audio import decode
from sksegment.audio.decode import Decoder
from sksegment.exceptions import AudioError, DamagedAudioWarning
from tests.support import RATE, encode, shared, tone

KINDS = [
    (8000, "wav", "pcm_u8", "mono"),
    (96_000, "wav", "pcm_s24le", "5.1"),
    (48_000, "wav", "pcm_f32le", "7.1"),
    (44_100, "flac", "flac", "stereo"),
    (44_100, "mp3", "mp3", "stereo"),
    (48_000, "ogg", "libopus", "mono"),
    (44_100, "ogg", "flac", "mono"),
    (44_100, "ipod", "aac", "stereo"),
    (32_000, "aiff", "pcm_s16be", "stereo"),
    (48_000, "webm", "libopus", "stereo"),
]


def samples_of(source):
    return np.concatenate([*Decoder(source), np.empty(0)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_each_format_gives_the_tone_from_any_source(kind, tmp_path):
    data = encode(tone(4, rate=kind[0]), *kind)
    (tmp_path / "a:b.bin").write_bytes(data)
    heard = samples_of(tmp_path / "a:b.bin")
    assert len(heard) / RATE == pytest.approx(4, abs=0.05)
    assert np.abs(np.fft.rfft(heard[: 2 * RATE])).argmax() == 880
    assert heard.std() == pytest.approx(0.5**1.5, rel=0.1)
    assert_array_equal(samples_of(data), heard)
    assert_array_equal(samples_of(io.BytesIO(data)), heard)


def test_tags_in_any_encoding_are_no_trouble():
    data = encode(tone(1))
    tagged = data.replace(b"Lavf", b"\xe9\xff\xfe!")
    assert tagged != data
    assert_array_equal(samples_of(tagged), samples_of(data))


def test_the_sound_of_a_video():
    assert len(samples_of(encode(tone(2), RATE, "mp4", "aac", video=True))) == pytest.approx(
        2 * RATE, abs=2000
    )


def test_samples_in_any_layout_equal_the_file():
    whole = (tone(1, rate=44_100) * 32768).astype(np.int16)
    expected = samples_of(encode(whole / 32768, 44_100))
    for samples in (whole, whole / 32768, np.array([whole, whole]), np.array([whole, whole]).T):
        assert_allclose(samples_of((samples, 44_100)), expected, atol=1e-6)


@pytest.mark.parametrize("kind", [KINDS[i] for i in (0, 3, 4, 5, 8, 9)], ids=str)
def test_a_cut_file_is_decoded_as_far_as_it_goes(kind):
    data = encode(tone(10, rate=kind[0]), *kind)
    with pytest.warns(DamagedAudioWarning, match="cut off"):
        assert 3 < len(samples_of(data[: len(data) // 2])) / RATE < 6


def test_a_change_of_rate_within_a_file():
    joined = b"".join(encode(tone(3, rate=rate), rate, "mp3", "mp3") for rate in (44_100, 32_000))
    with warnings.catch_warnings(action="ignore", category=DamagedAudioWarning):
        assert len(samples_of(joined)) / RATE == pytest.approx(6, abs=0.3)


@pytest.mark.filterwarnings("error")
def test_an_mp3_that_other_readers_cut_short():
    assert len(samples_of(shared("corpora/recordings/02Marche.mp3"))) / RATE == pytest.approx(
        100.9, abs=0.05
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"some notes\n" * 50, "not audio"),
        (b"ffconcat version 1.0\nfile real.wav\n", "playlists are not followed"),
        (b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.wav\n#EXT-X-ENDLIST\n", "playlists"),
    ],
)
def test_what_is_not_audio_is_refused(content, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "real.wav").write_bytes(encode(tone(1)))
    (tmp_path / "list.m3u8").write_bytes(content)
    with pytest.raises(AudioError, match=f"list.m3u8.*{message}"):
        samples_of("list.m3u8")


def test_wrong_sources_are_explained(tmp_path):
    for source, message in [
        (tmp_path, "folder"),
        (f"file://{tmp_path}/a.wav", "URLs are not read"),
        (tone(1), "with their rate"),
        ((np.full(9, np.nan), RATE), "NaN"),
        ((np.empty(0), RATE), "no samples"),
        (io.StringIO("a"), '"rb"'),
    ]:
        with pytest.raises(AudioError, match=message):
            samples_of(source)
    with pytest.raises(FileNotFoundError, match="no such file"):
        samples_of(tmp_path / "none.mp3")


@pytest.mark.slow
def test_too_long_is_refused_before_it_is_decoded(tmp_path):
    size = 13 * 3600 * 1000
    head = struct.pack(
        "<4sI8sIHHIIHH4sI",
        b"RIFF",
        size + 36,
        b"WAVEfmt ",
        16,
        1,
        1,
        1000,
        1000,
        1,
        8,
        b"data",
        size,
    )
    with (tmp_path / "long.wav").open("wb") as file:
        file.write(head)
        file.truncate(size + 44)
    with pytest.raises(AudioError, match="12 hours"):
        next(iter(Decoder(tmp_path / "long.wav")))


def test_the_header_is_not_believed(monkeypatch):
    data = bytearray(encode(tone(30), RATE, "flac", "flac"))
    data[22:26] = (20 * 3600 * RATE).to_bytes(4, "big")
    with pytest.warns(DamagedAudioWarning):
        assert len(samples_of(bytes(data))) == 30 * RATE
    data[22:26] = RATE.to_bytes(4, "big")
    monkeypatch.setattr(decode, "MAX_HOURS", 10 / 3600)
    with pytest.raises(AudioError, match="limit"):
        samples_of(bytes(data))


@pytest.mark.filterwarnings("ignore::sksegment.exceptions.DamagedAudioWarning")
@given(st.sampled_from(KINDS[3:]), st.integers(0, 600), st.binary(min_size=1, max_size=30))
def test_a_damaged_header_gives_sound_or_our_error(kind, place, junk):
    data = bytearray(encode(tone(0.3, rate=kind[0]), *kind))
    data[place : place + len(junk)] = junk
    try:
        assert np.isfinite(samples_of(bytes(data))).all()
    except AudioError as error:
        assert str(error).startswith("audio: ")
