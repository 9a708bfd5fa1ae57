"""A source's typical spectra, and how much of a spectrogram each source's explain."""

from collections.abc import Sequence

import numpy as np

_ITERATIONS = 40
_TINY = 1e-12  # Beside a signal at unit level.


def templates(magnitude: np.ndarray, count: int) -> np.ndarray:
    """Frames of (n_bins, n_frames), evenly spread over its sound, each of which adds up to one."""
    sound = np.cumsum(magnitude.sum(axis=0, dtype=float))
    if sound[-1] < _TINY:
        return magnitude[:, :0]
    chosen = magnitude[:, np.searchsorted(sound, (np.arange(count) + 0.5) / count * sound[-1])]
    chosen = chosen + 1e-3 * chosen.mean(axis=0)  # So that no bin is impossible.
    return chosen / chosen.sum(axis=0)


def explained(magnitude: np.ndarray, dictionaries: Sequence[np.ndarray]) -> np.ndarray:
    """(n_sources, n_bins, n_frames), from gains that minimise the Kullback-Leibler divergence."""
    spectra = np.hstack(dictionaries).astype(np.float32)
    magnitude = magnitude.astype(np.float32)
    gains = np.ones((spectra.shape[1], 1), np.float32) * magnitude.mean(axis=0)
    for _ in range(_ITERATIONS):
        gains *= spectra.T @ (magnitude / (spectra @ gains + _TINY))
        gains += _TINY  # Subnormal numbers are slow.
    edges = np.cumsum([own.shape[1] for own in dictionaries])[:-1]
    pairs = zip(np.split(spectra, edges, axis=1), np.split(gains, edges), strict=True)
    return np.array([own @ gain for own, gain in pairs])
