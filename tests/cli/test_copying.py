"""``split --copy`` cuts between the frames of a lossy codec."""

import base64
import io
import re
from functools import cache
from itertools import pairwise

import av
import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from mutagen.flac import Picture
from scipy import signal

from sksegment import Segmentation
from sksegment.audio.clips import Clip
from sksegment.audio.copying import copy_clips, format_of_copies
from sksegment.audio.decode import RATE, Decoder
from tests.support import encode

SECONDS, FILE_RATE = 4, 48_000
KINDS = {
    "mp3": ("mp3", "mp3"),
    "m4a": ("ipod", "aac"),
    "opus": ("opus", "libopus"),
    "ogg": ("ogg", "vorbis"),
}
# No frame of these codecs lasts longer at this rate.
LONGEST_FRAME = 0.025


@cache
def encoded(suffix):
    noise = np.random.default_rng(0).uniform(-0.3, 0.3, SECONDS * FILE_RATE)
    noise *= np.arange(len(noise)) % 9000 < 500  # At attacks, Vorbis switches to short frames.
    if suffix != "ogg":
        return encode(noise, FILE_RATE, *KINDS[suffix])
    file = io.BytesIO()  # PyAV has no encoder for Vorbis that is meant for use.
    soundfile.write(file, noise, FILE_RATE, format="OGG")
    return file.getvalue()


def frames(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(audio=0) if packet.size]


@pytest.mark.parametrize("suffix", KINDS)
@settings(max_examples=8)
@given(st.lists(st.integers(1, 10 * SECONDS - 1), unique=True, max_size=5), st.floats(0, 0.04))
def test_the_clips_hold_every_frame_once(suffix, tmp_path_factory, tenths, shift):
    folder = tmp_path_factory.mktemp("copies")
    (source := folder / f"a.{suffix}").write_bytes(encoded(suffix))
    end = len(np.concatenate([*Decoder(source)])) / RATE
    cuts = [tenth / 10 + shift for tenth in sorted(tenths)]
    clips = [Clip(a, b, folder / f"{a}.{suffix}") for a, b in pairwise([0, *cuts, end])]
    moves = copy_clips(str(source), clips, format_of_copies(str(source)))
    assert [frame for clip in clips for frame in frames(clip.path)] == frames(source)
    assert list(moves) == cuts and all(abs(move) <= LONGEST_FRAME / 2 for move in moves.values())


@pytest.mark.parametrize("suffix", KINDS)
def test_a_copied_song_starts_at_its_time_and_has_its_tags(suffix, cli, tmp_path):
    (source := tmp_path / f"a.{suffix}").write_bytes(encoded(suffix))
    file = mutagen.File(source, easy=True)
    file["genre"] = "Jazz"
    file.save()
    songs = Segmentation([0, 1.51, SECONDS], ["Red", "Zoë"], metadata={"songs": True})
    songs.write(tmp_path / "a.json")
    words = "split", source, "--sections", tmp_path / "a.json", "--copy", "-o", tmp_path / "out"
    status, _, err = cli(*words)
    assert status == 0 and re.search(r"0:01\.51 by [+-]\d+ ms", err) and "warning" not in err
    tags = mutagen.File(second := tmp_path / f"out/a-02-Zoë.{suffix}", easy=True)
    assert (tags["title"], tags["genre"], tags["tracknumber"][0][0]) == (["Zoë"], ["Jazz"], "2")
    whole, part = (np.concatenate([*Decoder(path)]) for path in (source, second))
    start = (signal.correlate(whole, part, "full").argmax() - len(part) + 1) / RATE
    # An mp3's first frames may need bits of those before them, and are then dropped.
    assert start == pytest.approx(1.51, abs=0.1 if suffix == "mp3" else 2 * LONGEST_FRAME)
    first = np.concatenate([*Decoder(tmp_path / f"out/a-01-Red.{suffix}")])
    assert len(first) / RATE == pytest.approx(1.51, abs=LONGEST_FRAME)
    assert "0 written, 2 up to date" in cli(*words)[2]


def test_a_copy_of_opus_keeps_its_cover(tmp_path):
    (source := tmp_path / "a.opus").write_bytes(encoded("opus"))
    file, picture = mutagen.File(source), Picture()
    picture.type, picture.mime, picture.data = 4, "image/png", b"\x89PNG"
    file["METADATA_BLOCK_PICTURE"] = base64.b64encode(picture.write()).decode()
    file.save()
    copy_clips(str(source), [Clip(1, 2, tmp_path / "b.opus")], "opus")
    assert (
        mutagen.File(tmp_path / "b.opus")["METADATA_BLOCK_PICTURE"]
        == file["METADATA_BLOCK_PICTURE"]
    )


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (lambda: encode(np.zeros(RATE)), [], "this is pcm_s16le; leave out --copy"),
        (lambda: encoded("opus") * 2, [], "2 files joined into one"),
        (lambda: encoded("mp3")[:9000] + bytes(4000) + encoded("mp3")[13_000:], [], "exact times"),
        (lambda: encoded("mp3"), ["-f", "wav"], "--copy keeps the recording's format"),
    ],
)
def test_what_cannot_be_copied_is_refused(data, flags, message, cli, tmp_path):
    (tmp_path / "a.mp3").write_bytes(data())
    status, _, err = cli("split", tmp_path / "a.mp3", "--copy", *flags, "-o", tmp_path / "out")
    assert status and message in err and not [*tmp_path.glob("out/*")]
