"""The shipped model and the five methods keep their scores on annotated music.

mir_eval does the scoring. Update a stored score only together with a change that is meant to
alter results, such as a new shipped model.
"""

import mir_eval
import numpy as np
import pytest

from sksegment import Segmentation, recipes, segment
from sksegment.audio.sources import is_audio_file
from sksegment.datasets import load_folder
from sksegment.learned.decoding.labelling import SONG_FUNCTIONS
from tests.support import shared

# The mean boundary F within 0.5 s and 3 s, and the pairwise F. A cut every 16 s with one label
# scores .04, .29 and .50 on the recordings, and .07, .35 and .36 on all of pop.
STORED = {"recordings": (0.790, 0.901, 0.808), "pop": (0.887, 0.934, 0.871)}
# The first of each corpus are scored, which is all of the recordings.
N_TRACKS = 13


def scores(truth, found):
    found = found.with_end(truth.duration)
    hit_rates = [
        mir_eval.segment.detection(truth.intervals, found.intervals, window=window, trim=True)[2]
        for window in (0.5, 3)
    ]
    pairwise = mir_eval.segment.pairwise(
        truth.intervals, truth.labels, found.intervals, found.labels, frame_size=0.25
    )
    return [*hit_rates, pairwise[2]]


def share_with_confident_song_label(found):
    is_claimed = np.isin(found.functions, SONG_FUNCTIONS) & (found.function_confidence >= 0.5)
    return np.diff(found.boundaries) @ is_claimed / found.duration


@pytest.mark.parametrize("corpus", STORED)
def test_the_default_keeps_its_scores(corpus):
    paths, truths = (part[:N_TRACKS] for part in load_folder(shared(f"corpora/{corpus}")))
    results = [segment(path) for path in paths]
    rows = [scores(*pair) for pair in zip(truths, results, strict=True)]
    assert tuple(np.mean(rows, axis=0)) == pytest.approx(STORED[corpus], abs=0.005)
    # Ragtime and marches are no songs, and pop songs are, even where an instrument has the tune.
    share = np.mean([*map(share_with_confident_song_label, results)])
    assert share < 0.25 if corpus == "recordings" else share > 0.6


# The same three scores on `TWO_TRACKS`, by method and by whether the settings are the paper's.
STORED_FOR_PAPERS = {
    ("laplacian", False): (0.455, 0.606, 0.631),
    ("laplacian", True): (0.574, 0.691, 0.707),
    ("snf", False): (0.624, 0.785, 0.726),
    ("snf", True): (0.154, 0.346, 0.639),
    ("subspace", False): (0.498, 0.67, 0.73),
    ("subspace", True): (0.083, 0.375, 0.553),
    ("eigenblock", False): (0.494, 0.773, 0.85),
    ("eigenblock", True): (0.217, 0.633, 0.683),
    ("olda", False): (0.515, 0.648, 0.754),
    ("olda", True): (0.363, 0.44, 0.608),
    ("vote", False): (0.479, 0.719, 0.736),
}
TWO_TRACKS = ["recordings/02Marche.mp3", "pop/RWC_P001.ogg"]


@pytest.mark.filterwarnings("ignore:The paper fuses four views", "ignore:The factorisation used")
@pytest.mark.parametrize("method", ["laplacian", "snf", "subspace", "eigenblock", "olda", "vote"])
@pytest.mark.slow
def test_each_method_keeps_its_scores_by_default_and_as_published(method):
    paths = [shared(f"corpora/{name}") for name in TWO_TRACKS]
    truths = [Segmentation.read(path.with_suffix(".lab")) for path in paths]
    for paper in (False,) if method == "vote" else (False, True):
        results = recipes.configured(method, paper=paper or None).predict(paths)
        rows = [scores(*pair) for pair in zip(truths, results, strict=True)]
        assert tuple(np.mean(rows, axis=0)) == pytest.approx(
            STORED_FOR_PAPERS[method, paper], abs=0.005
        )


def test_sung_songs_keep_a_confident_chorus_and_begin_with_a():
    for path in sorted(filter(is_audio_file, shared("corpora/sung").iterdir())):
        found = segment(path)
        assert found.function_confidence[np.equal(found.functions, "chorus")].max() >= 0.5
        assert next(label for label in found.labels if label != "Z") == "A"
        assert all(
            (a == "Z") == (b == "silence")
            for a, b in zip(found.labels, found.functions, strict=True)
        )
