"""The tags of clips, written and read back by mutagen."""

import base64
import re
import struct
from contextlib import suppress

import av
import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import assume, given
from hypothesis import strategies as st
from mutagen import apev2, id3
from mutagen.flac import Picture

from sksegment.audio.clips import Clip, write_clips
from sksegment.audio.decode import Decoder
from sksegment.audio.tags import id3 as our_id3
from sksegment.audio.tags.containers import read_tags
from sksegment.audio.tags.fields import Tags
from sksegment.exceptions import AudioError
from tests.support import encode, tone

CODECS = {"mp3": "mp3", "flac": "flac", "wav": "pcm_s16le"}
COVER = b"\x89PNG\r\n\x1a\n\xff\x00\xff\xe0" + bytes(range(256))
TEXTS = {
    "TITLE": ["Zoë 副歌"],
    "ARTIST": ["First", "Second"],
    "GENRE": ["Folk", "Dub"],
    "DATE": ["1999"],
    "COMMENT": ["a comment"],
    "LYRICS": ["la\nla"],
    "CATALOG": ["X-1"],
}


def tagged(folder, format, version=4):
    path = folder / f"a.{format}"
    path.write_bytes(encode(tone(2), format=format, codec=CODECS[format]))
    file = mutagen.File(path)
    if format == "flac":
        wrong = ["REPLAYGAIN_TRACK_GAIN", "SERATO_MARKERS_V2", "SERATO_BEATGRID", "TRAKTOR4"]
        file.update(TEXTS | dict.fromkeys(wrong, "wrong"))
        picture = Picture()
        picture.mime, picture.type, picture.data = "image/png", 3, COVER
        file.add_picture(picture)
        file.save()
        return path
    if file.tags is None:
        file.add_tags()
    for frame in (
        id3.TIT2(1, TEXTS["TITLE"]),
        id3.TPE1(1, TEXTS["ARTIST"]),
        id3.TCON(0, TEXTS["GENRE"]),
        id3.TDRC(0, "1999"),
        id3.COMM(1, "eng", "", TEXTS["COMMENT"]),
        id3.USLT(1, "eng", "", TEXTS["LYRICS"][0]),
        id3.TXXX(0, "CATALOG", "X-1"),
        id3.APIC(1, "image/png", 3, "", COVER),
        id3.TXXX(0, "replaygain_track_gain", "wrong"),
        id3.COMM(0, "eng", "iTunNORM", "wrong"),
        id3.RVA2("wrong", 1, -3, 0.5),
        id3.GEOB(0, "application/octet-stream", "", "Serato Markers2", b"wrong"),
        id3.GEOB(0, "application/octet-stream", "", "Serato BeatGrid", b"wrong"),
        id3.PRIV("TRAKTOR4", b"wrong"),
    ):
        file.tags.add(frame)
    if version == 3:
        file.tags.update_to_v23()
    file.save(v2_version=version, v23_sep=None)
    return path


def clip_of(path, format, **options):
    write_clips(
        str(path), [Clip(0.5, 1.5, clip := path.with_name(f"clip.{format}"), **options)], format
    )
    return clip


def read_back(path):
    """Return the texts by their Vorbis names, and the pictures."""
    file = mutagen.File(path)
    if path.suffix == ".flac":
        return {k.upper(): v for k, v in file.tags.as_dict().items()}, file.pictures
    names = {
        "TIT2": "TITLE",
        "TPE1": "ARTIST",
        "TCON": "GENRE",
        "TDRC": "DATE",
        "COMM": "COMMENT",
        "USLT": "LYRICS",
        "TALB": "ALBUM",
        "TPE2": "ALBUMARTIST",
        "TRCK": "TRACKNUMBER",
    }
    texts = {
        f.desc if f.FrameID == "TXXX" else names[f.FrameID]: [f.text]
        if f.FrameID == "USLT"
        else [*map(str, f.text)]
        for f in file.tags.values()
        if f.FrameID != "APIC"
    }
    assert not {"TXXX:COMMENT", "TXXX:LYRICS"} & set(file.tags)
    return texts, file.tags.getall("APIC")


@pytest.mark.parametrize("target", CODECS)
@pytest.mark.parametrize(("source", "version"), [("mp3", 4), ("mp3", 3), ("flac", 0), ("wav", 4)])
def test_true_tags_are_kept_and_wrong_ones_are_not(tmp_path, source, version, target):
    clip = clip_of(tagged(tmp_path, source, version), target)
    texts, (picture,) = read_back(clip)
    assert texts == TEXTS and b"wrong" not in clip.read_bytes()
    assert (picture.mime, picture.type, picture.data) == ("image/png", 3, COVER)
    assert len(np.concatenate([*Decoder(clip)])) == pytest.approx(22_050, abs=1)


@pytest.mark.parametrize("format", CODECS)
def test_a_song_gets_its_own_tags_and_the_files_become_the_albums(tmp_path, format):
    own = {"TITLE": "One", "ARTIST": "Guest", "TRACKNUMBER": "2", "TRACKTOTAL": "9"}
    texts, pictures = read_back(clip_of(tagged(tmp_path, format), format, song_tags=own))
    assert (texts["TITLE"], texts["ARTIST"], len(pictures)) == (["One"], ["Guest"], 1)
    assert (texts["ALBUM"], texts["ALBUMARTIST"]) == (TEXTS["TITLE"], TEXTS["ARTIST"])
    assert texts["TRACKNUMBER"] == ["2" if format == "flac" else "2/9"] and "LYRICS" not in texts


@pytest.mark.parametrize("target", CODECS)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_wavs_info_is_read_in_either_encoding(tmp_path, encoding, target):
    title = "Café’s".encode(encoding) + b"\0"
    info = b"INFOINAM" + struct.pack("<I", len(title)) + title + bytes(len(title) % 2)
    body = encode(tone(2))[8:] + b"LIST" + struct.pack("<I", len(info)) + info
    (path := tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    clip = clip_of(path, target)
    assert read_back(clip)[0] == {"TITLE": ["Café’s"]}
    with av.open(clip) as container:
        assert [value for key, value in container.metadata.items() if key.lower() == "title"] == [
            "Café’s"
        ]


def test_an_m4as_cover_is_kept(tmp_path):
    (path := tmp_path / "a.m4a").write_bytes(encode(tone(2), format="ipod", codec="aac"))
    file = mutagen.File(path)
    file.update({"\xa9nam": "Zoë", "covr": [mutagen.mp4.MP4Cover(COVER, 14)]})
    file.save()
    texts, (picture,) = read_back(clip_of(path, "flac"))
    assert texts["TITLE"] == ["Zoë"] and picture.data == COVER


@pytest.mark.parametrize(
    ("rate", "expected"), [(96_000, 48_000), (88_200, 44_100), (37_800, 44_100)]
)
def test_mp3_gets_the_nearest_rate_that_it_has(tmp_path, rate, expected):
    (path := tmp_path / "a.wav").write_bytes(encode(tone(2, rate=rate), rate))
    with pytest.warns(UserWarning, match=f"the clips have {expected} Hz"):
        clip = clip_of(path, "mp3")
    samples = np.concatenate([*Decoder(clip)])
    assert mutagen.File(clip).info.sample_rate == expected
    assert np.abs(np.fft.rfft(samples, 22_050)).argmax() == 440


@pytest.mark.parametrize("format", CODECS)
def test_one_channel_that_is_called_front_left_is_mono(tmp_path, format):
    sound = (tone(2) * 32767).astype("<i2").tobytes()
    pcm = bytes.fromhex("0100000000001000800000aa00389b71")
    form = struct.pack("<HHIIHHHHI", 0xFFFE, 1, 22_050, 44_100, 2, 16, 22, 16, 1) + pcm
    body = (
        b"WAVEfmt " + struct.pack("<I", 40) + form + b"data" + struct.pack("<I", len(sound)) + sound
    )
    (path := tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    samples = np.concatenate([*Decoder(clip_of(path, format))])
    assert np.allclose(
        samples[2000:-2000], tone(2)[13_025:31_075], atol=0.05 if format == "mp3" else 1e-4
    )


WORDS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1)


@given(
    st.dictionaries(st.sampled_from([*TEXTS]), st.lists(WORDS, min_size=1, max_size=3, unique=True))
)
def test_any_text_comes_back_from_id3(fields):
    assume(not any(re.search(r"\d|RX|CR", genre) for genre in fields.get("GENRE", ())))
    assert (our_id3.parse(our_id3.to_bytes(Tags(fields))) or Tags({})).fields == fields


@pytest.mark.parametrize("format", CODECS)
def test_damaged_tags_raise_nothing_but_our_own_error(tmp_path, format):
    data, rng = tagged(tmp_path, format).read_bytes(), np.random.default_rng(0)
    start = len(data) - 2000 if format == "wav" else 0
    for _ in range(150):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[start + rng.integers(1200, size=8)] = rng.choice([0, 1, 127, 255], 8)
        with suppress(AudioError):
            assert isinstance(read_tags(damaged.tobytes()), Tags)


def with_plain_frames(folder, version, frames):
    """An mp3 whose frames have plain sizes, and names that are filled up to four bytes."""
    body = b"".join(n.ljust(4, b"\0") + len(d).to_bytes(4) + bytes(2) + d for n, d in frames)
    size = bytes(len(body) + 9 >> shift & 127 for shift in (21, 14, 7, 0))
    (path := folder / "a.mp3").write_bytes(encode(tone(2), format="mp3", codec="mp3"))
    mutagen.File(path).delete()
    path.write_bytes(b"ID3" + bytes([version, 0, 0]) + size + body + bytes(9) + path.read_bytes())
    return path


@pytest.mark.parametrize("size", [100, 243, 3000])
@pytest.mark.parametrize("is_last", [False, True])
def test_plain_sizes_in_version_4_give_the_whole_cover(tmp_path, size, is_last):
    image = np.random.default_rng(size).bytes(size)
    frames = [(b"APIC", b"\0image/png\0\3\0" + image), (b"TPE1", b"\0Band")]
    tags = read_tags(with_plain_frames(tmp_path, 4, frames[:: -1 if is_last else 1]))
    assert (tags.fields, tags.pictures[0].data, tags.unread) == ({"ARTIST": ["Band"]}, image, ())


def test_a_short_name_drops_no_frame_and_what_a_clip_cannot_get_is_named(tmp_path):
    frames = [(b"TSP", b"\0Band, The"), (b"SYLT", b"\0eng"), (b"WOAR", b"x"), (b"TALB", b"\0LP")]
    path = with_plain_frames(tmp_path, 3, frames)
    with pytest.warns(UserWarning, match="tags: SYLT, WOAR"):
        texts, _ = read_back(clip_of(path, "flac"))
    assert texts == {"ARTISTSORT": ["Band, The"], "ALBUM": ["LP"]}


@pytest.mark.parametrize(
    "text", ["(17)", "17", "(17)Rock", "(4)(RX)Euro", "((x) y", "1970s", "191"]
)
def test_a_genres_number_is_named_as_mutagen_names_it(tmp_path, text):
    tags = read_tags(with_plain_frames(tmp_path, 3, [(b"TCON", b"\0" + text.encode())]))
    assert tags.fields["GENRE"] == id3.TCON(0, text).genres


@pytest.mark.parametrize("frames", [[], [(b"TALB", b"\0Record")]])
def test_an_ape_tag_adds_what_id3_lacks(tmp_path, frames):
    path, tag = with_plain_frames(tmp_path, 3, frames), apev2.APEv2()
    tag.update({"Artist": ["One", "Two"], "Album": "LP", "Year": "1999", "MP3GAIN_UNDO": "wrong"})
    tag["Cover Art (Back)"] = apev2.APEValue(b"b.png\0\x89PNG", apev2.BINARY)
    tag.save(path)
    texts, (picture,) = read_back(clip_of(path, "flac"))
    album = "Record" if frames else "LP"
    assert texts == {"ARTIST": ["One", "Two"], "ALBUM": [album], "DATE": ["1999"]}
    assert (picture.type, picture.data) == (4, b"\x89PNG")


def test_every_picture_of_an_ogg_file_keeps_its_kind(tmp_path):
    (path := tmp_path / "a.opus").write_bytes(
        encode(tone(2, rate=48_000), 48_000, "ogg", "libopus")
    )
    file, pictures = mutagen.File(path), [Picture() for _ in range(21)]
    for kind, picture in enumerate(pictures):
        picture.type, picture.mime, picture.data = kind, "image/png", COVER + bytes([kind])
    file["METADATA_BLOCK_PICTURE"] = [base64.b64encode(p.write()).decode() for p in pictures]
    file.save()
    found = read_back(clip_of(path, "flac"))[1]
    assert [(p.type, p.data) for p in found] == [(p.type, p.data) for p in pictures]


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize("mask", [0b1100, 0b10_0000_1011, 0b11_0011])
def test_a_wavs_channel_mask_reaches_a_tagged_clip(tmp_path, mask, format):
    path = tmp_path / "a.wav"
    with soundfile.SoundFile(path, "w", 8000, mask.bit_count(), format="WAVEX") as file:
        file.artist = "Band"
        file.write(np.zeros((16_000, mask.bit_count())))
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"fmt ") + 28, mask)
    path.write_bytes(data)
    speakers = []
    for each in (path, clip_of(path, format)):
        with av.open(str(each)) as container:
            speakers.append([c.name for c in container.streams.audio[0].layout.channels])
    assert speakers[0] == speakers[1] and "NONE" not in speakers[0]
