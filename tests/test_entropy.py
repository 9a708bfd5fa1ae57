import numpy as np
import pytest
from engine_truth import FS, WINDOWS, chirp, crossing, noise, window_at

from skwlct import (
    SynchroSqueezer,
    WLCTTransformer,
    dyadic_chirprates,
    renyi_entropy,
    uniform_chirprates,
)


def bits(magnitude, cell, order):
    integral = np.sum(magnitude ** (2 * order)) * cell / (np.sum(magnitude**2) * cell) ** order
    return np.log2(integral) / (1 - order)


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
@pytest.mark.parametrize("order", [0.5, 2.5, 3])
def test_both_forms_are_their_definitions(kind, alpha, order):
    dyadic = kind in (1, 5)
    rates = dyadic_chirprates(32, 10) if dyadic else uniform_chirprates(30, 7)
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, chirprates=rates, n_fft=64, hop=8)
    cube = step.fit_transform(crossing())
    magnitude, area = np.abs(cube[0]), 8 / 64
    expected = bits(magnitude, area * (np.log(2) if dyadic else 10), order)
    assert renyi_entropy(cube, order=order) == pytest.approx([expected])

    norms = [np.linalg.norm(window_at(kind, alpha, r, np.arange(-32, 32) / FS)) for r in rates]
    magnitude /= np.reshape(norms, (-1, 1, 1))
    best = np.sum(magnitude ** (2 * order), axis=1).argmax(axis=0)
    expected = bits(magnitude[best, :, np.arange(len(best))], area, order)
    assert renyi_entropy(cube, order=order, matched=True) == pytest.approx([expected])


def test_matched_entropy_of_a_long_chirp_is_the_closed_form():
    X = chirp(0, 2, n_times=FS * 100)[None]
    cube = WLCTTransformer(fs=FS, alpha=20, chirprates=[-9, 2]).fit_transform(X)
    expected = np.log2(100 * np.sqrt(20 / 2)) + np.log2(2.5) / 3  # A Gaussian ridge, 100 s long.
    assert renyi_entropy(cube, matched=True) == pytest.approx([expected], abs=0.01)


def test_silence_has_no_entropy_and_no_say_in_a_score():
    X = np.vstack([crossing(), np.zeros(512)])
    step = WLCTTransformer(fs=FS, alpha=6, max_chirprate=30).fit(X)
    first, second = renyi_entropy(step.transform(X), matched=True)
    assert np.isnan(second)
    assert step.score(X) == -first


def test_refusals():
    cube = WLCTTransformer(alpha=0.01, chirprates=[0]).fit_transform(noise((1, 30)))
    with pytest.raises(TypeError, match="Cube"):
        renyi_entropy(np.asarray(cube))
    for order in (0, 1, 99):
        with pytest.raises(ValueError, match="order"):
            renyi_entropy(cube, order=order)
    with pytest.raises(ValueError, match="squeezed"):
        renyi_entropy(SynchroSqueezer().fit_transform(cube), matched=True)
