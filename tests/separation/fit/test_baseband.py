import numpy as np
import pytest

from skwlct._separation.fit.baseband import demodulate, noise_levels

TIMES = np.arange(8000)


@pytest.mark.parametrize("stride", [1, 8])
def test_noise_level_beside_a_carrier(stride):
    noise = np.random.default_rng(3).normal(0, 3, 16000).view(complex)
    band = demodulate(noise, np.exp(0.7j * TIMES).astype(np.complex64), 0, stride)
    assert noise_levels(band, 8, 0)[0] == pytest.approx(18, rel=0.1)
