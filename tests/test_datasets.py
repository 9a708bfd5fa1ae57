from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import BSpline
from scipy.signal import ShortTimeFFT, hilbert, welch

from skwlct._synthetic.everyday import KINDS
from skwlct.datasets import (
    make_crossing_classification,
    make_crossing_signal,
    make_everyday_signal,
    paper_signal,
)

LAWS = ["linear", "polynomial", "exponential", "hyperbolic", "sinusoidal", "random_walk"]
NOISES = [kind for kind in KINDS if kind.endswith("_noise")]
WITH_MODES = [kind for kind in KINDS if kind not in NOISES]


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


def everyday(kind, n_seeds=5):
    return [make_everyday_signal(kind, random_state=seed) for seed in range(n_seeds)]


def stretches(track):
    """Rows of start and stop between which a mode sounds."""
    return np.flatnonzero(np.diff(np.isfinite(track), prepend=False, append=False)).reshape(-1, 2)


def carriers(known, track, n_knots):
    """Columns that span every smooth amplitude on a true frequency track."""
    columns = []
    for start, stop in stretches(track):
        knots = np.pad(np.linspace(0, 1, n_knots), 2, "edge")
        splines = BSpline.design_matrix(np.linspace(0, 1, stop - start), knots, 2).toarray()
        cycles = cumulative_trapezoid(np.unwrap(track[start:stop] / known.fs, period=1), initial=0)
        waves = splines * np.exp(2j * np.pi * cycles)[:, None]
        columns.append(np.pad(waves, [(start, len(track) - stop), (0, 0)]))
    waves = np.hstack(columns)
    return waves if np.iscomplexobj(known.signal) else np.hstack([waves.real, waves.imag])


def baseline(known, degree, n_steps):
    """Columns for a polynomial, and for the steps that best explain what is not a mode."""
    rest, samples = known.signal - known.modes.sum(axis=0), np.arange(len(known.signal))
    columns = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(rest)), degree)
    for _ in range(n_steps):
        basis = np.linalg.qr(columns)[0]
        norms = samples + 1 - np.sum(basis.cumsum(axis=0) ** 2, axis=1)
        gains = np.cumsum(rest - basis @ (basis.T @ rest)) ** 2 / np.maximum(norms, 1e-3)
        columns = np.column_stack([columns, samples <= gains.argmax()])
    return columns


def oracle_sdr(kind, known):
    """The worst SDR of least squares on the true tracks, with the first spline that passes."""
    shapes = {"trend": (7, 0), "level_shifts": (7, 8)}
    others = baseline(known, *shapes.get(kind, (0, 0)))
    for n_knots in (2, 5, 12, 20, 30, 45, 70, 100):
        blocks = [carriers(known, track, n_knots) for track in known.frequencies]
        design = np.hstack([*blocks, others])
        weights = np.linalg.lstsq(design.conj().T @ design, design.conj().T @ known.signal)[0]
        parts = np.split(weights, np.cumsum([block.shape[1] for block in blocks]))[:-1]
        errors = known.modes - [block @ part for block, part in zip(blocks, parts, strict=True)]
        sdr = 20 * np.log10(np.linalg.norm(known.modes, axis=1) / np.linalg.norm(errors, axis=1))
        if sdr.min() >= 15:
            break
    return sdr.min()


@pytest.mark.parametrize("kind", KINDS)
def test_everyday_signals_are_seeded_varied_and_documented(kind):
    draws = everyday(kind)
    assert_array_equal(draws[0].signal, make_everyday_signal(kind, random_state=0).signal)
    assert len({(len(known.signal), known.fs) for known in draws}) == len(draws)
    assert f'``"{kind}"``' in make_everyday_signal.__doc__
    for known in draws:
        assert np.isfinite(known.signal).all()
        assert np.iscomplexobj(known.signal) == (kind == "wrapping")
        assert known.modes.shape[1] == len(known.signal) == len(known.times) <= 20_000
        assert (len(known.modes) == 0) == (kind in NOISES)
        assert_array_equal(np.isnan(known.frequencies), known.modes == 0)
        assert_array_equal(np.isnan(known.chirprates), known.modes == 0)


@pytest.mark.parametrize("kind", WITH_MODES)
def test_everyday_tracks_are_the_derivatives_of_the_phase(kind):
    # The Hilbert transform is inexact near abrupt ends, and most so for a few cycles.
    tolerance = 0.05 if kind == "few_cycles" else 0.02
    for known in everyday(kind):
        for mode, track, rate in zip(known.modes, known.frequencies, known.chirprates, strict=True):
            analytic = mode if np.iscomplexobj(mode) else hilbert(mode)
            measured = np.angle(analytic[1:] * analytic[:-1].conj()) / (2 * np.pi) * known.fs
            loud = abs(analytic[1:]) > 0.3 * abs(analytic).max()
            assert np.nanmedian(abs(measured / midpoints(track[None])[0] - 1)[loud]) < tolerance
            error = abs(np.diff(track) * known.fs - midpoints(rate[None])[0])
            assert np.nanmedian(error) <= 1e-3 * np.nanmax(abs(rate))


@pytest.mark.parametrize("kind", WITH_MODES)
def test_everyday_modes_can_be_recovered_from_their_true_tracks(kind):
    assert min(oracle_sdr(kind, known) for known in everyday(kind, 3)) >= 15


@pytest.mark.parametrize(
    ("kind", "holds"),
    [
        ("few_cycles", lambda k: 2.99 < k.frequencies.sum() / k.fs < 8.01),
        ("ring_down", lambda k: not k.modes[:, : len(k.times) // 11].any()),
        ("bursts", lambda k: 3 <= len(stretches(k.frequencies[0])) <= 8),
        ("keying", lambda k: 2 <= len(np.unique(k.frequencies)) <= 4),
        ("notes", lambda k: np.count_nonzero(k.modes, axis=0).max() == 1),
        ("accelerating", lambda k: np.diff(k.chirprates[0, :500]).min() > 0),
        ("hum", lambda k: k.modes.std() < (k.signal - k.modes).std()),
        ("rumble", lambda k: 2 * k.modes.std() < (k.signal - k.modes).std()),
        ("tremolo", lambda k: np.ptp(k.frequencies.argsort(axis=0), axis=1).all()),
        ("vibrato", lambda k: np.ptp(k.frequencies.argsort(axis=0), axis=1).all()),
        ("wrapping", lambda k: (abs(np.diff(k.frequencies)).max(axis=1) > 0.9 * k.fs).all()),
    ],
)
def test_everyday_kinds_are_what_their_names_say(kind, holds):
    assert all(holds(known) for known in everyday(kind))


def test_an_unknown_kind_is_answered_with_the_choices():
    with pytest.raises(ValueError, match=r"kind must be one of 'trend', .*'gusty_noise', got 'x'"):
        make_everyday_signal("x")
