"""Moving boundaries to the clearest change nearby.

Every paper method smooths over seconds, so it finds that a boundary is there better than where.
"""

from collections.abc import Callable

import numpy as np

from sksegment._arrays import Array
from sksegment.estimators.inputs import balanced, in_frames
from sksegment.graph.curves import change
from sksegment.solvers.partition import snap_to_peaks
from sksegment.track import Track


def snapper(track: Track, views: dict[str, Array], seconds: float) -> Callable[[Array], Array]:
    """A function that moves the boundaries of frame labels by up to `seconds`."""
    if not seconds or not views:
        return np.asarray
    strength = change(balanced(views), track.n_frames / track.duration)
    return lambda labels: snap_to_peaks(labels, strength, in_frames(seconds, track))
