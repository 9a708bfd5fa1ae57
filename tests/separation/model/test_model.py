"""Partials, trends and the rumble filter against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfilt, welch

from skwlct._numerics.threads import Crew
from skwlct._separation.fit.rough import as_it_is, polar, samples_of
from skwlct._separation.model.knots import NOISE, spread, values_of
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.rumble import RumbleFilter
from skwlct._separation.model.thinning import thinned
from skwlct._separation.model.trend import CAUTIOUS, THOROUGH, trend_of
from skwlct._separation.model.waveform import split

N = np.arange(4000)
PRESENT = np.ones(4000, bool)


def swelling_chirp(times):
    return (1 + times / 2000) * np.exp(2j * np.pi * (0.1 * times + 3e-5 * times**2 + 0.3))


def as_partial(times):
    knots = Partial.along(times, 0.1 + 6e-5 * times).knots
    values_of(knots)[:, 0] = swelling_chirp(times)
    knots[:, NOISE] = 1e-3
    return Partial(knots)


UNEVEN = np.array([100.0, 130, 400, 417, 2000, 3900])


@pytest.mark.parametrize("real", [True, False])
def test_a_linear_chirp_that_swells_evenly_is_exact_on_any_knots(real):
    truth = swelling_chirp(N[100:3900])
    assert_allclose(samples_of(as_partial(UNEVEN), real), truth.real if real else truth, atol=2e-5)
    amplitude, phase = polar(as_partial(UNEVEN).knots, N[100:3900])
    assert_allclose(amplitude * np.exp(1j * phase), truth, atol=1e-9)


def test_a_rough_mode_has_its_carriers_frequency_at_every_sample():
    ridge = as_it_is(as_partial(UNEVEN), real=True).ridge
    assert_allclose(ridge.frequency, 0.1 + 6e-5 * N[100:3900], rtol=1e-12)
    assert_allclose(ridge.rate, 6e-5, rtol=1e-9)


def test_the_carrier_has_single_precision_at_every_angle():
    freq = np.sqrt(2) / 10
    cos, sin = np.empty((2, len(N)), np.float32)
    split(Partial.along(np.array([0.0, len(N)]), np.full(2, freq)).knots, cos, sin)
    assert_allclose(cos + 1j * sin, np.exp(2j * np.pi * freq * N), rtol=0, atol=1.5e-6)


def test_other_knots_keep_the_waveform():
    moved = as_partial(UNEVEN).resampled(spread(100, 3900, 77))
    assert_allclose(samples_of(moved, False), swelling_chirp(N[100:3900]), atol=2e-5)


def test_thinning_keeps_the_knots_that_matter():
    knots = as_partial(spread(0, 4000, 20)).knots
    values_of(knots)[101] *= 1.5
    before = samples_of(Partial(knots.copy()), False)
    kept = Partial(thinned(knots, 0, len(knots), 1e-3))
    assert len(kept.knots) < 0.6 * len(knots)
    assert_allclose(samples_of(kept, False), before, atol=1e-4)


def test_a_trend_is_not_bent_by_three_cycles():
    trend = 5 + 2e-3 * N - 4e-7 * N**2
    found = trend_of(trend + np.cos(2 * np.pi * 3.1 * N / 4000 + 1), PRESENT, CAUTIOUS)
    assert_allclose(found, trend, atol=0.02)


def test_shifts_of_level_are_found_to_the_sample_across_a_gap():
    trend = 1e-3 * N + 6.0 * (N >= 1234) - 4.0 * (N >= 3001)
    signal = trend + 0.3 * np.cos(0.5 * N)
    assert_allclose(trend_of(signal, abs(N - 2000) > 100, THOROUGH), trend, atol=0.05)


def test_a_ring_down_has_no_trend():
    signal = np.where(N > 700, np.exp(-(N - 700) / 300) * np.sin(0.15 * (N - 700)), 0)
    assert abs(trend_of(signal, PRESENT, THOROUGH)).max() < 0.01


def test_rumble_is_levelled_and_white_noise_left_alone():
    hiss, source = np.random.default_rng(0).standard_normal((2, 4000))
    assert RumbleFilter.of(hiss)(hiss, PRESENT) is hiss
    signal = hiss + 3000 * sosfilt(butter(3, 0.01, fs=1, output="sos"), source)
    power = welch(RumbleFilter.of(signal)(signal, PRESENT)[200:-200])[1]
    assert power.max() < 100 * np.median(power)


@pytest.mark.parametrize("real", [True, False])
def test_a_tone_keeps_its_phase_and_has_the_stated_gain_all_through_a_long_signal(real):
    times, freqs = np.arange(600_000), np.array([[0.004], [0.2]])
    rumble = RumbleFilter(np.array([0.001, 0.003, 0.01]), np.array([-6.0, -3, 0]))
    tones = np.cos(2 * np.pi * freqs * times) if real else np.exp(-2j * np.pi * freqs * times)
    filtered = rumble(tones.sum(axis=0), np.ones(len(times), bool), Crew(2))
    assert_allclose(filtered, np.exp([-3 * 6 / 7, 0]) @ tones, atol=1e-4)


def test_the_filter_leaves_gaps_empty_and_bridges_them_without_a_click():
    times = np.arange(600_000)
    present = (times + 5) % 100_000 >= 10
    rumble = RumbleFilter(np.array([0.001, 0.003, 0.01]), np.array([-6.0, -3, 0]))
    slow = np.cos(2 * np.pi * 1e-5 * times) * present
    filtered = rumble(slow, present)
    assert not filtered[~present].any()
    assert_allclose(filtered, np.exp(-6) * slow, atol=1e-5)
