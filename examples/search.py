"""Search for the window (alpha) and the chirprate range (the paper's R0) on a single signal."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV

import skwlct

n_values = 3 if "--small" in sys.argv else 9
fs = 128
t = np.arange(4 * fs) / fs
swing = 6 * np.cos(2 * t)  # Two modes at 32 +- 12 sin(2 t) Hz, which sweep at up to 24 Hz/s.
X = np.exp(2j * np.pi * (32 * t + [swing, -swing])).sum(axis=0, keepdims=True)
alphas = np.geomspace(0.5, 128, n_values).round(1)

# The paper's entropy compares windows on one range of chirprates.
window_search = GridSearchCV(
    skwlct.WLCTTransformer(fs=fs, max_chirprate=40),
    {"alpha": alphas},
    scoring=skwlct.entropy_scorer,
    cv=skwlct.NoSplit(),
).fit(X)

# The matched entropy compares ranges too.
joint_search = GridSearchCV(
    skwlct.WLCTTransformer(fs=fs),
    {"alpha": alphas, "max_chirprate": np.geomspace(2, 128, n_values).round()},
    scoring=skwlct.matched_entropy_scorer,
    cv=skwlct.NoSplit(),
).fit(X)

figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
for search, ax in zip([window_search, joint_search], axes, strict=True):
    best = ", ".join(f"{name} = {value:g}" for name, value in search.best_params_.items())
    print(f"{search.scoring.__name__}: {best}")
    skwlct.EntropyDisplay.from_search(search, ax=ax)
    ax.set_title(search.scoring.__name__, pad=26)
figure.savefig("search.png")
