import numpy as np
import pytest
from engine_truth import FS, chirp, crossing, noise
from joblib import parallel_config
from scipy.stats import loguniform
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skwlct
from skwlct import (
    NoSplit,
    SynchroSqueezer,
    WLCTTransformer,
    dyadic_chirprates,
    entropy_scorer,
    matched_entropy_scorer,
    uniform_chirprates,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SCORERS = [entropy_scorer, matched_entropy_scorer]


def search(estimator, grid, scoring, X, **options):
    options = {"cv": NoSplit(), "error_score": "raise", **options}
    return GridSearchCV(estimator, grid, scoring=scoring, **options).fit(X)


@pytest.mark.parametrize(("kind", "alpha"), [(1, 0.05), (2, 6.2), (5, 0.061), (6, 23)])
def test_entropy_finds_the_papers_alpha(kind, alpha):
    dyadic = dyadic_chirprates(125, 128, n_octaves=7.9)
    rates = dyadic if kind in (1, 5) else uniform_chirprates(30, 65)
    step = WLCTTransformer(fs=FS, kind=kind, chirprates=rates, n_fft=512, hop=16)
    found = search(step, {"alpha": [alpha / 1.4, alpha, alpha * 1.4]}, entropy_scorer, crossing())
    assert found.best_params_["alpha"] == alpha


@pytest.mark.parametrize("scoring", [matched_entropy_scorer, None])
def test_matched_entropy_wants_a_range_neither_short_nor_coarse(scoring):
    step = WLCTTransformer(fs=FS, alpha=2, n_chirprates=17)
    found = search(step, {"max_chirprate": [2, 16, 200]}, scoring, crossing())
    assert found.best_params_["max_chirprate"] == 16


@pytest.mark.parametrize("chirprates", [[-5, 0, 5], [1, 15, 30], [-30, -15, 9]])
def test_entropy_scorer_warns_when_the_grid_misses(chirprates):
    step = WLCTTransformer(fs=FS, alpha=6, chirprates=chirprates).fit(crossing())
    with pytest.warns(UserWarning, match=r"about -8\S* to 12.*matched_entropy_scorer"):
        entropy_scorer(step, crossing())


@pytest.mark.parametrize(
    ("x", "params"),
    [
        (crossing()[0], {"max_chirprate": 12}),
        (chirp(10, 12), {"chirprates": [5, 15]}),
        (chirp(10, 0) + chirp(30, 8), {"max_chirprate": 2, "freq_range": (5, 15)}),
        (noise(512), {"max_chirprate": 1}),
    ],
)
def test_entropy_scorer_is_quiet_otherwise(x, params):
    assert entropy_scorer(WLCTTransformer(fs=FS, alpha=6, **params).fit([x]), [x]) < 0


@pytest.mark.parametrize("scorer", SCORERS)
def test_every_route_scores_the_same_window(scorer):
    X, params = crossing(), {"fs": FS, "alpha": 6, "max_chirprate": 30, "freq_range": (0, 60)}
    wlct = WLCTTransformer(**params)
    expected = scorer(wlct.fit(X), X)
    assert scorer(skwlct.ModeDecomposer(2, **params).fit(X), X) == pytest.approx(expected)
    pipe = make_pipeline(wlct, SynchroSqueezer(), skwlct.ModeDecomposer(2))
    assert scorer(pipe.fit(X), X) == pytest.approx(expected)


@pytest.mark.parametrize("scorer", SCORERS)
def test_steps_before_the_transform_are_applied(scorer):
    X, wlct = crossing(), WLCTTransformer(fs=FS, alpha=6, max_chirprate=30)
    pipe = make_pipeline(FunctionTransformer(np.real), "passthrough", make_pipeline(wlct)).fit(X)
    assert scorer(pipe, X) == scorer(wlct, X.real) != scorer(wlct, X)


@pytest.mark.parametrize("scorer", SCORERS)
def test_a_parallel_random_search_averages_over_a_batch(scorer):
    X = crossing().real + 0.3 * noise((3, 512))
    pipe = make_pipeline(WLCTTransformer(fs=FS, max_chirprate=30), SynchroSqueezer())
    space = {"wlcttransformer__alpha": loguniform(1, 30)}
    found = RandomizedSearchCV(pipe, space, n_iter=3, scoring=scorer, cv=NoSplit(), random_state=0)
    with parallel_config("threading"):
        found.set_params(n_jobs=2).fit(X)
    alone = [scorer(found.best_estimator_, x[None]) for x in X]
    assert found.best_score_ == pytest.approx(np.mean(alone))


@pytest.mark.parametrize("scorer", SCORERS)
def test_other_estimators_are_refused(scorer):
    with pytest.raises(TypeError, match="needs a WLCTTransformer"):
        scorer(FunctionTransformer(), crossing())
