"""Runs of consecutive values."""

import numpy as np

from .jit import kernel


def runs(mask: np.ndarray) -> np.ndarray:
    """Start and stop of each run of true values."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


@kernel
def best_run(gains: np.ndarray) -> tuple[int, int, float]:
    """The start, stop and total of the consecutive gains that add up to most."""
    start = stop = since = 0
    best = total = 0.0
    for j in range(len(gains)):
        total += gains[j]
        if total < 0:
            since, total = j + 1, 0.0
        elif total > best:
            start, stop, best = since, j + 1, total
    return start, stop, best
