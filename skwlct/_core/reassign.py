"""The paper's Algorithm 1: the WLCT with the frequency and chirprate that each cell points to."""

from typing import NamedTuple

import numpy as np

from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .transform import Wlct


class Reassignment(NamedTuple):
    """The coefficients of a WLCT, and the frequency and chirprate that each points to."""

    values: np.ndarray
    frequency: np.ndarray
    chirprate: np.ndarray


def reassign(wlct: Wlct, frames: slice, n_jobs: int = 1, threshold: float = 0.0) -> Reassignment:
    """Three ``(n_rates, n_frames, n_freqs)`` arrays in samples: see `reassign_into`."""
    shape = len(wlct.rates), len(range(wlct.n_frames)[frames]), len(wlct.bins)
    out = Reassignment(np.empty(shape, complex), np.empty(shape), np.empty(shape))
    reassign_into(out, wlct, frames, n_jobs, threshold=threshold)
    return out


def reassign_into(
    out: Reassignment,
    wlct: Wlct,
    frames: slice,
    n_jobs: int = 1,
    *,
    threshold: float = 0.0,
    gain: float = 1.0,
    fs: float = 1.0,
) -> None:
    """Write each result once, the coefficients times ``gain`` and the rest in the units of ``fs``.

    Frequency and chirprate are NaN where they are undefined, and where a coefficient is no more
    than ``threshold`` times that of a unit chirp that matches the window.
    """
    samples = wlct.samples(frames)
    freqs = wlct.freqs
    tuned_rates = -wlct.window.exponent(wlct.rates).imag
    floors = np.zeros(len(wlct.rates))
    if threshold:
        floors = (threshold * np.abs(wlct.taps).sum(axis=1, dtype=float)) ** 2

    def fill(rates: slice) -> None:
        for tile, moments in wlct.spectra(samples, rates, n_moments=3):
            for row, rate in enumerate(range(tile[0].start, tile[0].stop)):
                _operators(
                    moments[0, row],
                    moments[1, row],
                    moments[2, row],
                    freqs,
                    tuned_rates[rate],
                    floors[rate],
                    float(gain),
                    float(fs),
                    *(array[rate, tile[1]] for array in out),
                )

    share_out(fill, len(wlct.rates), n_jobs)


@kernel
def _operators(
    moment0: np.ndarray,
    moment1: np.ndarray,
    moment2: np.ndarray,
    freqs: np.ndarray,
    tuned_rate: float,
    floor: float,
    gain: float,
    fs: float,
    values: np.ndarray,
    frequency: np.ndarray,
    chirprate: np.ndarray,
) -> None:
    """With D = 2 pi i (T1**2 - T0 T2): eta - Re(T0 T1 / D), and Re(iP + T0**2 / D)."""
    for frame in range(len(moment0)):
        for j in range(len(freqs)):
            t0, t1, t2 = moment0[frame, j], moment1[frame, j], moment2[frame, j]
            spread = t1 * t1 - t0 * t2
            norm = 2 * np.pi * (spread.real**2 + spread.imag**2)
            defined = (t0.real**2 + t0.imag**2 > floor) & (norm > 0)
            inverse = 1 / norm if defined else np.nan
            ratio = t0 * spread.conjugate()
            values[frame, j] = complex(gain * t0.real, gain * t0.imag)
            frequency[frame, j] = fs * (freqs[j] - (ratio * t1).imag * inverse)
            chirprate[frame, j] = fs * fs * (tuned_rate + (ratio * t0).imag * inverse)
