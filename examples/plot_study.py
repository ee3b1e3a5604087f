"""
A whole study
=============

Your own method and the five papers are tuned in nested cross-validation, which never splits an
artist. Put ``load_folder`` of your own music in the place of these synthesized songs.
"""

from sklearn.model_selection import GridSearchCV

import sksegment as sk


class EveryFewBeats(sk.base.BaseSegmenter):
    def __init__(self, *, length=32):
        self.length = length

    def predict_track(self, track):
        return [frame // self.length for frame in range(track.n_frames)]


(*X, new_song), (*y, _) = sk.datasets.make_corpus(n_songs=7)
artists = ["first", "first", "second", "third", "third", "fourth"]
methods = {
    "mine": GridSearchCV(EveryFewBeats(), {"length": [16, 24]}, cv=2),
    "Laplacian": GridSearchCV(sk.LaplacianSegmenter(), {"mu": [0.3, 0.7]}, cv=2),
    "fusion": GridSearchCV(sk.SNFSegmenter(), {"n_clusters": [3, 4]}, cv=2),
    "subspace": GridSearchCV(sk.SubspaceClusterer(), {"lam": [0.1, 1]}, cv=2),
    "blocks": GridSearchCV(sk.EigenBlockConverter(), {"n_clusters": [3, 4]}, cv=2),
    "OLDA": GridSearchCV(sk.OLDATransformer(), {"lam": [1, 1000]}, cv=2),
}
result = sk.compare(methods, X, y, groups=artists, cv=2)
print(result)  # result.summary() and result.to_dataframe() give data frames.
result.plot()
sections = sk.segment(new_song, methods[result.best("pairwise_f")].fit(X, y))
page = sk.display.html_report(sections, new_song)
new_song.with_suffix(".html").write_text(page, encoding="utf-8")
