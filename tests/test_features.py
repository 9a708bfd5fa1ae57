import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from skwlct import ModeFeatures

pytestmark = pytest.mark.filterwarnings("error")

# Of the two chirps in make_decomposition; a sweep over B Hz has a deviation of B / sqrt(12).
CHIRPS = np.array([[19.95, 10, 20 / 12**0.5, 8, 2], [20.05, -10, 10 / 12**0.5, 1, 1]])


@pytest.mark.parametrize("dtype", ["c16", "c8", "f8", "f4"])
@pytest.mark.parametrize("as_array", [False, True])
def test_features_of_linear_chirps_match_their_closed_form(make_decomposition, dtype, as_array):
    result, is_real = make_decomposition(dtype), dtype.startswith("f")
    table = ModeFeatures(fs=100).fit_transform(result.to_array()[None] if as_array else [result])
    wanted = CHIRPS * [1, 1, 1, 0.5 if is_real else 1, 1]
    assert_allclose(table, wanted.reshape(1, 10), rtol=0.05 if is_real else 0.011)
    assert table.dtype == result.residual.real.dtype


def test_a_mode_that_turns_back_has_no_chirprate():
    frequency = -0.3 + 0.2 * abs(np.linspace(-1, 1, 1001))
    mode = np.exp(2j * np.pi * frequency.cumsum())
    features = ModeFeatures().fit_transform([[mode]])[0]
    assert_allclose(features[:2], [-0.2, 0], rtol=1e-3, atol=1e-6)


def test_absent_and_one_sample_modes_are_finite(make_decomposition):
    assert ModeFeatures().fit_transform([[[0, 0, 0], [0, 3, 0]]]).tolist() == [[0] * 8 + [9, 1]]
    table = ModeFeatures().fit_transform([make_decomposition(n_modes=n) for n in (0, 1, 2)])
    assert np.count_nonzero(table, axis=1).tolist() == [0, 5, 10]


def test_of_too_many_modes_the_strongest_are_described(make_decomposition):
    features = ModeFeatures().fit([make_decomposition(n_modes=1)])
    with pytest.warns(UserWarning, match="1 strongest"):
        assert_allclose(features.transform([make_decomposition()]), CHIRPS[:1], rtol=1e-3)


def test_columns_are_named_and_the_choice_of_table_survives_cloning():
    features = clone(ModeFeatures().set_output(transform="pandas"))
    with pytest.raises(NotFittedError):
        features.get_feature_names_out()
    table = features.fit_transform(np.ones((3, 2, 8)))
    assert isinstance(table, pd.DataFrame)
    assert table.columns[[0, 4, 6]].tolist() == [
        "mode0_frequency",
        "mode0_duration",
        "mode1_chirprate",
    ]
    assert features.get_feature_names_out(["low", "high"])[-2] == "high_energy"
    with pytest.raises(ValueError, match="number of modes"):
        features.get_feature_names_out(["low"])


@pytest.mark.parametrize(
    ("batch", "words"),
    [
        (lambda result: np.ones((3, 200)), "n_modes.*ModeDecomposer"),
        (lambda result: pd.DataFrame(np.ones((3, 200))), "ModeDecomposer before"),
        (lambda result: np.ones((1, 3, 200)), "3 modes.*fitted on 2"),
        (lambda result: np.full((1, 2, 9), np.nan), "Row 0.*NaN"),
        (lambda result: np.full((1, 2, 9), 1e200), "overflows"),
        (lambda result: result, "in a list"),
        (lambda result: [result, None], "Row 1.*failed"),
        (lambda result: [result], "fs=50 contradicts"),
    ],
)
def test_bad_input_is_refused(make_decomposition, batch, words):
    features = ModeFeatures(fs=50 if "fs=" in words else None).fit(np.ones((1, 2, 9)))
    with pytest.raises((ValueError, TypeError), match=words):
        features.transform(batch(make_decomposition()))
