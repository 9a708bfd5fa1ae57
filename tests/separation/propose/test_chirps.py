"""The bank of chirprates against direct sums."""

import numpy as np
import pytest

from skwlct._separation.propose.chirps import chirps
from skwlct._separation.propose.scan import Scan


@pytest.mark.parametrize(
    ("width", "band", "real", "fastest"),
    [(32, (-0.5, 0.5), False, 8), (37.3, (0.3, 0.6), False, 5), (128, (0.15, 0.35), True, 24)],
)
def test_power_at_every_chirprate_is_that_of_the_chirped_window(width, band, real, fastest):
    noise = np.random.default_rng(0).standard_normal((2, 3000))
    signal = noise[0] if real else noise[0] + 1j * noise[1]
    scan, centres = Scan(width, band, real), range(0, 3000, 700)
    rates = scan.rates(fastest * scan.alpha, 2.0)
    bank = chirps(scan.n_fft, width, rates[-1], len(rates) // 2)
    power = bank.power(scan.spectra(signal[None], centres), scan.bins[0], len(scan.bins), real)

    lags = np.arange(3000) - np.array(centres)[:, None, None]
    windows = np.exp(-0.5 * (lags / width) ** 2 - 1j * np.pi * rates[:, None] * lags**2)
    sums = (signal * windows) @ np.exp(-2j * np.pi * np.outer(np.arange(3000), scan.freqs))
    truth = abs(sums) / np.sqrt(np.sqrt(np.pi) * width)
    assert np.linalg.norm(np.sqrt(power) - truth) < 0.03 * np.linalg.norm(truth)
