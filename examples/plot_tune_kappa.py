"""
Tuning the neighbours κ of similarity fusion
============================================

κ is the number of nearest neighbours through which the views are fused. One sample is one song, so
cross-validation holds out whole songs. Put the paths of your own audio and annotations in the place
of these synthesized ones.
"""

from matplotlib import pyplot
from sklearn.model_selection import GridSearchCV

from sksegment import SNFSegmenter
from sksegment.datasets import make_corpus

audio_paths, lab_paths = make_corpus()
grid = {"kappa": [1, 3, 10, 30, 100]}
# Decoding finds the sections of these easy songs with any value, so it is switched off here.
method = SNFSegmenter(decode=False, regroup=False)
search = GridSearchCV(method, grid, cv=2).fit(audio_paths, lab_paths)
print(search.best_params_, search.predict(audio_paths[0]), sep="\n")

# %%
ax = pyplot.figure(figsize=(6, 3.5), layout="constrained").subplots()
ax.plot(grid["kappa"], search.cv_results_["mean_test_score"], "o-")
ax.set(xlabel="κ", ylabel="pairwise F", xscale="log")
pyplot.show()
