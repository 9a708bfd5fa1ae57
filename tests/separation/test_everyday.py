"""Signals of the kinds that people bring, against the modes that made them."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import skwlct
from benchmarks.everyday import KINDS, judge

N = np.arange(3000)


def sdr(true, found):
    return 10 * np.log10(np.sum(abs(true) ** 2) / np.sum(abs(true - found) ** 2))


def hiss(level, seed=0):
    return level * np.random.default_rng(seed).standard_normal(len(N))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_most_signals_of_each_kind_are_right(kind):
    first, second = judge(kind, 0).right, judge(kind, 1).right
    assert (first and second) or ((first or second) and judge(kind, 2).right)


def test_a_trend_and_its_shifts_stay_in_the_residual():
    trend, cycle = 40 + 0.01 * N + 15.0 * (N > 1700), np.cos(2 * np.pi * N / 37)
    result = skwlct.decompose(trend + cycle + hiss(0.05))
    assert len(result.modes) == 1
    assert np.std(result.residual - trend) < 0.06


def test_a_blow_starts_its_partials_on_the_very_sample():
    since = np.maximum(N - 811, 0)
    modes = [
        (N >= 811) * np.exp(-since / life) * np.cos(w * since)
        for life, w in [(700, 0.3), (300, 1.1)]
    ]
    result = skwlct.decompose(sum(modes) + hiss(0.003))
    assert [mode.start for mode in result.modes] == [811, 811]
    assert min(map(sdr, modes, result.to_array())) > 30


def test_different_tones_are_not_joined_across_a_pause():
    tones = [(N < 1300) * np.cos(0.7 * N), (N >= 1700) * np.cos(0.76 * N)]
    result = skwlct.decompose(sum(tones) + hiss(0.02))
    assert len(result.modes) == 2
    assert min(map(sdr, tones, result.to_array())) > 25


@pytest.mark.parametrize(("period", "duty"), [(610, 0.3), (830, 0.5), (1150, 0.7)])
@pytest.mark.parametrize("level", [0, 1e-4, 0.01])
def test_beeps_of_one_oscillator_are_found_between_their_silences(period, duty, level):
    beeps = np.cos(2 * np.pi * 0.1775 * N) * ((N / period + 0.9) % 1 < duty)
    assert sdr(beeps, skwlct.decompose(beeps + hiss(level)).to_array().sum(axis=0)) > 15


def test_a_complex_mode_is_followed_past_half_the_sampling_rate():
    frequency = 0.3 + 0.5 * N / len(N)
    [mode] = skwlct.decompose(np.exp(2j * np.pi * np.cumsum(frequency))).modes
    assert abs(mode.frequency).max() <= 0.5
    np.testing.assert_allclose((mode.frequency - frequency + 0.5) % 1, 0.5, atol=1e-3)


def test_a_real_chirp_from_rest_has_no_negative_frequency():
    chirp = np.cos(np.pi * 0.2 * N**2 / len(N))
    [mode] = skwlct.decompose(chirp + hiss(0.01)).modes
    assert mode.frequency.min() >= 0
    assert sdr(chirp[mode.start : mode.stop], mode.signal) > 20


def test_lines_beside_the_bands_edges_are_told_apart():
    lines = [np.cos(2 * np.pi * k * 0.017 * N + k) / k for k in range(1, 10)]
    result = skwlct.decompose(sum(lines), freq_range=(2.7 * 0.017, 5.3 * 0.017))
    found = result.to_array()[result.summary()["max_frequency"].argsort()]
    assert len(found) == 3
    assert min(map(sdr, lines[2:5], found)) > 15


def test_a_whistle_in_a_resonance_is_the_only_mode():
    whistle = 10 * np.cos(2 * np.pi * (0.05 * N + 0.15 * N**2 / len(N)))
    result = skwlct.decompose(whistle + lfilter([1], [1, -0.6, 0.81], hiss(1)))
    assert len(result.modes) == 1
    assert sdr(whistle, result.to_array()[0]) > 20


def test_a_mode_that_fades_in_and_out_keeps_its_ramps():
    n = np.arange(6000)
    true = np.sin(np.pi / 2 * np.clip(np.minimum(n - 700, 5200 - n) / 150, 0, 1)) ** 2
    true *= np.cos(0.5 * n + 1e-4 * n**2)
    draws = true + 0.2 * np.random.default_rng(0).standard_normal((3, len(n)))
    assert np.median([sdr(true, skwlct.decompose(x).to_array()[0]) for x in draws]) > 29


def test_the_echoes_of_a_curved_sweep_belong_to_its_mode():
    rng, n = np.random.default_rng(0), np.arange(12000)
    call = np.hanning(len(n)) ** 0.3 * np.cos(
        2 * np.pi * np.cumsum(0.07 + 6e-10 * (n - 11000) ** 2)
    )
    room = np.zeros(2500)
    room[:300] = rng.standard_normal(300) / np.sqrt(300)
    room[1500:1900] = 0.25 * rng.standard_normal(400) / np.sqrt(400)
    true = np.pad(np.convolve(call, room), 2000)
    result = skwlct.decompose(true + 0.01 * rng.standard_normal(len(true)))
    assert max(sdr(true, mode) for mode in result.to_array()) > 17


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_fast_keying_is_not_given_back_as_a_band_of_noise(seed):
    rng = np.random.default_rng(seed)
    true = np.cos(np.cumsum(np.repeat(rng.choice([0.84, 1.0], 60), 106)))
    result = skwlct.decompose(true + 0.02 * rng.standard_normal(len(true)))
    assert sdr(true, result.to_array().sum(axis=0)) > 15


def test_phase_keying_is_not_given_back_as_a_band_of_noise():
    rng = np.random.default_rng(0)
    true = np.cos(1.1 * np.arange(6000) + np.repeat(rng.integers(4, size=100), 60) * np.pi / 2)
    result = skwlct.decompose(true + 0.05 * rng.standard_normal(len(true)))
    assert sdr(true, result.to_array().sum(axis=0)) > 15


def test_the_gusts_of_a_long_wind_seldom_pass_for_modes():
    counts, times = [], np.linspace(0, 19, 40000)
    for rng in map(np.random.default_rng, range(8)):
        wind = lfilter(*butter(2, 0.06, fs=1), rng.standard_normal(len(times)))
        wind *= np.exp(0.5 * np.interp(times, np.arange(20), rng.standard_normal(20)))
        counts.append(len(skwlct.decompose(wind + 0.007 * rng.standard_normal(len(wind))).modes))
    assert sum(counts) <= 1


def test_envelopes_that_run_away_as_they_cancel_are_not_kept():
    known = skwlct.datasets.make_everyday_signal("band_noise", random_state=8)
    assert skwlct.decompose(known.signal, known.fs).modes == ()
