"""
Subspace clustering, step by step
=================================

This gives the same sections as ``SubspaceClusterer()``, which chooses the number of labels too.
"""

from sksegment import FeatureExtractor, stages
from sksegment.datasets import make_song
from sksegment.methods import subspace

audio, truth = make_song("ABCACB")
track = FeatureExtractor(["atm"]).transform(audio)

frames = subspace.normalize_frames(track.views["atm"], smoothing=8)
coef = subspace.ridge_representation(frames, lam=0.1).coef
affinity = subspace.postprocess_affinity(subspace.angular_affinity(coef))
eigenvectors = subspace.normalized_cuts_embedding(affinity, 10)

levels = stages.cluster_levels(track, eigenvectors, min_duration=3, snap=4, downbeats=True)
links = stages.repeat_links(track, affinity)
found = stages.decode_sections(levels, embedding=eigenvectors, links=links)
found.plot(truth)
