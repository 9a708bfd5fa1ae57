"""Channels that are fitted together, against the images that made them."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt
from sklearn.base import clone

import skwlct

FS, T = 1000, np.arange(2000) / 1000
DELAYS = np.array([[0, 0.0032], [0, -0.0051]])


def hiss(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sdr(true, found):
    return 10 * np.log10(np.sum(abs(true) ** 2, axis=-1) / np.sum(abs(true - found) ** 2, axis=-1))


def crossing():
    """Two chirps as two microphones hear them, (n_modes, n_channels, n_times)."""
    rising, falling = T - DELAYS[..., None]
    turns = np.array([100 * rising + 50 * rising**2, 330 * falling - 60 * falling**2])
    return np.array([[[1], [0.6]], [[0.7], [1.1]]]) * np.cos(2 * np.pi * turns)


IMAGES = crossing()
X = IMAGES.sum(axis=0) + 0.03 * hiss((2, len(T)))


@pytest.fixture(scope="module")
def result():
    return skwlct.decompose(X, FS, channel_axis=0)


def test_each_channel_has_its_image_of_each_mode_at_one_frequency(result):
    assert sdr(IMAGES, result.to_array()).min() > 35
    assert_allclose(result.modes[0].frequency, 100 + 100 * T, atol=0.5)
    assert_allclose(result.signal, X, atol=1e-12)
    assert result.modes[0].amplitude.shape == result.voices[0].signal.shape == X.shape


def test_delays_are_found_between_samples(result):
    assert_allclose([voice.delays for voice in result.voices], DELAYS, atol=2e-5)


def test_a_steady_tone_has_the_shortest_of_the_delays_that_fit():
    x = np.cos(2 * np.pi * 100 * (T - np.array([[0], [0.012]])))
    [voice] = skwlct.decompose(x, FS, channel_axis=0).voices
    assert_allclose(voice.delays, [0, 0.002], atol=1e-5)


@pytest.mark.parametrize("gain", [-1.0, -0.3, 0.5])
def test_a_channel_that_is_a_multiple_of_another_has_that_multiple_of_each_mode(gain):
    images = np.array([[1], [gain]]) * IMAGES[:, :1]
    found = skwlct.decompose(images.sum(axis=0), FS, channel_axis=0)
    assert sdr(images, found.to_array()).min() > 40
    if gain > 0:
        assert_allclose([voice.delays for voice in found.voices], 0, atol=1e-6)


def test_the_place_tells_two_that_touch_from_two_that_cross_or_the_margin_is_low():
    gap = 60 * abs(T - 1) + 0.5  # One channel would take these for two straight lines.
    tones = np.exp(2j * np.pi * np.cumsum([200 + gap, 200 - gap], axis=1) / FS)
    images = (np.array([[[1], [1j]], [[1], [-1j]]]) * tones[:, None]).real
    signals = (images.sum(axis=0) + 0.3 * hiss(X.shape, seed) for seed in range(5))
    results = [skwlct.decompose(x, FS, channel_axis=0) for x in signals]
    swapped = [own for own in results if sdr(images[::-1], own.to_array()).min() < 15]
    assert len(swapped) <= 1
    assert all(own.crossings["margin"].item() < 3 for own in swapped)


def test_a_mode_that_one_channel_hides_is_found_in_eight():
    tone = 0.16 * np.cos(2 * np.pi * (150 * T + 20 * T**2) + np.arange(8)[:, None])
    x = tone + hiss(tone.shape)
    assert not skwlct.decompose(x[0], FS).modes
    [found] = skwlct.decompose(x, FS, channel_axis=0).to_array()
    assert sdr(tone.ravel(), found.ravel()) > 7.5


def test_channels_that_fade_on_their_own_each_keep_their_envelope():
    fading = sosfilt(butter(2, 4, fs=FS, output="sos"), hiss((3, 2 * len(T))).view(complex))
    images = (fading / fading.std() * np.exp(2j * np.pi * 200 * T)).real
    [found] = skwlct.decompose(images + 0.01 * hiss(images.shape, 1), FS, channel_axis=0).to_array()
    assert sdr(images, found).min() > 15


@pytest.mark.parametrize("shared", [0.0, 1.0, 30.0])
def test_noise_gives_no_modes_however_much_of_it_the_channels_share(shared):
    noise = hiss((4, 4000)) + shared * hiss(4000, 1)
    assert not skwlct.decompose(noise, channel_axis=0).modes


def test_units_gains_and_offsets_change_nothing(result):
    units = np.array([[1e-12], [3e7]])
    found = skwlct.decompose(units * (X + np.array([[5], [-2]])), FS, channel_axis=0)
    assert_allclose(found.to_array() / units, result.to_array(), atol=1e-3)
    assert_allclose(found.summary()["energy_share"], result.summary()["energy_share"], rtol=1e-3)


@pytest.mark.parametrize("extra", [np.zeros(2000), np.full(2000, np.nan), 50 * hiss(2000, 5)])
def test_a_dead_missing_or_noisy_channel_does_no_harm(extra):
    found = skwlct.decompose(np.vstack([X, extra]), FS, channel_axis=0, nan_policy="omit")
    assert sdr(IMAGES, found.to_array()[:, :2]).min() > 30
    assert found.to_array()[:, 2].std() <= 0.1 * np.nan_to_num(extra).std()
    assert_array_equal(np.isnan(found.residual[2]), np.isnan(extra))


def test_a_gap_in_one_channel_is_bridged():
    x = X.copy()
    x[1, 900:1200] = np.nan
    found = skwlct.decompose(x, FS, channel_axis=0, nan_policy="omit")
    assert sdr(IMAGES, found.to_array()).min() > 30
    assert_array_equal(np.isnan(found.residual), np.isnan(x))


def test_the_orders_of_a_voice_are_found_in_every_channel():
    late = T - DELAYS[0, :, None]
    image = sum(np.cos(2 * np.pi * k * (50 * late + 8 * late**2)) / k for k in (1, 2, 3, 4))
    [voice] = skwlct.decompose(image + 0.05 * hiss(X.shape), FS, channel_axis=0).voices
    assert voice.orders == (1, 2, 3, 4)
    assert sdr(image, voice.signal).min() > 28


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("refine", [True, False])
def test_type_and_precision_are_kept(dtype, refine):
    tone = np.exp(2j * np.pi * (100 * T + np.array([[0], [0.3]])))
    x = (tone if dtype is np.complex64 else tone.real).astype(dtype)
    [found] = skwlct.decompose(x, FS, channel_axis=0, refine=refine).to_array()
    assert found.dtype == dtype
    assert_allclose(found, x, atol=0.01)


def test_a_table_with_a_column_for_each_channel_brings_its_rate(result):
    found = skwlct.decompose(pd.DataFrame(X.T, index=T), channel_axis=1)
    assert found.fs == FS
    assert_allclose(found.to_array(), result.to_array(), atol=1e-4)


def test_the_tidy_table_has_rows_for_each_channel(result):
    rows = result.to_frame().query("mode == 1 and channel == 1")
    assert_array_equal(rows["signal"], result.modes[1].signal[1])
    assert_array_equal(rows["frequency_std"], result.modes[1].frequency_std)


def test_it_is_saved_and_pickled_whole(result):
    result.save(file := io.BytesIO())
    for back in skwlct.load(io.BytesIO(file.getvalue())), pickle.loads(pickle.dumps(result)):
        pd.testing.assert_frame_equal(back.to_frame(), result.to_frame())
        assert_array_equal(back.residual, result.residual)


def test_the_estimators_take_three_axes_or_a_list():
    step = skwlct.ModeDecomposer(2, fs=FS).fit(X[None])
    modes = step.transform([X, X[:, :1500]])
    assert sdr(IMAGES, modes[0]).min() > 35
    assert not modes[1, ..., 1500:].any()
    assert step.inverse_transform(modes).shape == (2, 2, 2000)
    assert step.score(X[None]) > 0.99
    assert skwlct.sdr_scorer(step, X[None], IMAGES[None]) > 35
    [features] = skwlct.ModeFeatures(fs=FS).fit_transform(modes[:1])
    assert_allclose(features[[0, 1, 5, 6]], [200, 100, 210, -120], rtol=0.02)


@pytest.mark.parametrize(
    "step",
    [
        skwlct.ModeDecomposer(fs=FS),
        skwlct.VoiceDecomposer(2, fs=FS),
        skwlct.SourceSeparator(2, fs=FS),
        skwlct.SignalFeatures(fs=FS),
    ],
    ids=lambda step: type(step).__name__,
)
def test_scikit_learns_conventions_hold_on_three_axes(step):
    """Its own checks make only tables, so their invariances are tried here."""
    batch = np.array([X[:, :600], X[::-1, 1400:]])
    batch.flags.writeable = False
    parameters, found = step.get_params(), clone(step).fit_transform(batch)
    assert step.fit(batch).get_params() == parameters
    assert_array_equal(pickle.loads(pickle.dumps(step)).transform(batch[::-1]), found[::-1])
    assert_array_equal(step.transform(batch[:1].tolist()), found[:1])
    assert len(step.get_feature_names_out()) == found.shape[1]


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: skwlct.decompose(X), "channel_axis=0"),
        (lambda: skwlct.decompose(X.T), "channel_axis=1"),
        (lambda: skwlct.decompose(X, channel_axis=1), "pass channel_axis=0"),
        (lambda: skwlct.decompose(X[0], channel_axis=0), "leave channel_axis out"),
        (lambda: skwlct.decompose(X, channel_axis=2), "0 for .n_channels"),
        (lambda: skwlct.decompose(X * [[1], [np.nan]], channel_axis=0), "channel 1.*omit"),
        (lambda: skwlct.decompose(X, channel_axis=0, kind=1), "pick one channel"),
        (lambda: skwlct.decompose(X, None, 2, channel_axis=0, method="ridges"), "pick one"),
        (lambda: skwlct.ModeDecomposer(2).fit(X.T[None]), "swapaxes"),
        (lambda: skwlct.ModeDecomposer(2).fit([X, X[:1]]), "one number of channels"),
    ],
)
def test_a_wrong_shape_is_refused_with_the_remedy(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()
