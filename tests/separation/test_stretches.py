import numpy as np
import pytest

import skwlct
from skwlct._separation import stretches
from skwlct._separation.propose.track import Track

TIMES = np.arange(80_000)
STARTS = range(2000, 76_000, 6500)


def tracks_over(*spans):
    return [Track(np.zeros((3, 2)), 1.0, 16.0, *span, 1.0, 50.0) for span in spans]


def calls(orders=(1,)):
    """A row for each call."""
    rows, lags = np.zeros((len(STARTS), len(TIMES))), np.arange(1500)
    for k, start in enumerate(STARTS):
        phase = 2 * np.pi * ((0.05 + 0.004 * k) * lags + 5e-6 * lags**2)
        rows[k, start + lags] = np.hanning(1500) * sum(np.cos(n * phase) / n for n in orders)
    return rows


def noisy(signal):
    return signal + 0.01 * np.random.default_rng(0).standard_normal(len(signal))


def sdr(true, found):
    return 10 * np.log10(np.sum(true**2, axis=-1) / np.sum((true - found) ** 2, axis=-1))


def cut_at(monkeypatch, *cuts):
    monkeypatch.setattr(stretches, "lulls", lambda tracks, n_times: list(cuts))


def test_cuts_fall_between_tracks_and_share_them_out_evenly():
    spans = [(start, start + 500) for start in range(0, 800_000, 1000)]
    assert stretches.lulls(tracks_over(*spans), 800_000) == [199_750, 399_750, 599_750]
    assert stretches.lulls(tracks_over(*spans[::4]), 800_000) == []
    assert stretches.lulls([], 800_000) == []


def test_a_hum_is_not_cut():
    spans = [(start, start + 500) for start in range(0, 800_000, 1000)]
    assert stretches.lulls(tracks_over(*spans, (0, 800_000)), 800_000) == []
    assert stretches.lulls(tracks_over(*spans, (0, 600_200)), 800_000) == [600_750]


def test_voices_of_different_stretches_stay_apart_on_any_number_of_cores(monkeypatch):
    cut_at(monkeypatch, 25_000, 51_000)
    truth = calls(orders=(1, 2, 3))
    one, two = (skwlct.decompose(noisy(truth.sum(axis=0)), n_jobs=n) for n in (1, 2))
    np.testing.assert_array_equal(one.to_array(), two.to_array())
    assert [len(voice.modes) for voice in one.voices] == [3] * len(truth)
    for true, voice in zip(truth, one.voices, strict=True):
        assert sdr(true[voice.start : voice.stop], voice.signal) > 25


@pytest.mark.parametrize("orders", [(1,), (1, 2, 3)])
def test_a_hum_that_only_the_second_scan_finds_is_joined_across_a_cut(monkeypatch, orders):
    cut_at(monkeypatch, 38_000)
    phase = 2 * np.pi * (0.01 * TIMES + 3 * np.sin(TIMES / 5000))
    truth = np.array([0.05 * np.cos(n * phase) / n for n in orders])
    result = skwlct.decompose(noisy(calls().sum(axis=0) + truth.sum(axis=0)))
    assert len(result.voices) == 1 + len(STARTS)
    hum = [result.modes[k] for k in result.voices[0].modes]
    assert [(mode.start, mode.stop) for mode in hum] == [(0, len(TIMES))] * len(orders)
    assert sdr(truth, np.array([mode.signal for mode in hum])).min() > 15


def test_the_finish_in_stretches_is_as_exact_as_that_of_the_whole(monkeypatch):
    truth = calls()
    whole = skwlct.decompose(noisy(truth.sum(axis=0)))
    cut_at(monkeypatch, 25_000, 51_000)
    pieces = skwlct.decompose(noisy(truth.sum(axis=0)), n_jobs=2)
    assert np.all(sdr(truth, pieces.to_array()) > sdr(truth, whole.to_array()) - 1)
