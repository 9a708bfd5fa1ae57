"""Tell two chirps that cross from two that touch and turn back.

Both classes cover the same frequencies. They differ in which mode leaves on which side, so the
features of the separated modes tell them apart better than those of the mixture. A touch
with similar amplitudes and phases is nearly the same signal as a crossing, and may be drawn as one.
"""

import sys

import matplotlib.pyplot as plt
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skwlct import ModeDecomposer, ModeFeatures, decompose
from skwlct.datasets import make_crossing_classification

n_signals, n_folds = (12, 2) if "--small" in sys.argv else (60, 3)
X, y = make_crossing_classification(n_signals, snr_db=15, random_state=0)

classifier = [ModeFeatures(), StandardScaler(), LogisticRegression()]
separated = cross_val_score(make_pipeline(ModeDecomposer(2), *classifier), X, y, cv=n_folds)
mixed = cross_val_score(make_pipeline(*classifier), X[:, None], y, cv=n_folds)
print(f"Accuracy from the separated modes: {separated.mean():.0%}")
print(f"Accuracy from the mixture: {mixed.mean():.0%}")

figure, axes = plt.subplots(1, 2, figsize=(11, 3.5), layout="constrained")
for label, (title, ax) in enumerate(zip(["Touching", "Crossing"], axes, strict=True)):
    decompose(X[y == label][0], n_modes=2).plot(panels=["tracks"], freq_range=(0, 0.5), ax=ax)
    ax.set_title(f"Truth: {title.lower()}")
figure.savefig("classifier.png")
