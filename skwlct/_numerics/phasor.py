"""``exp(1j * phase)`` by a series that vectorises: several times faster than numpy's."""

import numpy as np

from .arrays import singles
from .jit import inlined, inner, kernel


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


def phasor(phase: np.ndarray) -> np.ndarray:
    """In single precision, which is enough to demodulate with."""
    return _pairs(phase).view(np.complex64)


@kernel
def _pairs(phase: np.ndarray) -> np.ndarray:
    out = singles(2 * len(phase))
    for n in range(len(phase)):
        out[2 * n], out[2 * n + 1] = cos_sin(phase[n])
    return out
