"""Songs to edit, and random edits of them."""

import numpy as np

from sksegment import Meter, Segmentation, edits


def meter_of(bars, pickup=0, beat=0.5, start=0):
    positions = np.concatenate([np.arange(1, n + 1) for n in bars])[pickup:]
    return Meter(start + beat * np.arange(len(positions)), positions)


_MAIN = Segmentation(
    [0, 8, 17, 25, 33, 40],
    "ABABC",
    ["verse", "chorus", "verse", "chorus", "outro"],
    confidence=[1, 0.9, 0.4, 0.8, 0.7, 1],
    function_confidence=[0.9, 0.8, 0.3, 0.7, 0.6],
)
_COARSE = Segmentation([0, 17, 33, 40], "AAB")
_FINE = Segmentation([0, 4, 8, 12, 17, 21, 25, 29, 33, 40], "abcdabcde")
SONG = _MAIN.replace(levels=[_COARSE, _MAIN, _FINE], meter=meter_of([4] * 6 + [2] + [4] * 13))

_SONGS = Segmentation([0, 12, 14, 26, 40], ["1", "", "Red Sky", "3"], confidence=[1] * 5)
_PARTS = Segmentation(
    [0, 4, 8, 12, 14, 20, 26, 30, 35, 40],
    ["1A", "1B", "1A", "", "2A", "2B", "3A", "3B", "3A"],
    ["verse", "chorus", "verse", "", "intro", "verse", "verse", "chorus", "verse"],
)
_PULSES = meter_of([4] * 6), meter_of([3] * 7, 1, 0.6, 14), meter_of([4, 4, 5, 4], 0, 0.75, 26.2)
MIX = _SONGS.replace(
    levels=[_SONGS, _PARTS],
    meter=Meter(*(np.hstack([getattr(m, f) for m in _PULSES]) for f in ("beats", "positions"))),
    metadata={"songs": True, "artists": ["Ash", "Birch", "Cedar"]},
)
_SIDE = Segmentation([0, 10, 22, 40], ["track 4", "Blue", "track 6"])
_TAGS = [{"TRACKNUMBER": str(n), "TRACKTOTAL": "6", "ISRC": f"code {n}"} for n in (4, 5, 6)]
SONGS = {
    "song": SONG,
    "mix": MIX,
    "side of a record": _SIDE.replace(metadata={"songs": True, "track_tags": _TAGS}),
    "levels that do not nest": Segmentation(
        [0, 9, 20, 31, 40],
        "ABAC",
        levels=[_COARSE, _FINE],
        meter=Meter(np.r_[0:10:0.5, 20:40:0.5], np.arange(2, 62) % 4 + 1),
    ),
}
TEXTS = ["", "A", "2", "2B", "drop", "<b>é"]


def random_step(song, rng):
    """An edit's name and arguments. Some cannot be made."""
    level = None if not song._levels or rng.random() < 0.4 else int(rng.integers(len(song.levels)))
    boundary = float(rng.choice((song if level is None else song.levels[level]).boundaries))
    time = float(rng.uniform(0, song.duration))
    near = float(np.clip(boundary + rng.normal() * rng.choice([0.04, 4]), 0, song.duration))
    names = {key: str(rng.choice(TEXTS)) for key in ("label", "function")[: rng.integers(1, 3)]}
    steps = [
        *[{"edit": "move_boundary", "boundary": boundary, "to": near, "level": level}] * 3,
        {"edit": "split", "at": time, "level": level},
        {"edit": "split", "at": near, "level": level},
        *[{"edit": "merge", "boundary": boundary, "level": level}] * 2,
        {"edit": "rename", "at": time, **names, "repeats": rng.random() < 0.3, "level": level},
        {"edit": "rename", "at": time, "function": "bridge", "level": level},
        *({"edit": edit, "at": time} for edit in ("double_tempo", "halve_tempo", "set_downbeat")),
        *[{"edit": "choose_level", "level": level}] * (level is not None),
    ]
    return steps[rng.integers(len(steps))]


def applied(song, step):
    """The edited song, or None if the edit is refused."""
    arguments = {key: value for key, value in step.items() if key != "edit"}
    try:
        return getattr(edits, step["edit"])(song, **arguments)
    except ValueError as error:
        assert "rise" not in str(error) and "must" not in str(error), "It made an invalid song."
        return None
