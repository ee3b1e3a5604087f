"""
Similarity network fusion, step by step
=======================================

This gives the same sections as ``SNFSegmenter(median_window=1)`` on these views.
"""

from sksegment import FeatureExtractor, stages
from sksegment.datasets import make_song
from sksegment.methods import snf

audio, truth = make_song("ABCACB")
track = FeatureExtractor(["chroma", "mfcc"], grid="uniform", frame_duration=0.232).transform(audio)

P, S = [], []
for view, metric in [("chroma", "cosine"), ("mfcc", "euclidean")]:
    D = snf.stacked_distances(track.views[view], width=20, metric=metric)
    W = snf.diagonal_median(snf.scaled_affinity(D, snf.nearest_neighbors(D, 3), 2**0.5), 9)
    neighbors = snf.nearest_neighbors(-W, kappa=3)
    P.append(snf.transition_matrix(W))
    S.append(snf.neighbor_transition_matrix(W, neighbors, include_self=True, row_sum=1))
fused = snf.cross_diffusion(P, S, n_iter=10, self_weight=1)
vectors = snf.random_walk_eigenvectors(stages.link_successive_frames(fused, 40), 10)

tidy = {"min_duration": 3, "snap": 4, "downbeats": True}
levels = stages.cluster_levels(track, vectors, normalize=False, **tidy)
found = stages.decode_sections(levels, embedding=vectors, links=stages.repeat_links(track, fused))
found.plot(truth)
