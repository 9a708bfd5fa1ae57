"""Frequencies in cycles per sample, which form a circle."""

from typing import Any

import numpy as np


def wrapped(freqs: Any) -> Any:
    """The same frequencies between -1/2 and 1/2."""
    return freqs - np.rint(freqs)
