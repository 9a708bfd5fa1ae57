import numpy as np
import pytest
from engine_truth import FS, WINDOWS, chirp, noise, window_at
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import retrieve_modes

T = np.arange(512) / FS


def lines(*chirps):
    """Modes and their frequencies, from (amplitude, start frequency, chirprate)."""
    modes = np.array([amplitude * chirp(start, rate) for amplitude, start, rate in chirps])
    return modes, np.array([start + rate * T for _, start, rate in chirps])


CASES = {
    "steep": [(1, 50, -8), (1j, 10, 12)],
    "shallow and weak": [(1, 20, 8), (0.05, 12, 12)],
    "three at a point, one steady": [(1, 30, 0), (2, 10, 10), (-1, 50, -10)],
    "beside their mirror images": [(1, 1, 5), (1, 63, -7)],
}


@pytest.mark.parametrize(("kind", "alpha"), [*WINDOWS, (2, 0.01), (6, "auto")])
@pytest.mark.parametrize("case", ["steep", "shallow and weak"])
def test_linear_chirps_are_exact_with_any_window(kind, alpha, case):
    true, frequency = lines(*CASES[case])
    found = retrieve_modes(true.sum(axis=0), frequency, fs=FS, kind=kind, alpha=alpha)
    assert_allclose(found.modes, true, atol=1e-7)


def test_a_window_under_a_sample_wide_is_exact_too():
    true, frequency = lines((1, -50, 4), (1j, 30, 6))
    assert_allclose(retrieve_modes(true.sum(axis=0), frequency, fs=FS, alpha=5e3).modes, true)


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
@pytest.mark.parametrize("case", CASES)
def test_real_modes_are_exact_up_to_the_ends(kind, alpha, case):
    true, frequency = lines(*CASES[case])
    found = retrieve_modes(true.real.sum(axis=0), frequency, fs=FS, kind=kind, alpha=alpha)
    assert_allclose(found.modes, true.real, atol=1e-6)


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_modes_start_stop_and_pause(part):
    true, frequency = lines(*CASES["three at a point, one steady"])
    absent = np.array([T > 2.1, (T > 1) & (T < 1.7), (T < 1.9) & (T != 0.5)])
    true[absent], frequency[absent] = 0, np.nan
    chirprate = np.array([0, 10, -10])[:, None] + 0 * frequency
    found = retrieve_modes(part(true).sum(axis=0), frequency, chirprate, fs=FS, alpha=6)
    assert_allclose(found.modes, part(true), atol=1e-5)
    assert_array_equal(found.condition[(~absent).sum(axis=0) < 2], 1)


def test_a_mode_may_wrap_around_the_band():
    true, frequency = lines((1, 50, 8), (1, -50, -6))
    found = retrieve_modes(true.sum(axis=0), (frequency + 64) % 128 - 64, fs=FS, alpha=6)
    assert_allclose(found.modes, true, atol=1e-7)


def test_long_curved_modes_on_threads():
    t = np.arange(80_000) / 8000
    sign = np.array([[1], [-1]])
    true = (1 + 0.3 * np.cos(sign + t)) * np.cos(2 * np.pi * (1500 * t + sign * 300 * np.sin(t)))
    ridges = 1500 + sign * 300 * np.cos(t)
    one, two = (retrieve_modes(true.sum(axis=0), ridges, fs=8000, n_jobs=n) for n in (1, 2))
    assert_array_equal(one.modes, two.modes)
    assert np.std(one.modes - true) < 0.005


def test_coinciding_ridges_share_the_mode():
    true, frequency = lines((1, 10, 12), (1, 10, 12))
    found = retrieve_modes(true.sum(axis=0), frequency, fs=FS, alpha=6)
    assert_allclose(found.modes, true, atol=1e-6)
    assert found.condition.min() > 1e12


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_condition_is_that_of_the_summed_coefficients(kind, alpha):
    _, frequency = lines((1, 50, -8), (1, 10, 12), (1, -60, 9))
    rates, tau = np.array([-8, 12, 9]), np.arange(-600, 601) / FS
    found = retrieve_modes(noise(512, True), frequency, fs=FS, kind=kind, alpha=alpha).condition
    for n in (0, 200, 240, 256, 270, 511):
        waves = np.exp(2j * np.pi * np.outer(frequency[:, n], tau))
        windows = np.array([window_at(kind, alpha, rate, tau) for rate in rates]) / waves
        matrix = windows @ (waves * np.exp(1j * np.pi * np.outer(rates, tau**2))).T
        assert found[n] == pytest.approx(np.linalg.cond(matrix / np.diag(matrix)[:, None]), 0.08)


@pytest.mark.parametrize("n_times", [1, 2, 3])
def test_tiny_signals_and_absent_modes(n_times):
    x = np.exp(1j * np.arange(n_times)).astype(np.complex64)
    found = retrieve_modes(x, np.outer([1 / (2 * np.pi), np.nan], np.ones(n_times)))
    assert found.modes.dtype == np.complex64
    assert_allclose(found.modes, [x, 0 * x], atol=1e-6)


@pytest.mark.parametrize(
    ("frequency", "chirprate", "message"),
    [
        (T, None, "n_modes, n_times"),
        ([T[1:]], None, "n_modes, n_times"),
        ([T + 70], None, "true fs"),
        ([T + np.inf], None, "true fs"),
        ([T], [T, T], "shape of frequency"),
        ([T], [T * np.nan], "finite"),
    ],
)
def test_bad_ridges(frequency, chirprate, message):
    with pytest.raises(ValueError, match=message):
        retrieve_modes(noise(512), frequency, chirprate, fs=FS)


@pytest.mark.parametrize(("alpha", "outcome"), [("auto", "damped"), (300, "times the signal")])
def test_ridges_that_lie_too_close_are_warned_of_and_by_default_stay_bounded(alpha, outcome):
    t = np.arange(4000) / 1000
    ridges = 200 + 20 * np.sin(2 * t) + np.array([[0], [0.4], [0.9], [1.3]]) * np.cos(t)
    x = np.cos(2 * np.pi * ridges.cumsum(axis=1) / 1000).sum(axis=0)
    x += 0.1 * np.random.default_rng(0).standard_normal(len(t))
    with pytest.warns(UserWarning, match=f"too close.*{outcome}"):
        modes = retrieve_modes(x, ridges + 0.3, fs=1000, alpha=alpha).modes
    assert (abs(modes).max() < 2 * abs(x).max()) == (alpha == "auto")
