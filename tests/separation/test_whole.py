"""What recordings hold beside clean crossings: echoes, pauses, stiff strings and fading lines."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfilt

import skwlct


def hiss(n_times, seed=0):
    return np.random.default_rng(seed).standard_normal(n_times)


def fading(n_times, width, seed):
    """Complex noise of unit power, ``width`` cycles per sample wide."""
    white = hiss(n_times, seed) + 1j * hiss(n_times, seed + 100)
    noise = sosfilt(butter(2, width / 2, fs=1, output="sos"), white)
    return noise / noise.std()


def rough_call(n_times, seed):
    n = np.arange(n_times)
    carrier = np.exp(2j * np.pi * (0.12 * n + 0.02 * n**2 / n_times))
    return ((1 + 0.3 * fading(n_times, 0.005, seed)) * carrier).real


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n_orders", "n_voices"), [(1, 1), (5, 2)])
def test_a_shallow_dip_parts_two_notes_only_if_many_orders_share_it(n_orders, n_voices, seed):
    n = np.arange(12000)
    gate = np.interp(
        n, [0, 300, 5600, 5800, 6200, 6400, 11700, 12000], [0, 1, 1, 0.08, 0.08, 1, 1, 0]
    )
    orders = range(1, n_orders + 1)
    lines = [(1 + 0.2 * fading(12000, 0.003, seed + 7 * k)) * np.exp(0.2j * k * n) for k in orders]
    voices = skwlct.decompose(gate * sum(lines).real + 0.01 * hiss(12000, seed)).voices
    assert [len(voice.orders) for voice in voices] == [n_orders] * n_voices
    assert all(5600 < voice.stop < 6000 for voice in voices[:-1])
    assert all(6000 < voice.start < 6400 for voice in voices[1:])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_the_trail_of_an_echo_is_no_mode(seed):
    n = np.arange(500)
    sweep = np.hanning(500) * np.cos(2 * np.pi * (0.36 * n - 2.8e-4 * n**2))
    trail = np.convolve(sweep, hiss(1600, seed) * np.exp(-np.arange(1600) / 600))
    x = 0.02 * hiss(8000, 9)
    x[2000:2500] += sweep
    x[2150 : 2150 + len(trail)] += 0.1 * trail / trail[:1200].std()
    [mode] = skwlct.decompose(x).modes
    assert mode.start > 1950
    assert mode.stop < 2600


@pytest.mark.parametrize(("period", "depth"), [(300, 0.002), (600, 0.0015), (1000, 0.001)])
def test_the_frequency_follows_a_shallow_vibrato_in_noise(period, depth):
    frequency = 0.11 + depth * np.sin(2 * np.pi * np.arange(6000) / period + 1)
    x = np.cos(2 * np.pi * np.cumsum(frequency)) + 0.5 * hiss(6000, 1)
    [mode] = skwlct.decompose(x).modes
    assert np.std(mode.frequency - frequency[mode.start : mode.stop]) < depth / 4


@pytest.mark.parametrize("seed", range(3))
def test_an_order_that_outlasts_the_others_stays_in_its_voice(seed):
    n = np.arange(24_000)
    phase = (
        2 * np.pi * (0.05 * n + 2e-7 * n**2) + 0.01 * fading(len(n), 0.003, seed + 7).real.cumsum()
    )
    first = ((1 + 0.8 * fading(len(n), 0.01, seed)) * np.exp(1j * phase)).real
    others = np.clip((12_000 - n) / 200, 0, 1) * (np.cos(2 * phase) + 0.7 * np.cos(3 * phase))
    result = skwlct.decompose(first + others + 0.2 * hiss(len(n), seed + 20))
    [voice] = result.voices
    assert voice.orders == (1, 2, 3)
    assert np.var(result.to_array()[voice.modes[0]] - first) < 0.05 * np.var(first)


def test_lines_beyond_a_peer_are_not_its_sidebands():
    n, offsets = np.arange(20_000), np.array([-2.5, -1, 0, 1, 2.5])[:, None]
    levels = np.array([0.3, 1, 1, 1, 0.3])[:, None]
    x = (levels * np.cos(2 * np.pi * (0.3013 + 0.0071 * offsets) * n + offsets**2)).sum(axis=0)
    modes = skwlct.decompose(x + 0.01 * hiss(len(n))).modes
    assert_allclose(
        sorted(np.median(mode.amplitude) for mode in modes), np.sort(levels.ravel()), 0.05
    )


@pytest.mark.parametrize("stiffness", [1.5e-4, 4e-4])
def test_a_stiff_string_is_one_voice(stiffness):
    t, orders = np.arange(6000) / 4000, np.arange(1, 9)[:, None]
    hertz = 110 * orders * np.sqrt(1 + stiffness * orders**2)
    x = (np.exp(-t) * np.cos(2 * np.pi * hertz * t + orders) / np.sqrt(orders)).sum(axis=0)
    [voice] = skwlct.decompose(x + 0.003 * hiss(6000), 4000).voices
    assert voice.orders == tuple(range(1, 9))
    assert_allclose(np.median(voice.fundamental), 110, rtol=0.01)


def test_faint_orders_make_one_voice_with_a_loud_high_one():
    n = np.arange(16000)
    turns, levels = 0.01 * n + 8e-7 * n**2, {1: 0.1, 2: 0.05, 5: 1, 7: 0.05, 9: 0.05}
    x = sum(level * np.cos(2 * np.pi * k * turns) for k, level in levels.items())
    [voice] = skwlct.decompose(x + 0.01 * hiss(len(n))).voices
    assert voice.orders == tuple(levels)


def test_the_partials_of_a_bell_stay_apart():
    t = np.arange(6000) / 4000
    x = sum(np.exp(-t) * np.cos(2 * np.pi * hertz * t) for hertz in (151, 362, 587, 843, 1177))
    assert len(skwlct.decompose(x + 0.003 * hiss(6000), 4000).voices) == 5


def test_a_fading_line_is_found_under_a_swing_that_keeps_crossing_it():
    n = np.arange(6000)
    swing = np.exp(2j * np.pi * (-0.15 * n + 25 * np.sin(n / 220)))
    line = 0.25 * (1 + 0.6 * fading(6000, 0.01, 1)) * np.exp(2j * np.pi * -0.16 * n)
    clutter = 0.1 * fading(6000, 0.25, 2) * np.exp(2j * np.pi * -0.16 * n)
    modes = skwlct.decompose(swing + line + clutter, n_modes=2).modes
    weaker = min(modes, key=lambda mode: mode.energy_share)
    assert np.sum(abs(weaker.frequency + 0.16) < 0.015) > 0.9 * len(n)


@pytest.mark.parametrize("seed", range(3))
def test_a_line_that_fades_again_and_again_is_one_mode(seed):
    n = np.arange(10_000)
    carrier = np.exp(2j * np.pi * (0.17 * n + np.cumsum(0.027 * abs(np.sin(n / 240)))))
    clutter = fading(len(n), 0.4, seed + 10) * np.exp(2j * np.pi * 0.18 * n)
    modes = skwlct.decompose((0.6 + fading(len(n), 0.012, seed)) * carrier + clutter).modes
    assert max(len(mode.signal) for mode in modes) > 0.95 * len(n)


def test_a_rough_call_keeps_a_long_soft_opening():
    level = np.interp(np.arange(12000), [0, 5000, 6000, 12000], [0.06, 0.06, 1, 1])
    x = level * rough_call(12000, 0) + 1e-3 * hiss(12000)
    assert min(mode.start for mode in skwlct.decompose(x).modes) < 500


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("cut", [1, 7])
def test_trimming_a_files_start_leaves_its_modes_as_they_were(cut):
    x = 0.05 * hiss(20000)
    for seed, start in enumerate([3000, 5000, 12000]):
        x[start : start + 4000] += np.hanning(4000) * rough_call(4000, seed)[:: (-1) ** seed]
    whole, trimmed = skwlct.decompose(x), skwlct.decompose(x[cut:])
    assert [mode.start - cut for mode in whole.modes] == [mode.start for mode in trimmed.modes]
    assert np.linalg.norm(whole.residual[cut:] - trimmed.residual) < 0.01 * np.linalg.norm(x)
