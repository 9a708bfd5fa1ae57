"""Order tracking with a known speed, beside a Vold-Kalman filter."""

from argparse import Namespace

import numpy as np
from scipy.linalg import solveh_banded
from scipy.signal import hilbert

import skwlct

from .measure import timed, worst_sdr
from .report import Report, rounded, table

FS, ORDERS = 2000, np.array([1, 2.37, 4, 9])
BANDWIDTHS = (0.25, 0.5, 1, 2, 4, 8)  # Hz.


def compare(options: Namespace) -> Report:
    t = np.arange((2 if options.quick else 20) * FS) / FS
    late, span = t / t[-1], t[-1]
    speed, turns = 10 + 50 * late, span * (10 * late + 25 * late**2)
    resonance = 1 / (1 + 12j * (ORDERS[:, None] * speed / 120 - 120 / (ORDERS[:, None] * speed)))
    carriers = np.exp(2j * np.pi * ORDERS[:, None] * turns)
    true = ((0.3 + resonance) * carriers).real
    noise = 0.05 * np.random.default_rng(0).standard_normal(len(t))
    guides = [skwlct.Guide(t[::10], speed[::10], orders=ORDERS, exact=True)]
    skwlct.decompose(noise[:FS] + true[0, :FS], FS, guides=guides)  # Loads the compiled code.
    rows = []
    for name, foreign in {
        "One shaft": 0,
        "With an unknown tone": np.cos(2 * np.pi * 100 * t),
    }.items():
        x = true.sum(axis=0) + foreign + noise
        result, seconds = timed(skwlct.decompose, x, FS, guides=guides)
        found = {"skwlct": (result.to_array()[list(result.guided[0].modes)], seconds)}
        runs = {width: timed(vold_kalman, x, carriers, width / FS) for width in BANDWIDTHS}
        best = max(runs, key=lambda width: worst_sdr(true, runs[width][0]))
        found[f"Vold-Kalman, {best:g} Hz"] = runs[best]
        rows += [
            {
                "Signal": name,
                "Method": method,
                "Worst SDR (dB)": f"{worst_sdr(true, orders):.1f}",
                "Time over skwlct's": rounded(own / seconds),
            }
            for method, (orders, own) in found.items()
        ]
    return Report(table(rows))


def vold_kalman(x: np.ndarray, carriers: np.ndarray, bandwidth: float) -> np.ndarray:
    """The orders on (n_orders, n_times) carriers, fitted together with smooth complex envelopes.

    The penalty is on second differences. It halves an envelope's swing at ``bandwidth``, which is
    in cycles per sample.
    """
    n_orders, n_times = carriers.shape
    weight = (2 * np.sin(np.pi * bandwidth)) ** -4
    # The unknowns are sorted by time and then by order, which makes the system banded.
    bands = np.zeros((2 * n_orders + 1, n_times, n_orders), complex)
    for lag in range(n_orders):
        bands[lag, :, : n_orders - lag] = (carriers[lag:].conj() * carriers[: n_orders - lag]).T
    stencil = np.array([1.0, -2.0, 1.0])
    for lag in range(3):
        diagonal = np.convolve(np.ones(n_times - 2), stencil[lag:] * stencil[: 3 - lag])
        bands[lag * n_orders, : n_times - lag] += weight * diagonal[:, None]
    demodulated = (carriers.conj() * hilbert(x)).T.ravel()
    envelopes = solveh_banded(bands.reshape(len(bands), -1), demodulated, lower=True)
    return (envelopes.reshape(n_times, n_orders).T * carriers).real
