import numpy as np
import pytest

import skwlct
from skwlct._separation import stretches
from skwlct._separation.interface import GuidePoints
from skwlct._separation.propose.track import Track

TIMES = np.arange(80_000)
NOTES = [(start, start + 500) for start in range(0, 800_000, 1000)]
STARTS = range(2000, 76_000, 6500)


def tracks_over(*spans, power=1.0):
    return [Track(np.zeros((3, 2)), power * np.ptp(own), 16.0, *own, 1.0, 50.0) for own in spans]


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
    monkeypatch.setattr(stretches, "lulls", lambda *_: list(cuts))


def lulls(tracks, guides=(), origin=0):
    return np.array(stretches.lulls(tracks, guides, 800_000, origin))


def test_cuts_fall_between_tracks_and_share_them_out_evenly():
    cuts = lulls(tracks_over(*NOTES))
    np.testing.assert_allclose(cuts, [200_000, 400_000, 600_000], atol=3000)
    assert np.all(cuts % 1000 > 500)
    assert not len(lulls(tracks_over(*NOTES[::4])))
    assert not len(lulls([]))


def test_cuts_move_with_the_signal():
    later = [track.delayed(7) for track in tracks_over(*NOTES)]
    np.testing.assert_array_equal(lulls(later, origin=7), lulls(tracks_over(*NOTES)) + 7)


def test_a_line_is_cut_only_if_it_is_far_softer_than_the_rest():
    notes = tracks_over(*NOTES)
    assert not len(lulls(notes + tracks_over((0, 800_000), power=0.2)))
    assert len(lulls(notes + tracks_over((0, 800_000), power=0.01))) == 3


def test_one_bang_does_not_make_a_lull_of_the_rest():
    bang = tracks_over((5000, 6000), power=1e6)
    assert not len(lulls(tracks_over(*NOTES, (0, 800_000)) + bang))


def test_a_guide_is_not_cut():
    guide = GuidePoints(0, np.array([0.0, 600_000]), np.full(2, 0.1), np.array([0, 6e4]))
    (cut,) = lulls(tracks_over(*NOTES), [guide])
    assert 600_000 < cut < 603_000


@pytest.mark.parametrize("level", [0.02, 0.1])
def test_a_soft_hum_that_is_cut_comes_out_whole(monkeypatch, level):
    hum = level * np.cos(2 * np.pi * (0.01 * TIMES + 3 * np.sin(TIMES / 5000)))
    x = noisy(calls().sum(axis=0) + hum)
    whole = sdr(hum, skwlct.decompose(x).to_array()[0])
    cut_at(monkeypatch, 25_000, 51_000)
    result = skwlct.decompose(x)
    assert len(result.modes) == 1 + len(STARTS)
    assert sdr(hum, result.to_array()[0]) > max(whole - 3, 20)


def test_voices_of_different_stretches_stay_apart_on_any_number_of_cores(monkeypatch):
    cut_at(monkeypatch, 25_000, 51_000)
    truth = calls(orders=(1, 2, 3))
    one, two = (skwlct.decompose(noisy(truth.sum(axis=0)), n_jobs=n) for n in (1, 2))
    np.testing.assert_array_equal(one.to_array(), two.to_array())
    assert [len(voice.modes) for voice in one.voices] == [3] * len(truth)
    for true, voice in zip(truth, one.voices, strict=True):
        assert sdr(true[voice.start : voice.stop], voice.signal) > 25


@pytest.mark.parametrize("orders", [(1,), (1, 2, 3)])
def test_a_hum_is_joined_across_a_cut_in_all_its_orders(monkeypatch, orders):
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
