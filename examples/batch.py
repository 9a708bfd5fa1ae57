"""Decompose signals of different lengths on all cores, and carry on past a bad one."""

import sys

import numpy as np

from skwlct import ModeDecomposer
from skwlct.datasets import make_crossing_signal

n_signals, n_jobs = (3, 1) if "--small" in sys.argv else (12, -1)
signals = [
    make_crossing_signal(600 + 100 * seed, fs=1000, snr_db=20, random_state=seed).signal
    for seed in range(n_signals)
]
signals[1][250] = np.nan  # A dropped sample.

results = ModeDecomposer(fs=1000, n_jobs=n_jobs).decompose(signals, on_error="report")

print(results.summary().round(2).to_string(index=False), end="\n\n")
print(results.crossings.round(2).to_string(index=False), end="\n\n")
for failure in results.failures.itertuples():
    print(f"Row {failure.row} failed: {failure.message}")
