"""Choose μ and m by cross-validation. For your own music, get X and y from load_folder."""

from sklearn.model_selection import GridSearchCV

from sksegment import recipes
from sksegment.datasets import make_song
from sksegment.metrics import get_scorer

X, y = zip(*(make_song("ABCAB", bars=6, random_state=seed) for seed in range(4)), strict=True)
grid = {"segment__mu": ["auto", 0.3], "segment__n_clusters": [2, 3, 5]}
search = GridSearchCV(
    recipes.laplacian(memory="cache"), grid, scoring=get_scorer("pairwise_f"), cv=2
)
search.fit(X, y)
print(search.best_params_, f"pairwise F {search.best_score_:.2f}")
