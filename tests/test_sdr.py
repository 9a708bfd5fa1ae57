import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skwlct import ModeDecomposer, NoSplit, WLCTTransformer, sdr_scorer
from skwlct.datasets import paper_signal

TRUE = np.eye(3)[:2]
AS_FOUND = FunctionTransformer(np.asarray)  # The "signals" are the modes that were found.


@pytest.mark.parametrize(
    ("found", "wanted"),
    [
        ([[0, 1, 0.01], [1, 0, 0.1]], 30),
        ([[0, 1, 0.01]], 20),
        ([[0, 0, 5], [0, 1, 0.01], [1, 0, 0.1]], 30),
        (TRUE, 200),
        (np.zeros((0, 3)), 0),
    ],
)
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200j])
def test_it_is_the_mean_ratio_under_the_best_pairing(found, wanted, scale):
    score = sdr_scorer(AS_FOUND, scale * np.array([found]), [scale * TRUE])
    assert score == pytest.approx(wanted)


def test_padding_and_silent_rows_do_not_count():
    found = [[[0.9, 0, 0]], [[0, 0, 0.99]]]
    assert sdr_scorer(AS_FOUND, found, [[[1, 0], [0, 0]], [[0, 0, 1]]]) == pytest.approx(30)


@pytest.mark.parametrize(
    ("found", "y", "message"),
    [
        ([TRUE], None, "true modes as y"),
        ([TRUE], TRUE, r"modes\[None\]"),
        ([TRUE], [TRUE[0]], r"Row 0.*\(n_modes, n_times\)"),
        ([TRUE], [TRUE[:, :1]], "Row 0.*not their signal's length"),
        ([TRUE], [0 * TRUE], "nothing to recover"),
        ([TRUE], [1j * TRUE], "y.real"),
        ([TRUE], [np.nan * TRUE], "NaN"),
        (TRUE, [TRUE], "returns modes"),
    ],
)
def test_bad_input_is_refused(found, y, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sdr_scorer(AS_FOUND, found, y)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_search_over_signals_of_two_lengths_finds_the_window_that_parts_them():
    known = paper_signal("y")
    X, y = [known.signal, known.signal[:450]], [known.modes, known.modes[:, :450]]
    decomposer = ModeDecomposer(2, method="ridges", refine=False)
    pipe = make_pipeline(WLCTTransformer(fs=128, max_chirprate=20), decomposer)
    grid = {"wlcttransformer__alpha": [50, 2]}
    search = GridSearchCV(pipe, grid, scoring=sdr_scorer, cv=NoSplit(), error_score="raise")
    short, long = search.fit(X, y).cv_results_["mean_test_score"]
    assert short < 10 < 20 < long
