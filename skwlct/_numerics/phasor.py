"""``exp(1j * phase)`` by a series that vectorises: several times faster than numpy's."""

import numpy as np

from .jit import inlined, inner


@inlined
def cos_sin(phase: float) -> tuple[float, float]:
    """Taylor series at a quarter of the angle, doubled twice; good to 1e-15."""
    turns = phase / (2 * np.pi)
    quarter = (turns - np.floor(turns + 0.5)) * (np.pi / 2)
    square = quarter * quarter
    cos = sin = 1.0
    for k in range(8, 0, -1):
        cos = 1 - cos * square * (1 / ((2 * k - 1) * 2 * k))
        sin = 1 - sin * square * (1 / (2 * k * (2 * k + 1)))
    sin *= quarter
    cos, sin = cos * cos - sin * sin, 2 * sin * cos
    return cos * cos - sin * sin, 2 * sin * cos


@inner
def turned(turns: float) -> complex:
    """``exp(2j * pi * turns)``."""
    cos, sin = cos_sin(2 * np.pi * turns)
    return complex(cos, sin)
