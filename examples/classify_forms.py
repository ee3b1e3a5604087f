"""Tell songs that alternate from songs that never return, by their structure alone."""

from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sksegment import StructureVectorizer, recipes
from sksegment.datasets import make_song

forms = ["ABAB", "ABCD"] * 4
songs = [make_song(form, random_state=seed)[0] for seed, form in enumerate(forms)]
classifier = make_pipeline(StructureVectorizer(recipes.learned()), LogisticRegression())
print(f"accuracy {cross_val_score(classifier, songs, forms, cv=2).mean():.2f}")
