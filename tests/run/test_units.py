import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct._run.units import explained_share

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("dtype", "unit"),
    [("c16", 1), ("f8", 1), ("f8", 1e-200), ("c16", 1e200), ("f4", 1e-25), ("c8", 1e25)],
)
def test_modes_come_in_the_users_units_and_precision(make_decomposition, dtype, unit):
    result = make_decomposition(dtype, unit=unit)
    mode, is_complex = result.modes[1], dtype.startswith("c")
    lag = np.arange(100) / 100
    chirp = np.exp(2j * np.pi * (25 * lag - 5 * lag**2))

    assert (mode.start, mode.stop) == (50, 150)
    assert_allclose(mode.times, 0.5 + lag)
    assert_allclose(mode.frequency, 25 - 10 * lag, rtol=1e-6)
    assert_allclose(mode.chirprate, -10, rtol=1e-6)
    assert_allclose(mode.amplitude, unit, rtol=1e-6)
    assert_allclose(mode.signal / unit, chirp if is_complex else chirp.real, atol=1e-6)
    assert_allclose(result.residual, 7 * unit, rtol=1e-6)
    assert mode.snr_db == pytest.approx(20 if is_complex else 17, abs=0.1)
    offset_free = result.signal.astype(complex) / unit - 7
    energy = 100 if is_complex else 50
    assert mode.energy_share == pytest.approx(energy / np.sum(abs(offset_free) ** 2), rel=0.01)

    assert mode.signal.dtype == result.residual.dtype == dtype
    tracks = (mode.amplitude, mode.frequency, mode.chirprate, result.condition)
    assert {track.dtype for track in tracks} == {result.residual.real.dtype}
    assert mode.phase.dtype == mode.times.dtype == float


def test_explained_share_ignores_offset_and_scale():
    angle = np.arange(100) * np.pi / 10
    strong, weak = 3e200 * np.cos(angle), 1e200 * np.sin(angle)
    assert explained_share(strong + weak + 1e201, strong) == pytest.approx(0.9)
    assert explained_share(np.full(5, 0.1), np.zeros(5)) == 1
