"""Frequencies in cycles per sample, which form a circle."""

from typing import Any

import numpy as np

from .jit import inner


def wrapped(freqs: Any) -> Any:
    """The same frequencies between -1/2 and 1/2."""
    return freqs - np.rint(freqs)


@inner
def at_freq(spectrum: np.ndarray, freq: float) -> float:
    """The nearest of the bins that go once round the circle."""
    place = int((freq - np.floor(freq)) * len(spectrum) + 0.5)
    return float(spectrum[place if place < len(spectrum) else 0])
