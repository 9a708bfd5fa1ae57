"""``exp(1j * phase)`` by a series that vectorises: several times faster than numpy's."""

from math import factorial

import numpy as np

from .jit import inlined, inner

_TAYLOR = tuple(1 / factorial(k) for k in range(16))


@inlined
def cos_sin(phase: float) -> tuple[float, float]:
    """Taylor series at a quarter of the angle, doubled twice; good to 1e-14."""
    turns = phase / (2 * np.pi)
    quarter = (turns - np.floor(turns + 0.5)) * (np.pi / 2)
    square = quarter * quarter
    cos, sin = _TAYLOR[-2], _TAYLOR[-1]
    for k in range(len(_TAYLOR) - 4, -1, -2):
        cos, sin = _TAYLOR[k] - cos * square, _TAYLOR[k + 1] - sin * square
    sin *= quarter
    cos, sin = cos * cos - sin * sin, 2 * sin * cos
    return cos * cos - sin * sin, 2 * sin * cos


@inner
def turned(turns: float) -> complex:
    """``exp(2j * pi * turns)``."""
    cos, sin = cos_sin(2 * np.pi * turns)
    return complex(cos, sin)
