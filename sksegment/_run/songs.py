"""`find_songs`: from a long recording to its songs."""

import os
from collections.abc import Sequence
from typing import Any

from sksegment._base.parameters import check_choice, check_count
from sksegment._edits.parts import SONGS, song_indexes
from sksegment._version import __version__
from sksegment.audio.decode import Decoder
from sksegment.audio.sources import Recording, holds_recordings
from sksegment.segmentation import Segmentation
from sksegment.track import Track


def find_songs(
    audio: Any,
    n_songs: int | None = None,
    *,
    titles: Sequence[str] | str | os.PathLike[str] | None = None,
    embedded: bool = False,
) -> Segmentation:
    """Find the songs of an album, a concert or a DJ mix.

    A song ends where no repeat leads from the music before a moment to the music after it. So there
    need be no silence between two songs, and a pause inside a song does not divide it.

    Parameters
    ----------
    audio : path, bytes, open file, (samples, sample_rate) or Recording
        The recording.
    n_songs : int, optional
        The exact number of songs, if you know it.
    titles : sequence of str or path, optional
        The title of each song, or a text file with one on each line. They give the number of songs,
        and become the labels.
    embedded : bool, default=False
        Whether to take the songs from the chapters or the cue sheet inside the file, and not to
        listen to it.

    Returns
    -------
    Segmentation
        One section for each song, with the labels "1", "2" and so on. Applause, talk and silence
        between songs have the label "".

    Examples
    --------
    >>> import numpy as np
    >>> import sksegment
    >>> from sksegment.datasets import make_song
    >>> first, rate = make_song("ABABAB", bars=8)[0]
    >>> second, rate = make_song("CDCDCD", bars=8, tempo=100, random_state=1)[0]
    >>> songs = sksegment.find_songs((np.r_[first, np.zeros(2 * rate), second], rate))
    >>> songs.labels
    ('1', '', '2')
    >>> songs.boundaries.round().tolist()
    [0.0, 96.0, 98.0, 213.0]
    """
    # These are imported on use, since `segment` imports this module for every song.
    from sksegment.formats.embedded import read_embedded
    from sksegment.songs import find

    if isinstance(audio, Track) or holds_recordings(audio):
        raise ValueError("find_songs takes the audio of one recording, and not a Track or a list.")
    check_count("n_songs", n_songs, also=[None])
    check_choice("embedded", embedded, (True, False))
    source = audio.source if isinstance(audio, Recording) else audio
    names = None if titles is None else _checked_titles(titles, n_songs)
    n_songs = len(names) if names else n_songs
    found = read_embedded(source) if embedded else find.songs_in(Decoder(source), n_songs)
    indexes = song_indexes(found)
    if n_songs not in (None, len(indexes)):
        raise ValueError(
            f"The recording lists {len(indexes)} songs, counting any hidden track, and not "
            f"{n_songs}; correct the count or the titles, or leave out embedded (--embedded)."
        )
    labels = dict(zip(indexes, names or (), strict=False))
    notes: dict[str, Any] = {SONGS: True, "sksegment": __version__}
    if isinstance(source, str | os.PathLike):
        notes["source"] = os.path.basename(os.fsdecode(source))
    return found.replace(
        labels=[labels.get(index, label) for index, label in enumerate(found.labels)],
        metadata=notes | found.metadata,
    )


def _checked_titles(
    titles: Sequence[str] | str | os.PathLike[str], n_songs: int | None
) -> list[str]:
    from sksegment.formats.titles import read_titles

    names = read_titles(titles) if isinstance(titles, str | os.PathLike) else list(titles)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError("titles must hold one text for each song, and none may be empty.")
    if n_songs not in (None, len(names)):
        raise ValueError(
            f"There are {len(names)} titles, but n_songs={n_songs}; leave out n_songs."
        )
    return names
