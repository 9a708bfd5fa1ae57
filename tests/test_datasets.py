from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import ShortTimeFFT, welch

from skwlct.datasets import make_crossing_classification, make_crossing_signal, paper_signal

LAWS = ["linear", "polynomial", "exponential", "hyperbolic", "sinusoidal", "random_walk"]


def midpoints(curves):
    return (curves[:, 1:] + curves[:, :-1]) / 2


def assert_tracks_match_modes(known):
    steps = np.angle(known.modes[:, 1:] / known.modes[:, :-1]) / (2 * np.pi)
    assert_allclose(steps, midpoints(known.frequencies) / known.fs, atol=1e-4)
    slopes = np.diff(known.frequencies) * known.fs
    assert_allclose(slopes, midpoints(known.chirprates), atol=1e-3 * abs(slopes).max())


@pytest.mark.parametrize(
    ("name", "n_times", "time", "frequency"),
    [("x", 512, 2, 34), ("y", 512, 2, 36), ("z", 1024, 4, 34)],
)
def test_paper_signals_cross_where_the_paper_says(name, n_times, time, frequency):
    known = paper_signal(name)
    assert known.signal.shape == (n_times,)
    assert_allclose(known.frequencies[:, known.times == time], frequency)
    assert_array_equal(known.signal, known.modes.sum(axis=0))
    assert_tracks_match_modes(known)


@pytest.mark.parametrize("law", LAWS)
def test_tracks_are_the_derivatives_of_the_phase(law):
    assert_tracks_match_modes(make_crossing_signal(n_modes=3, fs=50, laws=law, random_state=1))


@pytest.mark.parametrize(
    ("law", "straighten"),
    [("linear", np.positive), ("exponential", np.log), ("hyperbolic", np.reciprocal)],
)
def test_laws_have_their_shape(law, straighten):
    known = make_crossing_signal(laws=law, real=True, random_state=0)
    assert_allclose(np.diff(straighten(known.frequencies), 2), 0, atol=1e-9)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("n_times", "n_modes"), [(256, 5), (1001, 2), (20_000, 4)])
def test_modes_cross_stay_in_the_band_and_do_not_linger(n_times, n_modes, real):
    for seed in range(5):
        known = make_crossing_signal(n_times, n_modes=n_modes, real=real, random_state=seed)
        tracks = known.frequencies
        assert np.isrealobj(known.signal) == real
        assert (0.049 if real else -0.451) < tracks.min() < tracks.max() < 0.451
        crossed = set()
        for i, j in combinations(range(n_modes), 2):
            gap = tracks[i] - tracks[j]
            assert np.mean(abs(gap) < 0.01) < 0.11
            if gap.min() < 0 < gap.max():
                crossed |= {i, j}
        assert len(crossed) == n_modes


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("noise", "slope"), [("white", 0), ("pink", -1), ("brown", -2)])
def test_noise_has_its_level_and_colour(noise, slope, real):
    clean = make_crossing_signal(20_000, real=real, random_state=3).signal
    noisy = make_crossing_signal(20_000, real=real, snr_db=6, noise=noise, random_state=3).signal
    assert np.linalg.norm(clean) / np.linalg.norm(noisy - clean) == pytest.approx(10**0.3)
    freqs, power = welch(noisy - clean, return_onesided=False)
    fitted = np.polyfit(np.log(freqs[freqs > 0.02]), np.log(power[freqs > 0.02]), 1)[0]
    assert fitted == pytest.approx(slope, abs=0.1)


def test_the_seed_decides_the_signal():
    first, again, other = (make_crossing_signal(snr_db=0, random_state=s).signal for s in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_stronger_mode_changes_side_only_in_the_crossing_class():
    X, y = make_crossing_classification(60, random_state=0)
    stft = ShortTimeFFT.from_window("hann", 1, 64, 32, fft_mode="centered")
    power = abs(stft.stft(X)) ** 2
    upper_lead = power[:, stft.f > 0.25].sum(axis=1) / power.sum(axis=1) - 0.5
    before, after = upper_lead[:, 2], upper_lead[:, -3]
    clear = np.minimum(abs(before), abs(after)) > 0.25
    assert y.sum() == 30
    assert clear.sum() > 10
    assert_array_equal((before * after < 0)[clear], y[clear])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_times": 3}, "n_times"),
        ({"n_modes": 1}, "n_modes"),
        ({"n_modes": 200, "laws": "linear", "real": True}, "Lower n_modes"),
        ({"fs": 0}, "fs"),
        ({"laws": ["cubic"]}, "'polynomial'"),
        ({"laws": []}, "laws"),
        ({"noise": "blue"}, "'pink'"),
        ({"snr_db": np.nan}, "snr_db"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        make_crossing_signal(random_state=0, **options)
