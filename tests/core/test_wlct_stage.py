from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct._core.transform import Wlct, band_bins
from skwlct._core.window import Window

NOISE = np.random.default_rng(0).standard_normal(40_000)
RATES = np.array([-2e-3, 5e-4, 1e-3])


@pytest.mark.parametrize("window", [Window.of_width(9), Window(1, 900, 1), Window(6, 9, 100)])
def test_width_and_energy_describe_the_windows(window):
    size, lags = np.abs(window.taps(RATES, 512)), np.arange(512) - 256
    assert_allclose(np.sqrt(size @ lags**2 / size.sum(axis=1)), window.width(RATES))
    wlct = Wlct(NOISE, window, RATES, 512, 64, band_bins(None, 512, False))
    assert_allclose(np.mean(abs(wlct.block(slice(None))) ** 2, axis=(1, 2)), wlct.energy(), 0.03)


def test_single_precision_agrees_with_double():
    wlct = Wlct(NOISE, Window.of_width(9), RATES, 96, 5, range(-7, 30))
    single = replace(wlct, single=True).block(slice(3, 50))
    assert single.dtype == np.complex64
    assert_allclose(single, wlct.block(slice(3, 50)), atol=1e-5)
