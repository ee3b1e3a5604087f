"""
The Laplacian method, step by step
==================================

This gives the same sections as ``LaplacianSegmenter(n_clusters=3)``.
"""

from sksegment import FeatureExtractor, stages
from sksegment.datasets import make_song
from sksegment.methods import laplacian

audio, truth = make_song("ABCACB")
track = FeatureExtractor(["cqt", "mfcc"]).transform(audio)

harmony = laplacian.time_delay_embedding(track.views["cqt"])
recurrence, weights = laplacian.recurrence_matrix(harmony, n_neighbors=8, return_affinity=True)
repeats = laplacian.filter_diagonals(recurrence, window=11) * weights
sequence = laplacian.sequence_matrix(track.views["mfcc"])
mu = laplacian.balanced_weight(repeats, sequence)
affinity = mu * repeats + (1 - mu) * sequence
eigenvectors = laplacian.laplacian_eigenvectors(affinity, 10)

levels = stages.cluster_levels(track, eigenvectors, min_duration=3, snap=3, downbeats=True)
links = stages.repeat_links(track, repeats)  # The paper stops at stages.to_segmentation(levels, 3).
found = stages.decode_sections(levels, 3, embedding=eigenvectors, links=links)
found.plot(truth)
