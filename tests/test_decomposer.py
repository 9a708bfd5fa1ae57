import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import ModeDecomposer, decompose
from skwlct._run import recipe

pytestmark = pytest.mark.filterwarnings("error")

FS = 128
T = np.arange(512) / FS
ANALYTIC = np.exp(2j * np.pi * np.array([10 * T + 5 * T**2, 50 * T - 4 * T**2])) * [[0.5], [1]]
MODES = ANALYTIC.real
X = MODES.sum(axis=0)
CLOCK = pd.to_timedelta(T, unit="s")


def error(found, true=MODES):
    return (np.linalg.norm(found - true, axis=-1) / np.linalg.norm(true, axis=-1)).max()


FORMS = {
    "list": (list(X), FS, 1),
    "Series from 5000": (pd.Series(X, index=range(5000, 5512)), FS, 1),
    "int16": ((X * 20000).round().astype("i2"), FS, 20000),
    "single": (X.astype("f4"), FS, 1),
    "big-endian": (X.astype(">f8"), FS, 1),
    "strided": (np.repeat(X, 2)[::2], FS, 1),
    "offset": (X + 1e4, FS, 1),
    "tiny": (X * 1e-200, FS, 1e-200),
    "huge": (X * 1e200, FS, 1e200),
    "gigahertz": (X, 2.4e9, 1),
    "daily": (X, 1 / 86400, 1),
    "prime length": (X[:509], FS, 1),
}


@pytest.mark.parametrize(("x", "fs", "unit"), FORMS.values(), ids=FORMS)
def test_every_form_of_input_gives_the_true_modes(x, fs, unit):
    before = np.array(x)
    result = decompose(x, fs, 2)
    assert error(result.to_array() / unit, MODES[:, : len(x)]) < 0.005
    assert result.residual.dtype == ("f4" if before.dtype == "f4" else "f8")
    assert np.median(result.modes[0].chirprate) == pytest.approx(10 * (fs / FS) ** 2, rel=0.01)
    assert_array_equal(x, before)


def test_memory_mapped_iq_samples_are_decomposed(tmp_path):
    np.save(tmp_path / "iq.npy", ANALYTIC.conj().sum(axis=0).astype("c8")[None])
    modes = ModeDecomposer(2).fit_transform(np.load(tmp_path / "iq.npy", mmap_mode="r"))
    assert modes.dtype == "c8"
    assert error(modes[0], ANALYTIC.conj()[::-1]) < 0.005


def test_a_time_axis_puts_the_crossing_in_seconds_and_hertz():
    (from_frame,) = ModeDecomposer().decompose(pd.DataFrame([X], columns=CLOCK))
    for result in (decompose(pd.Series(X, index=CLOCK)), from_frame):
        assert_allclose(result.crossings[["time", "frequency"]], [[40 / 18, 290 / 9]], rtol=0.01)


def test_the_rate_of_the_training_signals_holds_for_later_ones():
    step = ModeDecomposer(2, freq_range=(5, 60)).fit(pd.DataFrame([X], columns=CLOCK))
    assert step.fs_ == FS
    assert error(step.transform([X])[0]) < 0.005
    with pytest.raises(ValueError, match="contradicts"):
        step.transform(pd.DataFrame([X], columns=2 * CLOCK))


@pytest.mark.parametrize("n_times", [1, 2, 3, 13, 200])
@pytest.mark.parametrize("level", [0, 0.1])
@pytest.mark.parametrize("n_modes", ["auto", 2])
def test_silence_and_a_constant_are_all_residual(n_times, level, n_modes):
    with nullcontext() if n_modes == "auto" else pytest.warns(UserWarning, match="Only 0 of"):
        result = decompose(np.full(n_times, level), n_modes=n_modes)
    assert result.modes == ()
    assert_array_equal(result.residual, np.full(n_times, level))


@pytest.mark.parametrize(("kind", "alpha"), [(1, 0.05), (2, 6), (5, 0.06), (6, 23), (1, "auto")])
def test_each_kind_of_window_separates_the_chirps(kind, alpha):
    step = ModeDecomposer(2, fs=FS, kind=kind, alpha=alpha, max_chirprate=30, refine=False)
    (result,) = step.decompose([ANALYTIC.sum(axis=0)])
    assert error(result.to_array()[:, 64:-64], ANALYTIC[:, 64:-64]) < 0.05
    assert (result.kind, result.max_chirprate) == (kind, pytest.approx(30))
    assert result.alpha == step.fit([ANALYTIC.sum(axis=0)]).alpha_
    assert alpha in ("auto", result.alpha)


def test_the_core_gets_the_settings_in_samples(monkeypatch):
    seen, separate = [], recipe.separate
    monkeypatch.setattr(recipe, "separate", lambda *a, **k: seen.append(a[1]) or separate(*a, **k))
    decompose(X, FS, 2, alpha=8 / np.pi, max_chirprate=32, freq_range=(4, 60), refine=False)
    assert seen == [recipe.Settings(2, (1 / 32, 15 / 32), 32.0, 1 / 512, False)]


def test_modes_outside_the_band_are_residual():
    low, high = np.cos(2 * np.pi * np.outer([12, 45], T))
    assert error(decompose(low + high, FS, freq_range=(30, 60)).to_array(), high) < 0.01


@pytest.mark.parametrize("n_modes", [1, "auto"])
def test_fitting_reports_the_median_choice(n_modes):
    signals = np.cos(2 * np.pi * (10 * T + np.outer([5, 0.5, 2], T**2)))
    step = ModeDecomposer(n_modes, fs=FS)
    choices = [(each.alpha, each.max_chirprate) for each in step.decompose(signals)]
    step.fit(signals)
    assert_allclose([step.alpha_, step.max_chirprate_], np.median(choices, axis=0))


@pytest.mark.parametrize(
    ("n_modes", "method", "calls"),
    [(2, "fit", 0), ("auto", "fit", 2), ("auto", "fit_transform", 2)],
)
def test_nothing_is_decomposed_needlessly(monkeypatch, n_modes, method, calls):
    seen, separate = [], recipe.separate
    monkeypatch.setattr(recipe, "separate", lambda *a, **k: seen.append(1) or separate(*a, **k))
    getattr(ModeDecomposer(n_modes), method)([X, X])
    assert len(seen) == calls


def test_missing_modes_are_rows_of_zeros():
    step = ModeDecomposer()
    modes = step.fit_transform([MODES[1], X, 0 * X])
    assert step.n_modes_ == 2
    assert_allclose(modes, [[MODES[1], 0 * X], MODES, 0 * MODES], atol=0.02)
    assert_allclose(step.inverse_transform(modes), [MODES[1], X, 0 * X], atol=0.02)


def test_of_surplus_modes_the_strongest_are_kept():
    step = ModeDecomposer().fit([MODES[0]])
    with pytest.warns(UserWarning, match="1 strongest modes are kept in row 1"):
        modes = step.transform([MODES[0], X])
    assert error(modes[:, 0]) < 0.005


def test_the_score_is_the_share_of_variance_explained():
    assert ModeDecomposer(2).fit([X]).score([X + 3]) == pytest.approx(1, abs=1e-4)
    assert ModeDecomposer(1).fit([X]).score([X, MODES[0]]) == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_clipped_mode_is_warned_of_where_the_user_called(n_jobs):
    step = ModeDecomposer(1, fs=FS, max_chirprate=7, n_jobs=n_jobs)
    with pytest.warns(UserWarning, match="in row 1 sweeps.*Raise max_chirprate") as caught:
        step.fit_transform([np.cos(100 * T), MODES[0]])
    assert [warning.filename for warning in caught] == [__file__]


def test_a_list_may_mix_lengths_rates_and_types():
    signals = [X[:300], pd.Series(X, index=CLOCK), ANALYTIC.sum(axis=0).astype("c8")]
    results = ModeDecomposer(2).decompose(signals)
    assert isinstance(results, list)
    assert [result.fs for result in results] == [1, FS, 1]
    for result, true in zip(results, [MODES[:, :300], MODES, ANALYTIC], strict=True):
        assert error(result.to_array(), true) < 0.05


SPOILT = np.where(np.arange(3 * 512).reshape(3, 512) == 512 + 7, np.nan, X)


@pytest.mark.parametrize(
    "batch", [SPOILT, list(SPOILT), pd.DataFrame(SPOILT), np.ma.masked_invalid(SPOILT)]
)
def test_a_bad_signal_names_its_row_or_leaves_the_others_alone(batch):
    step = ModeDecomposer(2)
    for method in (step.decompose, step.fit_transform):
        with pytest.raises(ValueError, match=r"^Row 1: .*sample 7"):
            method(batch)
    with pytest.warns(UserWarning, match="1 of 3 signals failed.*row 1"):
        results = step.decompose(batch, on_error="report")
    assert results[1] is None
    assert error(results[2].to_array()) < 0.005
    assert results.failures["row"].tolist() == [1]
    assert results.summary()["row"].tolist() == [0, 0, 2, 2]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_modes", 0),
        ("n_modes", 1.5),
        ("fs", -1),
        ("kind", 3),
        ("alpha", 0),
        ("alpha", 1e9),
        ("alpha", 1e-30),
        ("max_chirprate", "fast"),
        ("max_chirprate", 1e9),
        ("freq_range", (50, 90)),
        ("refine", "no"),
        ("n_jobs", 0),
    ],
)
def test_a_parameter_out_of_range_is_named(name, value):
    params = {"n_modes": 2, "fs": FS, name: value}
    with pytest.raises(ValueError, match=name):
        decompose(X, **params)
    with pytest.raises(ValueError, match=name):
        ModeDecomposer(**params).fit([X])


@pytest.mark.parametrize("column", [X[:, None], X[:, None].tolist()])
def test_a_column_is_not_taken_for_a_batch(column):
    with pytest.raises(ValueError, match=r"n_times.*X\.T"):
        ModeDecomposer().decompose(column, on_error="report")


@pytest.mark.parametrize("fs", [1e-30, 1e30])
def test_chirprates_that_single_precision_cannot_hold_are_refused(fs):
    with pytest.raises(ValueError, match="double precision"):
        decompose(X.astype("f4"), fs)


def test_an_unknown_way_to_handle_errors_is_refused():
    with pytest.raises(ValueError, match="'raise' or 'report'"):
        ModeDecomposer().decompose([X], on_error="ignore")


def test_a_released_pickle_finds_the_function():
    assert pickle.loads(b"cskwlct._decomposer\ndecompose\n.") is decompose
