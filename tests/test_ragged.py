"""Batches whose signals differ in length."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from skwlct import (
    ModeDecomposer,
    ModeFeatures,
    NoSplit,
    SynchroSqueezer,
    VoiceDecomposer,
    WLCTTransformer,
    XRaySmoother,
    entropy_scorer,
    matched_entropy_scorer,
    renyi_entropy,
)

LENGTHS, FREQS = [200, 200, 200, 300, 130, 250], np.linspace(0.1, 0.3, 6)
TONES = [np.cos(2 * np.pi * f * np.arange(n)) for f, n in zip(FREQS, LENGTHS, strict=True)]
PADDED = np.array([np.pad(x, (0, 300 - len(x))) for x in TONES])
WINDOW = {"alpha": 2e-3, "max_chirprate": 4e-3, "n_chirprates": 5, "hop": 4}


@pytest.mark.parametrize("decomposer", [ModeDecomposer(1), VoiceDecomposer()])
@pytest.mark.parametrize("container", [list, pd.Series])
def test_zeros_follow_the_modes_of_a_shorter_signal(decomposer, container):
    modes = decomposer.fit_transform(container(TONES))
    assert_allclose(modes[:, 0], PADDED, atol=1e-4)
    assert decomposer.score(container(TONES)) == pytest.approx(1)
    assert not hasattr(decomposer, "n_features_in_")


def test_only_an_array_is_held_to_the_fitted_length():
    decomposer = ModeDecomposer(1).fit(np.array(TONES[:2]))
    assert decomposer.transform(TONES[4:5]).shape == (1, 1, 130)
    with pytest.raises(ValueError, match=r"130 features.*pass a list"):
        decomposer.transform(TONES[4][None])
    assert decomposer.fit(TONES).transform(TONES[4][None]).shape == (1, 1, 130)


@pytest.mark.parametrize("steps", [(), (XRaySmoother,), (XRaySmoother, SynchroSqueezer)])
def test_each_row_of_a_cube_is_that_signals_own(steps):
    pipe = make_pipeline(WLCTTransformer(**WINDOW), *(step() for step in steps)).fit(TONES)
    cube, alone = pipe.transform(TONES), pipe.transform(TONES[4:5])
    assert (cube.shape[3], len(cube.times), alone.shape[3]) == (75, 75, 33)
    assert_array_equal(cube[4], np.pad(alone[0], [(0, 0), (0, 0), (0, 42)]))
    assert_array_equal(cube[4, 1, :, ::7], cube[4][1, :, ::7])
    assert_allclose(cube.project()[4], abs(cube[4]).max(axis=0))
    assert renyi_entropy(cube)[4] == renyi_entropy(alone)[0]
    assert_allclose(pipe.inverse_transform(cube), PADDED, atol=1e-9)


def test_nothing_is_reassigned_after_a_signals_end():
    frequency = WLCTTransformer(**WINDOW).fit_transform(TONES).reassignment().frequency
    assert np.isnan(frequency[4, ..., 33:]).all()
    assert np.nanmedian(frequency[4, :, 20:24, :33]) == pytest.approx(FREQS[4], abs=1e-3)


def test_coefficients_of_unknown_length_are_not_inverted():
    step = WLCTTransformer(**WINDOW).fit(TONES)
    with pytest.raises(ValueError, match="signals of one length"):
        step.inverse_transform(np.asarray(step.transform(TONES)))


@pytest.mark.parametrize("head", [[], [WLCTTransformer()]])
def test_folds_of_any_lengths_are_cross_validated(head):
    """The first fold that is held out, and then the one that is fitted, has a single length."""
    model = make_pipeline(*head, ModeDecomposer(1), ModeFeatures(), LinearRegression())
    lengths = cross_val_score(
        model[:-1], TONES, cv=2, scoring=lambda own, X: own.transform(X)[:, 4].sum()
    )
    assert lengths.tolist() == [600, 680]
    assert model.fit(TONES, FREQS).score(TONES[::-1], FREQS[::-1]) > 0.999


@pytest.mark.parametrize("scoring", [entropy_scorer, matched_entropy_scorer])
@pytest.mark.parametrize("step", [WLCTTransformer(), ModeDecomposer(1)])
def test_a_search_prefers_the_longer_window_for_tones(step, scoring):
    grid = {"alpha": [0.1, 2e-3], "max_chirprate": [4e-3]}
    search = GridSearchCV(step, grid, scoring=scoring, cv=NoSplit(), error_score="raise")
    assert search.fit(TONES).best_params_["alpha"] == 2e-3


def test_a_few_scraps_do_not_decide_the_window():
    t = np.arange(2000)
    chirp = np.cos(2 * np.pi * (0.1 * t + 5e-5 * t**2))
    alone = WLCTTransformer().fit([chirp, chirp])
    assert WLCTTransformer().fit([chirp, chirp[:3], chirp]).alpha_ == alone.alpha_
