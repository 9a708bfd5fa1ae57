"""Direct sums and known signals that the cube chain is checked against."""

import numpy as np

FS = 128
WINDOWS = [(1, 0.05), (2, 6.2), (5, 0.06), (6, 23.0)]  # (kind, alpha)


def chirp(start, rate, n_times=512, fs=FS):
    t = np.arange(n_times) / fs
    return np.exp(2j * np.pi * (start * t + rate * t**2 / 2))


def crossing():
    """One signal whose chirps, at -8 and 12 Hz/s, cross at 2 s and 34 Hz."""
    return (chirp(50, -8) + chirp(10, 12))[None]


def noise(shape, is_complex=False, seed=0):
    real, imag = np.random.default_rng(seed).standard_normal((2, *np.atleast_1d(shape)))
    return real + 1j * imag if is_complex else real


def window_at(kind, alpha, chirprate, tau):
    """The Gaussian's canonical transform, from the kind's matrix."""
    lam = 1 / chirprate if kind in (1, 5) else -chirprate
    sin = 1 / np.hypot(1, lam)
    rotation = lam * sin, sin, -sin, lam * sin
    a, b, c, d = {1: (lam, 1, -1, 0), 2: (1, 0, lam, 1), 5: rotation, 6: rotation}[kind]
    factor = 1 / np.sqrt(a + 1j * alpha * b)
    if kind in (5, 6):  # The paper's factor has the same size, and a phase of its own.
        factor = abs(factor) * np.exp(0.5j * (np.angle(-1j - lam) - np.angle(alpha - 1j * lam)))
    return factor * np.exp(np.pi * (1j * alpha * d + c) / (alpha * b - 1j * a) * tau**2)


def direct_wlct(x, kind, alpha, cube, n_fft):
    """One signal's transform on the axes of ``cube``, a sum at a time."""
    out = np.empty(cube.shape[1:], complex)
    for m, time in enumerate(cube.times):
        lags = np.arange(len(x)) - round(time * cube.fs)
        under = (-(n_fft // 2) <= lags) & (lags < n_fft - n_fft // 2)
        tau = lags[under] / cube.fs
        waves = np.exp(-2j * np.pi * np.outer(cube.freqs, tau))
        for i, rate in enumerate(cube.chirprates):
            out[i, :, m] = waves @ (x[under] * window_at(kind, alpha, rate, tau)) / cube.fs
    return out
