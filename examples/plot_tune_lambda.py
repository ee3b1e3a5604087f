"""
Tuning the penalty λ of subspace clustering
===========================================

λ weighs the penalty on the coefficients, and is called ``lam``. One sample is one song, so cross-
validation holds out whole songs. Put the paths of your own audio and annotations in the place of
these synthesized ones.
"""

from matplotlib import pyplot
from sklearn.model_selection import GridSearchCV

from sksegment import SubspaceClusterer
from sksegment.datasets import make_corpus

audio_paths, lab_paths = make_corpus()
grid = {"lam": [0.001, 0.01, 0.1, 0.5, 0.9]}
# Decoding finds the sections of these easy songs with any value, so it is switched off here.
method = SubspaceClusterer(method="sparse", views="mfcc", n_clusters=3, decode=False, regroup=False)
search = GridSearchCV(method, grid, cv=2).fit(audio_paths, lab_paths)
print(search.best_params_, search.predict(audio_paths[0]), sep="\n")

# %%
ax = pyplot.figure(figsize=(6, 3.5), layout="constrained").subplots()
ax.plot(grid["lam"], search.cv_results_["mean_test_score"], "o-")
ax.set(xlabel="λ", ylabel="pairwise F", xscale="log")
pyplot.show()
