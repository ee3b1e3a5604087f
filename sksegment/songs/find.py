"""From a decoder to the songs: the description, then the interludes, and then the joins."""

import numpy as np
from scipy import special

from sksegment.audio.decode import Decoder
from sksegment.exceptions import warn
from sksegment.segmentation import Segmentation
from sksegment.songs.description import describe
from sksegment.songs.evidence import LONG_PAUSE
from sksegment.songs.interludes import Interlude, find_interludes
from sksegment.songs.joins import SHORTEST_SONG, find_joins

# An interlude this near to an end of the recording, in seconds, reaches that end.
_AT_THE_END = 1.0


def songs_in(decoder: Decoder, n_songs: int | None) -> Segmentation:
    """Return the songs with the labels "1", "2", ..., and what lies between them with ""."""
    description = describe(decoder)
    interludes, duration = find_interludes(description.spectra), description.duration
    interludes = _across_stings(interludes, duration)
    first, last = _span_of_music(interludes, duration)
    if last - first < min(SHORTEST_SONG, duration / 2):
        if n_songs is None:
            warn("No music was found, only talk, applause or silence.", stacklevel=3)
            return Segmentation([0, duration], [""])
        first, last = 0, duration
    inside = [each for each in interludes if each.start > first and each.end < last]
    joins = find_joins(description, inside, (first, last), n_songs)
    times = np.array([0, first, *(time for join in joins for time in join[:2]), last, duration])
    labels = [label for number in range(1, len(joins) + 2) for label in ("", str(number))] + [""]
    confidence = np.r_[1, 1, special.expit([join.logit for join in joins]).repeat(2), 1, 1]
    kept = np.flatnonzero(np.diff(times) > 0)
    return Segmentation(
        np.r_[times[kept], duration],
        [labels[index] for index in kept],
        confidence=np.r_[confidence[kept], 1],
    )


def _across_stings(interludes: list[Interlude], duration: float) -> list[Interlude]:
    """Join long interludes across music that is too short for a song, and to the two ends.

    Otherwise such music would tie the talk beside it to a song.
    """
    joined: list[Interlude] = []
    previous: Interlude | None = None
    for each in interludes:
        if each.end - each.start < LONG_PAUSE:
            joined.append(each)
            continue
        if each.start - (previous.end if previous else 0) < SHORTEST_SONG:
            start = previous.start if previous else 0
            silent = sum(other.silent for other in joined if other.start >= start)
            joined = [other for other in joined if other.start < start]
            each = Interlude(start, each.end, each.silent + silent)
        joined.append(previous := each)
    if previous and duration - previous.end < SHORTEST_SONG:
        earlier = [other for other in joined if other.start < previous.start]
        joined = [*earlier, previous._replace(end=max(duration, previous.end))]
    return joined


def _span_of_music(interludes: list[Interlude], duration: float) -> tuple[float, float]:
    """Return the time from the end of an opening interlude to the start of a closing one."""
    opens = interludes and interludes[0].start < _AT_THE_END
    closes = interludes and interludes[-1].end > duration - _AT_THE_END
    start = min(interludes[0].end, duration) if opens else 0
    return start, interludes[-1].start if closes else duration
