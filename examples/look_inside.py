"""Draw the graph, the eigenvectors and the levels of the Laplacian method."""

from matplotlib import pyplot

from sksegment import FeatureExtractor, LaplacianSegmenter
from sksegment.datasets import make_song
from sksegment.display import AffinityDisplay, EmbeddingDisplay, HierarchyDisplay

track = FeatureExtractor(views=("cqt", "mfcc")).transform(make_song("ABCBCDC")[0])
model = LaplacianSegmenter(n_clusters=4).fit(track)
figure, axes = pyplot.subplot_mosaic("ab;ac", figsize=(11, 5), layout="constrained")
AffinityDisplay(model.affinity_matrix_, track.times, model.segmentation_).plot(axes["a"])
EmbeddingDisplay(model.embedding_, track.times).plot(axes["b"])
HierarchyDisplay(model.segmentation_).plot(axes["c"])
figure.savefig("laplacian.png")
