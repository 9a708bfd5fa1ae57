"""Name the caller in clips of any length, in a background that was never trained on.

Three made-up callers differ in pitch and sweep. Each is recorded at two sites, one with hiss and
one with rumble, and each fold of the cross-validation holds out a site.
"""

import sys

import numpy as np
from scipy.signal import lfilter
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skwlct

FS, CALLERS = 4000, {"riser": (500, 900), "faller": (650, -900), "whistler": (900, 0)}
rng = np.random.default_rng(0)


def clip(caller: str, site: str) -> np.ndarray:
    (pitch, rate), t = CALLERS[caller], np.arange(800) / FS
    notes = [
        np.pad(np.hanning(len(t)) * np.cos(2 * np.pi * (start * t + rate / 2 * t**2)), 200)
        for start in pitch * rng.normal(1, 0.05, rng.integers(2, 5))
    ]
    noise = 0.03 * rng.standard_normal(sum(map(len, notes)))
    return np.concatenate(notes) + (lfilter([1], [1, -0.9], noise) if site == "rumble" else noise)


n_clips = 2 if "--small" in sys.argv else 10
recordings = [(caller, site) for caller in CALLERS for site in ("hiss", "rumble")] * n_clips
clips, (callers, sites) = [clip(*own) for own in recordings], np.transpose(recordings)

model = make_pipeline(skwlct.SignalFeatures(fs=FS), StandardScaler(), LogisticRegression())
scores = cross_val_score(model, clips, callers, groups=sites, cv=LeaveOneGroupOut())
print(f"Callers named at a new site: {scores.mean():.0%}")
