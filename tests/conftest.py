from dataclasses import replace

import numpy as np
import pytest

from skwlct._core.ridge import Ridge
from skwlct._run.units import to_decomposition
from skwlct._separation.interface import Component, Crossing, Separation


@pytest.fixture
def make_decomposition():
    """Build, without the core, the decomposition of two chirps at 100 Hz on an offset of 7.

    The first has amplitude 2 and rises from 10 Hz at 10 Hz/s over samples 0 to 200. The second has
    amplitude 1 and falls from 25 Hz at 10 Hz/s over samples 50 to 150. They cross at 1 s and 20 Hz.
    """

    def component(start, stop, level, first, rate):
        n = np.arange(stop - start)
        ridge = Ridge(start, first + rate * n, np.full(len(n), rate))
        phase = 2 * np.pi * (first * n + rate * n**2 / 2)
        return Component(ridge, np.full(len(n), level), phase, noise=1e-4, clipped=rate < 0)

    def make(dtype=complex, n_modes=2, unit=1.0, orders=()):
        parts = (component(0, 200, 0.2, 0.1, 1e-3), component(50, 150, 0.1, 0.25, -1e-3))[:n_modes]
        if orders:  # One voice, though in name only.
            parts = tuple(replace(p, voice=7, order=k) for p, k in zip(parts, orders, strict=True))
        x = np.full(200, 0.7 + 0j)
        for part in parts:
            x[part.ridge.start : part.ridge.stop] += part.amplitude * np.exp(1j * part.phase)
        x = (10 * unit * (x if np.dtype(dtype).kind == "c" else x.real)).astype(dtype)
        crossings = (Crossing(0, 1, 100.0, 0.2, 12.5),) if n_modes == 2 else ()
        separation = Separation(parts, crossings, np.ones(200), width=10.0, max_rate=2e-3)
        return to_decomposition(
            separation, x, scale=10 * unit, fs=100.0, kind=2, alpha=16.0, max_chirprate=20.0
        )

    return make
