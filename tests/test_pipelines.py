"""The estimators together, under scikit-learn's own machinery."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from skwlct import (
    ModeDecomposer,
    ModeFeatures,
    NoSplit,
    SynchroSqueezer,
    VoiceDecomposer,
    WLCTTransformer,
    XRaySmoother,
)
from skwlct.datasets import make_crossing_classification, paper_signal

KNOWN = paper_signal("x")
X, MODES = KNOWN.signal[None], KNOWN.modes[::-1]


def pipeline(*steps, **options):
    head = WLCTTransformer(fs=128, alpha=6.2, max_chirprate=30)
    return make_pipeline(head, *steps, ModeDecomposer(2), **options)


@parametrize_with_checks(
    [ModeDecomposer(), ModeDecomposer(2), VoiceDecomposer(), VoiceDecomposer(2)],
    expected_failed_checks=lambda _: {
        "check_complex_data": "It demands an error for complex input, but I/Q signals are valid."
    },
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "steps", [(), (XRaySmoother,), (SynchroSqueezer,), (XRaySmoother, SynchroSqueezer)]
)
def test_a_cube_of_any_stage_gives_the_modes_and_back_the_signal(steps):
    pipe = pipeline(*(step() for step in steps))
    modes = pipe.fit_transform(1000 * X)
    assert_allclose(modes[0], 1000 * MODES, atol=5)
    assert_allclose(pipe.inverse_transform(modes), 1000 * X, atol=10)
    assert (pipe[-1].alpha_, pipe[-1].max_chirprate_) == pytest.approx((6.2, 30))
    assert pipe[-1].n_features_in_ == 512


def test_a_cube_brings_its_rate_and_window():
    cube = pipeline()[0].fit_transform(X)
    (result,) = ModeDecomposer(2).decompose(cube)
    assert np.median(result.modes[0].chirprate) == pytest.approx(12, abs=0.01)
    with pytest.raises(ValueError, match="fs=100 contradicts the cube"):
        ModeDecomposer(2, fs=100).fit(cube)
    with pytest.warns(UserWarning, match="ignores its alpha.*WLCTTransformer"):
        assert ModeDecomposer(2, alpha=1).fit(cube).alpha_ == 6.2


def test_a_pipeline_survives_cloning_pickling_and_workers():
    signals = np.vstack([X, X.conj()])
    pipe = pipeline(XRaySmoother(), SynchroSqueezer()).fit(signals)
    modes = pipe.transform(signals)
    assert_array_equal(clone(pipe).fit_transform(signals), modes)
    copy = pickle.loads(pickle.dumps(pipe)).set_params(modedecomposer__n_jobs=2)
    assert_array_equal(copy.transform(signals), modes)
    assert pipe.set_params(modedecomposer__n_modes=1).fit_transform(signals).shape == (2, 1, 512)


def test_cached_steps_are_reused_for_the_same_signal_only(tmp_path):
    def n_cached():
        return len(list(tmp_path.rglob("output.pkl")))

    pipe = pipeline(XRaySmoother(), memory=str(tmp_path))
    modes, count = clone(pipe).fit_transform(X), n_cached()
    assert_array_equal(clone(pipe).fit_transform(X), modes)
    assert n_cached() == count > 0
    assert_allclose(clone(pipe).fit_transform(2 * X), 2 * modes)


def test_a_pipeline_ends_in_a_named_table():
    pipe = make_pipeline(*pipeline(XRaySmoother(), SynchroSqueezer()), ModeFeatures(fs=128))
    table = pipe.set_output(transform="pandas").fit_transform(X)
    assert_allclose(table[["mode0_chirprate", "mode1_chirprate"]], [[12, -8]], atol=0.01)
    assert_array_equal(pipe[-2:].get_feature_names_out(), table.columns)
    with config_context(transform_output="pandas"):
        table = make_pipeline(ModeDecomposer(2), ModeFeatures()).fit_transform(X)
    assert table["mode1_duration"].tolist() == [512]


def test_a_search_finds_the_band_that_holds_the_modes():
    grid = {"freq_range": [(-60, -5), (5, 60), (5, 25)]}
    search = GridSearchCV(ModeDecomposer(2, fs=128), grid, cv=NoSplit(), error_score="raise")
    assert search.fit(X).best_params_ == {"freq_range": (5, 60)}


def test_a_classifier_tells_crossing_from_touching():
    signals, labels = make_crossing_classification(30, snr_db=20, random_state=0)
    table = make_pipeline(ModeDecomposer(2), ModeFeatures()).fit_transform(signals)
    forest = RandomForestClassifier(30, random_state=0)
    assert cross_val_score(forest, table, labels, cv=3).mean() >= 0.9
