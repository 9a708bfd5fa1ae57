"""Voices in the estimators and the tables."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skwlct import ModeFeatures, VoiceDecomposer, WLCTTransformer, decompose

T = np.arange(3000) / 1000
SPEEDS = np.array([30 + 4 * T, 77 - 6 * T])
TURNS = np.array([30 * T + 2 * T**2, 77 * T - 3 * T**2])
# The first has the most energy, and the second the strongest mode.
VOICES = np.array(
    [sum(np.cos(2 * np.pi * k * TURNS[0]) for k in (1, 2, 3)), 1.3 * np.cos(2 * np.pi * TURNS[1])]
)
X = VOICES.sum(axis=0)[None]


def test_rows_are_voices_by_onset_and_add_up():
    decomposer = VoiceDecomposer(fs=1000)
    voices = decomposer.fit_transform(np.vstack([X, -X]))
    assert decomposer.n_voices_ == 2
    assert_allclose(voices, [VOICES, -VOICES], atol=0.01)
    assert_allclose(decomposer.inverse_transform(voices)[:1], X, atol=0.01)


def test_a_count_keeps_the_strongest_voices_whole():
    decomposer = VoiceDecomposer(1, fs=1000)
    assert_allclose(decomposer.fit_transform(X)[0], VOICES[:1], atol=0.01)
    assert decomposer.decompose(X).summary()["order"].tolist() == [1, 2, 3]


def test_too_few_voices_warn_and_leave_zeros():
    with pytest.warns(UserWarning, match="Only 2 of the n_voices=3 voices"):
        assert not VoiceDecomposer(3).fit_transform(X)[0, 2].any()


def test_a_bad_count_is_named():
    with pytest.raises(ValueError, match="n_voices"):
        VoiceDecomposer(0).fit(X)


def test_a_pipeline_names_and_measures_voices():
    pipe = make_pipeline(VoiceDecomposer(2, fs=1000), ModeFeatures(fs=1000))
    features = dict(zip(pipe.fit(X).get_feature_names_out(), pipe.transform(X)[0], strict=True))
    assert features["voice0_energy"] == pytest.approx(3 * 3 / 2, rel=0.01)
    assert features["voice1_chirprate"] == pytest.approx(-6, rel=0.01)


def test_a_cube_may_come_first():
    pipe = make_pipeline(WLCTTransformer(fs=1000, alpha=30, max_chirprate=20), VoiceDecomposer(2))
    assert_allclose(pipe.fit_transform(X)[0], VOICES, atol=0.01)


def test_every_mode_is_in_one_voice_and_the_tables_say_which():
    result = pickle.loads(pickle.dumps(decompose(X[0].astype("f4"), 1000)))
    assert [(v.modes, v.orders) for v in result.voices] == [((0, 1, 3), (1, 2, 3)), ((2,), (1,))]
    for voice, speed in zip(result.voices, SPEEDS, strict=True):
        assert voice.signal.dtype == voice.fundamental.dtype == np.float32
        assert_allclose(voice.times, T)
        assert_allclose(voice.fundamental, speed, atol=0.05)
    labels = [[0, 1], [0, 2], [1, 1], [0, 3]]
    assert result.summary()[["voice", "order"]].to_dict("split")["data"] == labels
    assert result.to_frame().groupby("mode")[["voice", "order"]].max().to_numpy().tolist() == labels
