import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils import get_tags

from skwlct import ModeDecomposer, decompose, load

pytestmark = pytest.mark.filterwarnings("error")

N = np.arange(2000)
ANALYTIC = np.exp(2j * np.pi * np.array([0.1 * N + 5e-5 * N**2, 0.3 * N - 5e-5 * N**2]))
MODES = ANALYTIC.real
MISSING = (abs(N - 1000) < 60) | (N % 89 == 5)  # The crossing among them.
GAPPY = np.where(MISSING, np.nan, 3 + MODES.sum(axis=0))
MASKED = np.ma.array(np.where(MISSING, 1e9, GAPPY), mask=MISSING)


@pytest.mark.parametrize(
    "x", [GAPPY, GAPPY.astype("f4"), MASKED, pd.Series(GAPPY, dtype="Float64")], ids=type
)
def test_modes_run_through_gaps_and_the_residual_is_missing_there(x):
    result = decompose(x, nan_policy="omit")
    assert_allclose(result.to_array(), MODES, atol=0.01)
    assert_array_equal(np.isnan(result.residual), MISSING)
    assert_allclose(result.summary()["energy_share"], 0.53, atol=0.04)
    assert result.crossings["time"].tolist() == pytest.approx([1000], abs=1)


def test_complex_samples_and_missing_ends():
    x = np.where(abs(N - 1000) > 900, np.nan, ANALYTIC.sum(axis=0))
    found = decompose(x, nan_policy="omit").to_array()
    assert_allclose(found[:, 100:1900], ANALYTIC[:, 100:1900], atol=0.01)


@pytest.mark.parametrize("options", [{"refine": False}, {"kind": 6}])
def test_other_windows_and_the_papers_retrieval_take_gaps(options):
    found = decompose(GAPPY, n_modes=2, nan_policy="omit", **options).to_array()
    assert np.std(found - MODES) < 0.05


@pytest.mark.parametrize("batch", [np.array([GAPPY, GAPPY]), [MASKED, GAPPY]])
def test_the_estimator_takes_gaps(batch):
    step = ModeDecomposer(2, nan_policy="omit")
    assert_allclose(step.fit_transform(batch), [MODES, MODES], atol=0.01)
    assert step.score(batch) == pytest.approx(1, abs=1e-3)
    assert [len(each.modes) for each in step.decompose(batch)] == [2, 2]
    assert get_tags(step).input_tags.allow_nan


def test_a_result_with_gaps_is_saved_and_drawn(tmp_path):
    result = decompose(GAPPY, nan_policy="omit")
    result.save(tmp_path / "gaps.npz")
    assert_array_equal(load(tmp_path / "gaps.npz").residual, result.residual)
    [image] = result.plot(panels=["tracks"]).figure_.axes[0].images
    assert np.isfinite(np.ma.filled(image.get_array(), np.nan)).all()


@pytest.mark.parametrize(
    ("x", "policy", "message"),
    [
        (GAPPY, "raise", "sample 5.*nan_policy='omit'"),
        (MASKED, "raise", "masked.*nan_policy='omit'"),
        (np.where(N == 7, np.inf, GAPPY), "omit", "1 infinite.*sample 7"),
        (np.full(50, np.nan), "omit", "Every sample is NaN"),
        (GAPPY, "propagate", "nan_policy must be"),
    ],
)
def test_refusals_name_the_cause(x, policy, message):
    with pytest.raises(ValueError, match=message):
        decompose(x, nan_policy=policy)
    with pytest.raises(ValueError, match=message):
        ModeDecomposer(nan_policy=policy).fit([x])


def test_an_estimator_pickled_without_the_option_refuses_gaps():
    step = ModeDecomposer(2)
    del step.nan_policy
    assert pickle.loads(pickle.dumps(step)).get_params()["nan_policy"] == "raise"
