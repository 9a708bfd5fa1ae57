"""A signal's level against closed forms."""

import numpy as np
import pytest

from skwlct._numerics.level import median, variance

TONE = 3 * np.exp(2j * np.pi * np.arange(1000) / 50)


@pytest.mark.parametrize(("x", "expected"), [(TONE + 2j, 9), (TONE.real - 5, 4.5)])
def test_a_tone_has_its_variance_under_an_offset(x, expected):
    assert variance(x) == pytest.approx(expected)


def test_rounding_never_makes_a_variance_negative():
    assert all(0 <= variance(np.full(7, level)) < 1e-15 for level in np.linspace(0, 1, 50))


@pytest.mark.parametrize("size", [1, 2, 7, 30])
def test_the_median_is_numpys_own(size):
    values = np.random.default_rng(size).standard_normal(size)
    assert median(values) == pytest.approx(np.median(values))
