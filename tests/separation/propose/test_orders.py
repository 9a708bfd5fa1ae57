"""The spectrogram by orders, against the envelopes that made the signal."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import uniform_filter1d

from skwlct._separation.model.partial import Partial
from skwlct._separation.model.waveform import in_parts
from skwlct._separation.propose.orders import Orders, Sound
from skwlct._separation.score.priors import Priors

N = np.arange(4000)
COURSE = Partial.bare(np.linspace(0, 4000, 41), np.linspace(0.02, 0.04, 41))
TURNS = 0.02 * N + 0.02 * N**2 / 8000
ENVELOPES = np.array([1, 0.5j, 0, -0.25])
VOICE = ENVELOPES @ np.exp(2j * np.pi * np.outer([1, 2, 3, 4], TURNS))


def sound(signal, voiced):
    return Sound(in_parts(signal[None]), in_parts(voiced[None]), Priors())


@pytest.mark.parametrize("x", [VOICE, VOICE.real], ids=["complex", "real"])
def test_each_order_shows_its_envelope(x):
    [values], _ = Orders.of(sound(x, 0 * x), COURSE, 4, 4).lines(np.arange(1, 5))
    assert_allclose(values[2:-2], np.broadcast_to(ENVELOPES, values[2:-2].shape), atol=2e-3)


def test_what_a_voice_has_taken_is_left_out_and_casts_a_shadow():
    picture = Orders.of(sound(VOICE, np.exp(2j * np.pi * TURNS) * 0.99), COURSE, 4, 4)
    [values], snrs = picture.lines(np.array([1, 2]))
    assert_allclose(values[10], [0.01, 0.5j], atol=2e-3)
    assert snrs[10, 0] < 1 < 100 < snrs[10, 1]


def test_contrast_is_the_logarithm_over_its_running_mean():
    x = VOICE + np.random.default_rng(0).standard_normal(len(VOICE))
    picture = Orders.of(sound(x, 0 * x), COURSE, 4, 4)
    power, size = uniform_filter1d(picture.power, 3, axis=0), picture.per_order + 1
    power += Priors().inexact * uniform_filter1d(power, size)
    levels = np.log(power + Priors().masking * power.max(axis=1, keepdims=True))
    assert_allclose(picture.contrast(), levels - uniform_filter1d(levels, size), atol=1e-4)
