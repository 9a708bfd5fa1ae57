import numpy as np
import pandas as pd
import pytest
from engine_truth import FS, WINDOWS, chirp, crossing, direct_wlct, noise
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import WLCTTransformer, dyadic_chirprates, uniform_chirprates


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
@pytest.mark.parametrize(
    ("is_complex", "n_fft", "hop", "freq_range"),
    [
        (False, 64, 7, None),
        (True, 45, 1, None),
        (True, 256, 40, (-20, 31)),
        (False, 33, 50, (9, 64)),
    ],
)
def test_values_are_the_direct_sums(kind, alpha, is_complex, n_fft, hop, freq_range):
    X = noise((2, 101), is_complex)
    grid = {"chirprates": [-16, -3, 5], "n_fft": n_fft, "hop": hop, "freq_range": freq_range}
    cube = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, **grid).fit_transform(X)
    assert_allclose(cube, [direct_wlct(x, kind, alpha, cube, n_fft) for x in X], atol=1e-13)


@pytest.mark.parametrize(
    ("is_complex", "freq_range", "ends"),
    [
        (False, None, (0, 50)),
        (True, None, (-50, 49)),
        (True, (-50, 50), (-50, 49)),
        (False, (7, 29), (7, 29)),
        (True, (-7.5, 2.5), (-7, 2)),
    ],
)
def test_axes(is_complex, freq_range, ends):
    step = WLCTTransformer(fs=100, alpha=9, chirprates=[0.7, -0.1], n_fft=100, hop=30)
    cube = step.set_params(freq_range=freq_range).fit_transform(noise((1, 91), is_complex))
    assert_allclose(cube.freqs, np.arange(ends[0], ends[1] + 1))
    assert_allclose(cube.times, [0, 0.3, 0.6, 0.9])
    assert_array_equal(cube.chirprates, [-0.1, 0.7])


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_default_grid_follows_the_kind(kind, alpha):
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, max_chirprate=30, n_chirprates=11)
    grid = dyadic_chirprates if kind in (1, 5) else uniform_chirprates
    assert_array_equal(step.fit(crossing()).chirprates_, grid(30, 11))


@pytest.mark.parametrize("kind", [1, 2, 5, 6])
@pytest.mark.parametrize("fs", [1 / 86400, 1, FS, 2.4e9])
def test_automatic_settings_show_both_chirps(kind, fs):
    cube = WLCTTransformer(fs=fs, kind=kind).fit_transform(crossing())
    frame = np.abs(cube[0, :, :, np.searchsorted(cube.times * fs, FS)])
    freqs, rates = cube.freqs * FS / fs, cube.chirprates * (FS / fs) ** 2
    for frequency, rate in [(22, 12), (42, -8)]:
        near = frame * (abs(freqs - frequency) < 8)
        i, j = np.unravel_index(near.argmax(), near.shape)
        assert freqs[j] == pytest.approx(frequency, abs=1)
        assert rates[i] == pytest.approx(rate, abs=2)


def test_automatic_grid_is_economical_on_a_long_signal():
    X = chirp(500, 40, 480_000, 8000).real[None]
    cube = WLCTTransformer(fs=8000, alpha=50, max_chirprate=300).fit_transform(X)
    assert np.prod(cube.shape) < 300 * X.size


def test_a_narrow_band_gets_several_bins():
    step = WLCTTransformer(fs=FS, alpha=200, max_chirprate=30, freq_range=(20.5, 22.5))
    assert len(step.fit_transform(crossing()).freqs) >= 4


@pytest.mark.parametrize("kind", [1, 2, 5, 6])
@pytest.mark.parametrize("n_times", [1, 2, 3, 13, 37])
def test_tiny_and_silent_signals_round_trip(kind, n_times):
    for x in (np.zeros(n_times), np.ones(n_times), np.cos(np.arange(n_times))):
        step = WLCTTransformer(kind=kind).fit(x[None])
        assert_allclose(step.inverse_transform(step.transform(x[None]))[0], x, atol=1e-9)
        assert np.isfinite(step.score(x[None]))


@pytest.mark.parametrize(
    ("given", "made"), [("f4", "c8"), ("c8", "c8"), ("i2", "c16"), (">f8", "c16"), ("c16", "c16")]
)
def test_precision_follows_the_input(given, made):
    X = (1000 * noise((1, 64))).astype(given)
    step = WLCTTransformer(fs=FS, alpha=40, max_chirprate=30)
    cube = step.fit_transform(X)
    assert cube.dtype == np.asarray(cube).dtype == cube.reassignment().values.dtype == made
    assert cube.reassignment().frequency.dtype == cube.project().dtype == np.finfo(made).dtype
    assert_allclose(step.inverse_transform(cube), X, atol=1e-3)


def test_a_time_index_supplies_the_rate():
    X = pd.DataFrame(noise((2, 64)), columns=pd.to_timedelta(np.arange(64) * 10, "ms"))
    assert WLCTTransformer().fit_transform(X).fs == pytest.approx(100)


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "grid",
    [{"max_chirprate": 20}, {"chirprates": [5, 10, 20]}, {"chirprates": [-9], "n_fft": 75}],
    ids=["symmetric", "positive", "odd"],
)
def test_inverse_is_exact(kind, alpha, is_complex, grid):
    X = noise((2, 151), is_complex)
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, hop=4, **grid)
    cube = step.fit_transform(X)
    assert_allclose(step.inverse_transform(cube), X, atol=1e-9)
    assert_allclose(step.inverse_transform(-2 * np.asarray(cube)), -2 * X, atol=1e-9)


def test_inverse_of_masked_coefficients_filters():
    low, high = chirp(10, 2).real, chirp(50, -2).real
    step = WLCTTransformer(fs=FS, alpha=6, max_chirprate=10)
    cube = step.fit_transform([low + high])
    kept = step.inverse_transform(np.asarray(cube) * (cube.freqs < 30)[:, None])
    assert_allclose(kept[0, 100:-100], low[100:-100], atol=1e-3)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"freq_range": (5, 60)}, "freq_range"),
        ({"hop": 70, "n_fft": 64}, "hop=70"),
        ({"hop": 250, "n_fft": 512}, "hop=250"),
        ({"hop": 60, "chirprates": [200]}, "hop=60"),
    ],
)
def test_inverse_refuses_when_information_is_lost(params, message):
    step = WLCTTransformer(**{"fs": FS, "alpha": 6, "chirprates": [-5, 5], **params})
    cube = step.fit_transform(noise((1, 512)))
    for coefficients in (cube, np.asarray(cube)):
        with pytest.raises(ValueError, match=message):
            step.inverse_transform(coefficients)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(np.abs, "complex"), (lambda a: a[..., 1:], "shape"), (lambda a: a * np.nan, "NaN")],
)
def test_inverse_refuses_other_arrays(spoil, message):
    step = WLCTTransformer(fs=FS, alpha=40, chirprates=[0])
    values = np.asarray(step.fit_transform(noise((1, 64))))
    with pytest.raises(ValueError, match=message):
        step.inverse_transform(spoil(values))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"kind": 3, "alpha": 4}, "kind=1, alpha=0.25"),
        ({"kind": 5, "alpha": 2}, "alpha < 1"),
        ({"alpha": -1}, "alpha"),
        ({"max_chirprate": 0}, "max_chirprate"),
        ({"n_chirprates": 2.5}, "n_chirprates"),
        ({"n_fft": "big"}, "n_fft"),
        ({"hop": 0}, "hop"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"chirprates": []}, "chirprates"),
        ({"chirprates": [1, np.nan]}, "chirprates"),
        ({"chirprates": "auto"}, "chirprates"),
        ({"kind": 1, "chirprates": [0, 1]}, "no window at a chirprate of 0"),
        ({"freq_range": (10, 99)}, "freq_range"),
        ({"freq_range": (10.1, 10.2), "n_fft": 128}, "raise n_fft"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises(ValueError, match=message):
        WLCTTransformer(fs=FS, **params).fit(crossing())


@pytest.mark.parametrize(
    ("params", "message"),
    [({"alpha": 6}, "true fs"), ({"chirprates": [0], "max_chirprate": 3}, "no effect")],
)
def test_doubtful_parameters_warn(params, message):
    with pytest.warns(UserWarning, match=message):
        WLCTTransformer(**params).fit(crossing())
