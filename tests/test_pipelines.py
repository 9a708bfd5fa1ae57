"""The estimators together, under scikit-learn's own machinery."""

import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from skwlct import (
    ModeDecomposer,
    ModeFeatures,
    NoSplit,
    SignalFeatures,
    SourceSeparator,
    SynchroSqueezer,
    VoiceDecomposer,
    WLCTTransformer,
    XRaySmoother,
    decompose,
)
from skwlct.datasets import make_crossing_classification, make_crossing_signal, paper_signal

KNOWN = paper_signal("x")
X, MODES = KNOWN.signal[None], KNOWN.modes[::-1]


def pipeline(*steps, **options):
    head = WLCTTransformer(fs=128, alpha=6.2, max_chirprate=30)
    return make_pipeline(head, *steps, ModeDecomposer(2), **options)


@parametrize_with_checks(
    [
        ModeDecomposer(),
        ModeDecomposer(2),
        VoiceDecomposer(),
        VoiceDecomposer(2),
        ModeDecomposer(1, method="ridges"),
        SourceSeparator(),
        SignalFeatures(),
    ],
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


def test_a_cached_table_has_the_labels_of_its_own_input(tmp_path):
    steps = ModeDecomposer(1), ModeFeatures(), StandardScaler()
    pipe = make_pipeline(*steps, memory=str(tmp_path)).set_output(transform="pandas")
    for labels in ("abc", "xyz", "abc"):
        assert "".join(pipe.fit_transform(TABLE.set_axis([*labels])).index) == labels


@pytest.mark.parametrize("step", [ModeDecomposer(1), VoiceDecomposer(1), WLCTTransformer()])
def test_names_of_input_features_are_checked(step):
    with pytest.raises(ValueError, match=r"length equal to number of features \(64\)"):
        step.fit(TABLE.to_numpy()).get_feature_names_out(["t0"])
    step.fit(TABLE)
    assert len(step.get_feature_names_out(TABLE.columns)) == 1
    with pytest.raises(ValueError, match="not equal to feature_names_in_"):
        step.get_feature_names_out(TABLE.columns[::-1])


@pytest.mark.filterwarnings("error")
def test_features_in_another_unit_than_the_decomposers_are_warned_of():
    modes = pickle.loads(pickle.dumps(ModeDecomposer(1, fs=100).fit_transform(TABLE)))
    cycles = np.array([0.5, 1, 2]) / (2 * np.pi)
    for fs, words in [(None, "no fs"), (50, "fs=50")]:
        with pytest.warns(UserWarning, match=rf"100 Hz.*{words}.*ModeFeatures\(fs=100\)"):
            table = ModeFeatures(fs=fs).fit_transform(2 * modes[:2])
        assert_allclose(table[:, 0], cycles[:2] * (fs or 1), rtol=0.04)
    for fs in (1, 100):
        assert_allclose(ModeFeatures(fs=fs).fit_transform(modes)[:, 0], cycles * fs, rtol=0.04)


def test_numbers_may_be_arrays_without_axes():
    fs, alpha, count = np.array(128), np.array(6.2), np.array(2)
    steps = WLCTTransformer(fs=fs, alpha=alpha), ModeDecomposer(count, fs=fs), ModeFeatures(fs=fs)
    assert_allclose(make_pipeline(*steps).fit_transform(X)[0, [1, 6]], [12, -8], atol=0.01)
    assert type(decompose(X[0], fs, alpha=alpha).fs) is float
    assert make_crossing_signal(fs=fs).fs == 128


def test_a_pipeline_ends_in_a_named_table():
    pipe = make_pipeline(*pipeline(XRaySmoother(), SynchroSqueezer()), ModeFeatures(fs=128))
    table = pipe.set_output(transform="pandas").fit_transform(X)
    assert_allclose(table[["mode0_chirprate", "mode1_chirprate"]], [[12, -8]], atol=0.01)
    assert_array_equal(pipe[-2:].get_feature_names_out(), table.columns)
    with config_context(transform_output="pandas"):
        table = make_pipeline(ModeDecomposer(2), ModeFeatures()).fit_transform(X)
    assert table["mode1_duration"].tolist() == [512]


def test_a_pipeline_that_starts_with_a_cube_names_its_columns():
    pipe = make_pipeline(*pipeline(XRaySmoother()), ModeFeatures(fs=128)).fit(X[:, :64])
    assert pipe.get_feature_names_out()[[0, -1]].tolist() == ["mode0_frequency", "mode1_duration"]


TABLE = pd.DataFrame(
    np.cos(np.outer([0.5, 1, 2], np.arange(64))), [30, 10, 20], [f"t{i}" for i in range(64)]
)


@pytest.mark.parametrize("head", [[], [WLCTTransformer(alpha=0.01, max_chirprate=0.02)]])
def test_a_table_of_features_keeps_the_index_of_the_signals(head):
    features = make_pipeline(*head, ModeDecomposer(1), ModeFeatures())
    union = make_union(features, FunctionTransformer(lambda table: table[["t1"]]))
    columns = make_column_transformer((features, TABLE.columns), ("passthrough", ["t1"]))
    for joined in (union, columns):
        joined = clone(joined.set_output(transform="pandas"))
        for table in (joined.fit_transform(TABLE), joined.transform(TABLE[::-1])[::-1]):
            assert table.index.equals(TABLE.index)
            assert_allclose(np.cos(2 * np.pi * table.iloc[:, 0]), table.iloc[:, -1], atol=0.02)


def test_modes_carry_the_index_only_while_it_is_asked_for_and_true():
    assert type(ModeDecomposer(1).fit_transform(TABLE)) is np.ndarray
    with config_context(transform_output="pandas"):
        modes = ModeDecomposer(1).fit_transform(TABLE)
        kept = ModeFeatures().fit_transform(2 * pickle.loads(pickle.dumps(modes)))
        reordered = ModeFeatures().fit_transform(modes[::-1])
    assert (kept.index.tolist(), reordered.index.tolist()) == ([30, 10, 20], [0, 1, 2])
    assert type(modes.sum()) is np.float64


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_threads_stay_threads_where_processes_are_preferred(n_jobs):
    def both():
        cube = WLCTTransformer(n_jobs=n_jobs).fit_transform(X)
        return cube[..., 9], ModeDecomposer(2, n_jobs=n_jobs).fit_transform(X)

    with parallel_config(prefer="processes"):
        preferred = both()
    for found, wanted in zip(preferred, both(), strict=True):
        assert_array_equal(found, wanted)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([WLCTTransformer(n_chirprates=10**8)], "n_chirprates must be at most 100,000"),
        ([WLCTTransformer(n_fft=10**30)], "n_fft must be at most"),
        ([WLCTTransformer(hop=10**400)], "hop must be"),
        ([WLCTTransformer(), SynchroSqueezer(n_squeezes=10**9)], "n_squeezes must be at most 1,0"),
        ([ModeDecomposer(10**9)], "n_modes must be at most 1,000,000"),
        ([VoiceDecomposer(10**9)], "n_voices must be at most 1,000,000"),
    ],
)
def test_an_absurd_size_is_refused_against_its_limit(steps, message):
    with pytest.raises(ValueError, match=message):
        make_pipeline(*steps).fit(X)


def test_a_search_finds_the_band_that_holds_the_modes():
    grid = {"freq_range": [(-60, -5), (5, 60), (5, 25)]}
    search = GridSearchCV(ModeDecomposer(2, fs=128), grid, cv=NoSplit(), error_score="raise")
    assert search.fit(X).best_params_ == {"freq_range": (5, 60)}


def test_a_classifier_tells_crossing_from_touching():
    signals, labels = make_crossing_classification(30, snr_db=20, random_state=0)
    table = make_pipeline(ModeDecomposer(2), ModeFeatures()).fit_transform(signals)
    forest = RandomForestClassifier(30, random_state=0)
    assert cross_val_score(forest, table, labels, cv=3).mean() >= 0.9
