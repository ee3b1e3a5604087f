"""
From paths to blocks, step by step
==================================

This is ``EigenBlockConverter(n_clusters=3, decode=False, regroup=False)``, with one rank.
"""

from sksegment import FeatureExtractor, Segmentation, stages
from sksegment.datasets import make_song
from sksegment.methods import eigenblock

audio, truth = make_song("ABCACB")
track = FeatureExtractor(["crp"], grid="uniform", frame_duration="auto").transform(audio)
count, three_seconds = round(track.n_frames / 2), 3 * track.n_frames / track.duration

paths = eigenblock.path_matrix(track.views["crp"], track.duration)
image = eigenblock.compress(eigenblock.weighted_eigenvectors(paths, count))
grouped = eigenblock.sort_eigenvectors(image, n_groups=6, outline_smoothing=three_seconds)
smooth = eigenblock.smooth_eigenvectors(grouped, three_seconds, across_vectors=0.005 * count)
blocks = eigenblock.block_matrix(smooth)
activations = eigenblock.sparse_nmf(blocks, rank=3).activations

labels = stages.tidy_labels(track, activations.argmax(1), min_duration=3, snap=2, downbeats=True)
found = Segmentation.from_frames(labels, track.times)
found.plot(truth)
