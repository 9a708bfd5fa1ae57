"""The estimators that learn from a dataset of callers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV

import skwlct

FS, T = 2000, np.arange(4000) / 2000


def song(caller, seed):
    """Notes at random times: an owl's fall and have a harmonic, and a wren's rise."""
    pitch, rate, levels = {"owl": (220, -100, (1, 0.5)), "wren": (600, 500, (0.8,))}[caller]
    rng, x = np.random.default_rng(seed), np.zeros(len(T))
    for onset in 0.45 * np.arange(4) + rng.uniform(0, 0.15, 4):
        t = (T - onset).clip(0, 0.25)
        turns = pitch * rng.normal(1, 0.02) * t + rate / 2 * t**2
        for order, level in enumerate(levels, 1):
            x += level * np.sin(4 * np.pi * t) * np.cos(2 * np.pi * order * turns)
    return x


def heard(x, level=0.01):
    return x + level * np.random.default_rng(0).standard_normal(x.shape)


def sdr(true, found):
    return 10 * np.log10(np.sum(true**2, axis=-1) / np.sum((true - found) ** 2, axis=-1))


DUET = np.array([song("owl", 5), song("wren", 6)])
MIXTURE = heard(DUET.sum(axis=0))


@pytest.fixture(scope="module")
def taught():
    examples = [heard(song("wren", 0)), heard(song("owl", 1))[:3000]]
    return skwlct.SourceSeparator(fs=FS).fit(examples, ["wren", "owl"])


def test_rows_follow_the_classes_whoever_is_louder(taught):
    assert taught.classes_.tolist() == taught.get_feature_names_out().tolist() == ["owl", "wren"]
    for gains in ([[1], [0.3]], [[0.3], [1]]):
        assert sdr(gains * DUET, taught.transform([heard((gains * DUET).sum(0))])[0]).min() > 15


def test_an_absent_source_is_silent(taught):
    [[owl, wren]] = taught.transform([heard(DUET[1])])
    assert not owl.any()
    assert sdr(DUET[1], wren) > 25


def test_a_hum_that_no_example_has_goes_to_neither(taught):
    [found] = taught.transform([MIXTURE + 0.5 * np.cos(2 * np.pi * 130 * T)])
    assert sdr(DUET, found).min() > 15


def test_a_pickled_separator_gives_the_same_in_a_batch_of_any_lengths(taught):
    found = pickle.loads(pickle.dumps(taught)).transform([MIXTURE, MIXTURE[:2500]])
    assert_array_equal(found[0], taught.transform([MIXTURE])[0])
    assert not found[1, :, 2500:].any()


def test_without_labels_it_gives_the_sources_of_a_decomposition(taught):
    separator = pickle.loads(pickle.dumps(taught))
    [found] = separator.fit_transform([MIXTURE])
    sources = skwlct.decompose(MIXTURE, FS).sources()
    assert_allclose(found, [own.signal for own in sources], atol=1e-8)
    assert sdr(DUET, found).min() > 15
    assert not hasattr(separator, "classes_")


def test_a_search_finds_the_number_of_sources():
    step, grid = skwlct.SourceSeparator(fs=FS), {"n_sources": [1, 2]}
    search = GridSearchCV(step, grid, scoring=skwlct.sdr_scorer, cv=skwlct.NoSplit(), refit=False)
    assert search.fit(MIXTURE[None], DUET[None]).best_params_ == {"n_sources": 2}


def test_an_example_with_nothing_in_it_is_named():
    with pytest.warns(UserWarning, match=r"row 1. Nothing is known of \['wind'\]"):
        separator = skwlct.SourceSeparator(fs=FS).fit([DUET[0], heard(0 * T)], ["owl", "wind"])
    assert not separator.transform([MIXTURE])[0, 1].any()


def test_more_sources_than_voices_give_a_warning_and_silent_rows():
    with pytest.warns(UserWarning, match="voice"):
        [found] = skwlct.SourceSeparator(3, fs=FS).fit_transform([np.cos(900 * T)])
    assert found.any(axis=1).tolist() == [True, False, False]


@pytest.mark.parametrize("labels", [["owl"], ["owl", None], [1.0, np.nan]])
def test_each_example_needs_a_label(labels):
    with pytest.raises(ValueError, match="a label for each of the 2"):
        skwlct.SourceSeparator().fit(DUET, labels)


def test_complex_signals_are_refused_after_real_examples(taught):
    with pytest.raises(ValueError, match="both real or both complex"):
        taught.transform([MIXTURE + 0j])


def features(signals, **options):
    step = skwlct.SignalFeatures(fs=FS, **options).set_output(transform="pandas")
    return step.fit_transform(signals)


def test_the_features_of_a_chirp_have_their_closed_forms():
    [row] = features([np.cos(2 * np.pi * (200 * T + 50 * T**2))]).to_dict("records")
    assert_allclose([2 ** row[f"pitch_q{q}"] for q in (10, 50, 90)], [220, 300, 380], rtol=0.01)
    assert row["sweep_q50"] == pytest.approx(np.arcsinh(1e4 * 100 / 300**2), rel=0.01)
    assert (row["length_q50"], row["level_q90"], row["sounding"]) == pytest.approx(
        (1, 0, 1), abs=0.01
    )
    # It spends a quarter of its time under 250 Hz, and a quarter over 354 Hz.
    assert_allclose([row[f"band{k}"] ** 2 for k in (11, 12, 13)], [0.25, 0.52, 0.23], atol=0.01)


def test_features_follow_the_caller_and_not_the_background_or_the_gain():
    table = features([heard(DUET[0]), 50 * heard(DUET[0], 0.05)[:3900], heard(DUET[1])])
    same, other = np.linalg.norm(table.iloc[1:] - table.iloc[0], axis=1)
    assert same < 0.15 * other


def test_the_residuals_bands_hold_the_noise_and_the_rows_keep_their_labels():
    table = features(pd.DataFrame([heard(DUET[0], 0.1)], ["dusk"]), residual=True)
    assert table.index.tolist() == ["dusk"]
    top_band = 0.1**2 * (1 - 0.5**0.5)
    assert table["residual_band15"].item() == pytest.approx(10 * np.log10(top_band), abs=0.5)


def test_a_clip_without_a_voice_gives_zeros_and_a_warning():
    with pytest.warns(UserWarning, match="voice|mode"):
        assert not features([heard(0 * T)]).to_numpy().any()
