"""Laws that hold for any signal, at every stage of the cube chain."""

from unittest.mock import patch

import numpy as np
from engine_truth import FS, WINDOWS, noise
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from skwlct import SynchroSqueezer, WLCTTransformer, XRaySmoother, renyi_entropy
from skwlct._core import transform

quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)
seeds, lengths = st.integers(0, 999), st.integers(20, 90)
signals = st.builds(noise, st.tuples(st.just(2), lengths), st.booleans(), seeds)
windows = st.sampled_from(WINDOWS)
later_steps = st.sampled_from(
    [
        [],
        [XRaySmoother()],
        [SynchroSqueezer()],
        [SynchroSqueezer(method="extract")],
        [XRaySmoother(), SynchroSqueezer(n_squeezes=2)],
    ]
)


def cube_of(X, window, steps=(), **params):
    params = {"fs": FS, "chirprates": [-31, 7, 23], "n_fft": 32, "hop": 3, **params}
    wlct = WLCTTransformer(kind=window[0], alpha=window[1], **params)
    return clone(make_pipeline(wlct, *steps)).fit_transform(X)


def assert_close(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-10 * np.abs(expected).max())


@quick
@given(signals, windows, st.floats(-9, 9), st.floats(1, 9))
def test_the_transform_is_linear(X, window, a, b):
    first, second = cube_of(X, window)
    assert_close(cube_of([a * X[0] + b * X[1]], window)[0], a * first + b * second)


@quick
@given(signals, windows, later_steps, st.integers(-150, 150))
def test_scale(X, window, steps, exponent):
    scale = 10.0**exponent
    cube, scaled = cube_of(X, window, steps), cube_of(scale * X, window, steps)
    assert_close(np.asarray(scaled) / scale, np.asarray(cube))
    assert_allclose(renyi_entropy(scaled), renyi_entropy(cube))


@quick
@given(signals, later_steps, st.floats(-7, 7))
def test_sampling_rate(X, steps, exponent):
    speed = 10**exponent
    grid = speed**2 * np.array([-31, 7, 23])
    cube = cube_of(X, (2, 60), steps)
    faster = cube_of(X, (2, 60 * speed**2), steps, fs=FS * speed, chirprates=grid)
    assert_close(np.asarray(faster) * speed, np.asarray(cube))
    assert_close(faster.freqs, cube.freqs * speed)
    assert_close(faster.chirprates, cube.chirprates * speed**2)


@quick
@given(lengths, seeds, windows, st.integers(-16, 16))
def test_frequency_shift(n_times, seed, window, bins):
    X = noise((1, n_times), True, seed)
    carrier = np.exp(2j * np.pi * bins / 32 * np.arange(n_times))
    expected = np.roll(cube_of(X, window), bins, axis=2) * carrier[::3]
    assert_close(cube_of(X * carrier, window), expected)


@quick
@given(signals, windows, later_steps, st.integers(1, 3000), st.integers(1, 9000), st.integers(1, 3))
def test_how_the_work_is_split_makes_no_difference(X, window, steps, cells, tile, n_jobs):
    cube = cube_of(X, window, steps)
    values, entropy = np.asarray(cube), renyi_entropy(cube)
    with patch.multiple(transform, BLOCK_CELLS=cells * n_jobs**3, _TILE_BYTES=tile):
        cube = cube_of(X[::-1], window, steps, n_jobs=n_jobs)
        assert_close(cube[::-1], values)
        assert_allclose(renyi_entropy(cube)[::-1], entropy)


@quick
@given(signals, windows)
def test_reassignment_is_the_same_on_threads(X, window):
    one, two = (cube_of(X, window, n_jobs=n_jobs).reassignment() for n_jobs in (1, 2))
    assert_allclose(one, two, rtol=1e-9)
