"""References that hear only the interference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import skwlct

N = np.arange(12_000)
PULSE = np.cos(2 * np.pi * (0.05 * N + 2.5e-6 * N**2))
JITTER = np.cumsum(0.004 * np.random.default_rng(1).standard_normal(len(N)))
STRIDE = sum(np.cos(2 * np.pi * k * (0.04 * N + JITTER)) for k in (1, 2))


def hiss(level, seed, shape=N.shape):
    return level * np.random.default_rng(seed).standard_normal(shape)


def sdr(true, found):
    return 10 * np.log10(np.sum(true**2) / np.sum((true - found) ** 2))


REFERENCE = STRIDE + hiss(0.01, 2)
X = PULSE + 3 * (1 + 0.3 * np.sin(N / 3000)) * lfilter([0.5, -1, 0.8], 1, STRIDE) + hiss(0.05, 3)


def test_a_line_survives_its_crossing_with_the_interference_which_stays_in_the_residual():
    result = skwlct.decompose(X, references=REFERENCE)
    assert sdr(PULSE, result.to_array()[0]) > 15
    assert len(result.modes) == 1
    assert_allclose(result.signal, X, atol=1e-12)
    assert len(skwlct.decompose(X).modes) > 1


def test_a_line_is_not_taken_for_the_misfit_of_a_short_path():
    n = N[:4000]
    rising = np.cos(2 * np.pi * (0.1 * n + 2.5e-5 * n**2))
    engine = np.cos(2 * np.pi * (0.2 * n + 5 * np.sin(n / 670)))
    x = rising + 3 * np.roll(engine, 2) + hiss(0.05, 3, n.shape)
    assert sdr(rising, skwlct.decompose(x, references=engine).to_array()[0]) > 14


def test_broad_noise_that_two_references_hear_is_taken_out():
    noises = hiss(10, 4, (2, len(N)))
    x = PULSE + lfilter([0, 1, 0.5], 1, noises[0]) + np.roll(noises[1], 7) + hiss(0.05, 3)
    [found] = skwlct.decompose(x, references=1e-9 * noises + 5).to_array()
    assert sdr(PULSE, found) > 25


@pytest.mark.parametrize("reference", [hiss(1, 5), np.ones(len(N)), np.where(N % 50, 1, np.nan)])
def test_a_reference_that_hears_nothing_changes_nothing(reference):
    x = PULSE + hiss(0.05, 3)
    found = skwlct.decompose(x, references=reference, nan_policy="omit").to_array()
    assert_allclose(found, skwlct.decompose(x).to_array(), atol=1e-6)


def test_a_steady_tone_is_not_taken_for_a_reference_that_lies_elsewhere():
    tone = np.cos(2 * np.pi * 0.21 * N)
    [found] = skwlct.decompose(tone + hiss(0.05, 3), references=REFERENCE).to_array()
    assert sdr(tone, found) > 40


def test_an_estimator_takes_its_references_from_among_the_channels():
    batch = np.array([[X, REFERENCE, REFERENCE]])
    [[[found]]] = skwlct.ModeDecomposer(references=[1, -1]).fit_transform(batch)
    assert sdr(PULSE, found) > 15


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: skwlct.decompose(X, references=REFERENCE[:-1]), "resample"),
        (lambda: skwlct.decompose(X, references=np.c_[REFERENCE, REFERENCE]), "Transpose"),
        (lambda: skwlct.decompose(X, references=1j * REFERENCE), "real and imaginary"),
        (lambda: skwlct.ModeDecomposer(1, references=[2]).fit([[X, X]]), "positions among the 2"),
        (lambda: skwlct.ModeDecomposer(1, references=[1]).fit([X, X]), "n_channels"),
    ],
)
def test_references_that_do_not_fit_are_refused(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()
