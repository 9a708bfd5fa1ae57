"""What is no mode stays in the residual, and does not take the true modes with it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfilt

import skwlct
from skwlct._separation.model.outliers import wild_samples

N = np.arange(2000)
CHIRPS = np.cos(2 * np.pi * np.array([0.1 * N + 5e-5 * N**2, 0.35 * N - 5e-5 * N**2]))


def hiss(level, n_times=2000, seed=0):
    return level * np.random.default_rng(seed).standard_normal(n_times)


def sdr(true, found):
    return 10 * np.log10(np.sum(true**2, axis=-1) / np.sum((true - found) ** 2, axis=-1))


@pytest.mark.parametrize("places", [[0], [1999], [63, 64], [700, 701, 702, 1500], [5, 1990]])
@pytest.mark.parametrize("code", [-99, 9999j])
def test_wild_samples_are_found_wherever_they_lie(places, code):
    x = (CHIRPS.sum(axis=0) + 20).astype(type(code * 1.0))
    x[places], x[300:320] = code, np.nan
    assert wild_samples(x).tolist() == places


def test_no_loud_sound_is_taken_for_wild_samples():
    onsets = [np.cos(0.9 * N) * np.exp(-abs(N - at) / 6) * (at <= N) for at in range(120, 260)]
    for x in [*onsets, np.sign(np.cos(N / 40)), 1.0 * (N > 1000), CHIRPS[0]]:
        assert not len(wild_samples(x + hiss(1e-4)))


def test_error_codes_leave_the_modes_whole_and_stay_in_the_residual():
    x = CHIRPS.sum(axis=0) + hiss(0.02)
    x[[400, 1234, 1290]] = 9999
    result = skwlct.decompose(x)
    assert sdr(CHIRPS, result.to_array()).min() > 35
    assert_allclose(result.residual[[400, 1234, 1290]], 9999, atol=2.1)


def test_a_train_of_clicks_has_no_modes():
    assert skwlct.decompose((np.arange(20_000) % 441 == 7) + hiss(1e-4, 20_000)).modes == ()


@pytest.mark.parametrize("cycles", [9, 14.5, 33])
def test_a_sawtooth_is_one_voice_and_no_trend(cycles):
    x = sum(np.sin(2 * np.pi * k * (cycles * N / len(N) + 0.3)) / k for k in range(1, 16))
    [voice] = skwlct.decompose(x + hiss(0.005)).voices
    assert voice.orders == tuple(range(1, 16))
    assert sdr(x, voice.signal) > 25


@pytest.mark.parametrize("rail", [0.6, 0.85])
def test_gaps_in_every_cycle_do_not_give_a_tone_to_its_harmonics(rail):
    tone = np.cos(2 * np.pi * N / 47.3)
    x = np.where(abs(tone + 0.1) < rail, tone + hiss(0.01), np.nan)
    modes = skwlct.decompose(x, nan_policy="omit").to_array()
    assert sdr(tone, modes[0]) > 12
    assert np.sum(modes[1:] ** 2) < 0.015 * np.sum(tone**2)


@pytest.mark.parametrize("n_times", [1000, 100_000])
def test_a_clean_burst_of_a_few_cycles_is_a_mode_in_a_record_of_any_length(n_times):
    lags = np.arange(n_times) - 600
    burst = np.exp(-0.5 * (lags / 12) ** 2) * np.cos(1.3 * lags)
    result = skwlct.decompose(burst + hiss(0.005, n_times))
    assert len(result.modes) == 1
    assert sdr(burst, result.to_array()[0]) > 18


def test_most_gusts_that_are_an_octave_wide_give_no_mode():
    band = butter(2, (0.1, 0.2), "bandpass", fs=1, output="sos")
    swell = np.exp(-0.5 * ((np.arange(8000) - 3000) / 150) ** 2)
    gusts = (swell * sosfilt(band, hiss(1, 8000, seed)) + hiss(0.05, 8000, 9) for seed in range(8))
    assert sum(not skwlct.decompose(x).modes for x in gusts) >= 5


@pytest.mark.parametrize("orders", [(1,), (1, 2, 3)])
def test_a_voice_ends_at_a_pause_unless_the_caller_has_counted(orders):
    n = np.arange(6000)
    gates = [np.clip(np.minimum(n - start, start + 2200 - n) / 150, 0, 1) for start in (300, 3300)]
    notes = np.array(gates) * sum(np.cos(0.5 * k * n) / k for k in orders)
    x = notes.sum(axis=0) + hiss(0.01, len(n))
    voices = skwlct.decompose(x).voices
    assert [voice.orders for voice in voices] == [orders] * 2
    assert voices[0].stop < 2900 < voices[1].start
    for note, voice in zip(notes, voices, strict=True):
        assert sdr(note, np.pad(voice.signal, (voice.start, len(n) - voice.stop))) > 25
    assert sdr(notes.sum(axis=0), skwlct.VoiceDecomposer(1).fit_transform([x])[0, 0]) > 25
