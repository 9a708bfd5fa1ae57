"""The three cube steps as scikit-learn estimators."""

import pickle

import numpy as np
import pytest
from engine_truth import FS, noise
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import estimator_checks

from skwlct import Cube, SynchroSqueezer, WLCTTransformer, XRaySmoother

X = noise((2, 90))


def chain(**options):
    wlct = WLCTTransformer(fs=FS, alpha=60, max_chirprate=50, n_chirprates=5)
    return make_pipeline(wlct, XRaySmoother(), SynchroSqueezer(), **options)


def expected_failures(estimator):
    failures = {"check_complex_data": "Complex signals are valid input."}
    if isinstance(estimator, Pipeline):
        reason = "A Pipeline fits its steps in place."
        failures["check_dont_overwrite_parameters"] = reason
        failures["check_estimators_overwrite_params"] = reason
    return failures


# The common checks feed arrays, so the steps that take a cube meet them behind a WLCTTransformer.
@estimator_checks.parametrize_with_checks(
    [
        WLCTTransformer(),
        make_pipeline(
            WLCTTransformer(alpha=0.1, max_chirprate=0.1, n_chirprates=3),
            XRaySmoother(),
            SynchroSqueezer(),
        ),
    ],
    expected_failed_checks=expected_failures,
)
def test_common_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("step", [XRaySmoother(), SynchroSqueezer()])
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
        estimator_checks.check_estimator_repr,
    ],
)
def test_checks_that_need_no_data(step, check):
    check(type(step).__name__, step)


def test_clone_pickle_and_set_params():
    pipe = chain().fit(X)
    expected = np.asarray(pipe.transform(X))
    assert_array_equal(pickle.loads(pickle.dumps(pipe)).transform(X), expected)
    assert_array_equal(clone(pipe).fit_transform(X), expected)
    pipe.set_params(wlcttransformer__hop=9, xraysmoother__sigma=1, synchrosqueezer__freq_step=2)
    cube = pipe.fit_transform(X)
    assert_allclose([cube.times[1], pipe[1].half_width_, cube.freqs[1]], [9 / FS, 1, 2])


def test_memory_reuses_a_fit_only_for_the_same_input(tmp_path):
    counts = []
    for signals in (X, X.copy(), 2 * X):
        cube = chain(memory=str(tmp_path)).fit_transform(signals)
        assert_array_equal(cube, chain().fit_transform(signals))
        counts.append(len(list(tmp_path.rglob("output.pkl"))))
    assert counts == [2, 2, 4]


def test_set_output_leaves_a_cube():
    assert isinstance(chain().set_output(transform="pandas").fit_transform(X), Cube)


def test_a_pipeline_inverts_cubes_and_passes_signals():
    pipe = chain().fit(X)
    assert_allclose(pipe.inverse_transform(pipe.transform(X)), X)
    assert_array_equal(pipe.inverse_transform(X), X)


@pytest.mark.parametrize("index", [0, 1])
def test_a_step_inverts_only_its_own_output(index):
    pipe = chain().fit(X)
    with pytest.raises(ValueError, match="SXWLCT"):
        pipe[index].inverse_transform(pipe.transform(X))


@pytest.mark.parametrize("step", [XRaySmoother(), SynchroSqueezer()])
def test_steps_out_of_order(step):
    with pytest.raises(TypeError, match="WLCTTransformer"):
        step.fit(X)
    with pytest.raises(ValueError, match="The order is"):
        step.fit(chain().fit_transform(X))
    with pytest.raises(NotFittedError):
        step.transform(chain()[0].fit_transform(X))
