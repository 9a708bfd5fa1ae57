"""The filter around a group against the closed form of a Butterworth response."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import sosfreqz

from skwlct._separation.fit.groups import _sections


@pytest.mark.parametrize(("kind", "power"), [("lowpass", 12), ("highpass", -12)])
@pytest.mark.parametrize("edge", [3e-4, 0.02, 0.25, 0.44])
def test_the_sections_are_a_butterworth_filter_of_the_sixth_order(edge, kind, power):
    freqs = np.geomspace(1e-4, 0.49, 200)
    response = sosfreqz(_sections(edge, kind), freqs, fs=1)[1]
    ratio = np.tan(np.pi * freqs) / np.tan(np.pi * edge)
    assert_allclose(abs(response) ** 2, 1 / (1 + ratio**power), rtol=1e-6)
