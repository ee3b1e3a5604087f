"""Material that several test files use."""

import io
from importlib import metadata
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import strategies as st

from sksegment import Meter, Segmentation

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
RATE = 22_050
CLEAN = Segmentation([0, 11.5, 40.25, 62, 90.75], ["intro", "verse", "chorus", "verse"])
AWKWARD = ["=1+1", "<script>alert(1)</script>", 'a"b', "two\nlines", "é;#\\x", "$\\frac$", "@a,b"]


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def crema_weights():
    try:
        return metadata.distribution("crema").locate_file("crema/models/chord/model.h5")
    except metadata.PackageNotFoundError:
        pytest.skip("CREMA's weights are absent: pip install --no-deps crema")


def tone(seconds, hertz=440.0, rate=RATE):
    return (0.5 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)).astype("f4")


def encode(samples, rate=RATE, format="wav", codec="pcm_s16le", layout="mono", video=False):
    file = io.BytesIO()
    with av.open(file, "w", format=format) as container:
        if video:
            pictures = container.add_stream("mpeg4", rate=5, width=16, height=16)
        stream = container.add_stream(codec, rate=rate, layout=layout)
        if video:
            picture = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), "u1"), format="rgb24")
            container.mux(pictures.encode(picture) + pictures.encode(None))
        channels = np.repeat(samples.astype("f4"), len(av.AudioLayout(layout).channels))
        frame = av.AudioFrame.from_ndarray(channels[None], format="flt", layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        container.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()


@st.composite
def segmentations(draw, end=30.0, labels="abcA"):
    """Boundaries fall on and between the samples of every frame size."""
    times = st.one_of(st.integers(1, 299).map(lambda n: n / 10), st.floats(0.01, 29.9))
    inner = sorted({round(t * end / 30, 4) for t in draw(st.lists(times, max_size=8))})
    names = st.lists(st.sampled_from(labels), min_size=len(inner) + 1, max_size=len(inner) + 1)
    return Segmentation([0, *inner, end], draw(names))


@st.composite
def hierarchies(draw):
    levels = draw(st.lists(segmentations(), min_size=1, max_size=3))
    return levels[0].replace(levels=levels)


def on_bars(track, beats_per_bar=4):
    """The same Track with a certain meter, in which each frame is a beat."""
    beats = track.times[:-1]
    return track.replace(meter=Meter(beats, np.arange(len(beats)) % beats_per_bar + 1))


def chords(form, lengths, last_key=0):
    """Chroma at 2 frames a second, with a triad for each two frames and the last section moved."""
    rng = np.random.default_rng(0)
    triads = np.array([np.roll([1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0], root) for root in range(12)])
    themes = {label: triads[rng.integers(12, size=max(lengths)).repeat(2)] for label in "ABCD"}
    sections = [themes[label][:length] for label, length in zip(form, lengths, strict=True)]
    sections[-1] = np.roll(sections[-1], last_key, axis=1)
    return np.vstack(sections) + rng.uniform(0, 0.5, (sum(lengths), 12))


def slow_except(cases, *quick):
    """Return cases for `parametrize`, all with the mark ``slow`` but those in `quick`."""
    assert set(quick) <= set(cases)
    return [case if case in quick else pytest.param(case, marks=pytest.mark.slow) for case in cases]
