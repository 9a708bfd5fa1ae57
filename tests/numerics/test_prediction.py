import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct._numerics.prediction import extended


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_tones_on_an_offset_go_on_both_ways(part):
    n = np.arange(-20, 520)
    truth = part(5 + np.exp(0.7j * n) + 0.5 * np.exp(-1.9j * n))
    noise = 1e-3 * np.random.default_rng(0).standard_normal(500)
    assert_allclose(extended(truth[20:-20] + noise, 20), truth, atol=0.05)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_constant_stays(level):
    assert_allclose(extended(np.full(50, level), 9), level)
