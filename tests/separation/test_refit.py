import numpy as np
import pytest
from scipy.special import eval_hermite

import skwlct
from skwlct._separation.effort import Budget
from skwlct._separation.fit.rough import samples_of
from skwlct._separation.model.knots import spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.listening import listen
from skwlct._separation.moves.refit import refit
from skwlct._separation.score.priors import Priors
from skwlct._separation.score.trial import Move, Trial
from skwlct._separation.search import _free_lone_orders


def test_the_last_fit_sharpens_an_envelope_that_the_search_left_blunt():
    rng, n, times = np.random.default_rng(0), np.arange(8000), spread(0, 8000, 100)
    envelope = np.exp(np.cumsum(0.1 * rng.standard_normal((len(times), 2)) @ [1, 1j]))
    truth = np.interp(n, times, envelope) * np.exp(2j * np.pi * 0.1 * n)
    scene = Scene(
        truth + 0.01 * rng.standard_normal((1, len(n))), np.ones((1, len(n)), bool), Priors()
    )
    heard = listen(scene, Partial.along(times, np.full(len(times), 0.1)))[0]
    Trial(scene, Move([], [[heard]], 0, len(n))).adopt(0)

    def error():
        [partial] = scene.partials
        return np.linalg.norm(samples_of(partial, real=False) - truth) / np.linalg.norm(truth)

    before, scene.inexact = error(), scene.priors.final_inexact
    refit(scene)
    assert error() < 0.8 * before


def test_an_order_that_is_left_alone_is_freed_and_mended():
    n = np.arange(4000)
    x = np.cos(2 * np.pi * 0.1 * n) + 0.03 * np.random.default_rng(0).standard_normal((1, len(n)))
    scene, times = Scene(x, np.ones(x.shape, bool), Priors()), spread(1000, len(n), 100)
    heard = listen(scene, Partial.along(times, np.full(len(times), 0.1)))[0]
    Trial(scene, Move([], [[heard.labelled(1, 2)]], 1000, len(n))).adopt(0)
    _free_lone_orders(scene, Budget.of(scene, 1))
    assert [(own.voice, own.start, own.stop) for own in scene.partials] == [(0, 0, len(n))]


@pytest.mark.parametrize(("order", "width"), [(16, 25), (24, 30)])
def test_smooth_modes_in_faint_noise_are_finished_as_curves(order, width):
    """A Hermite function is two such modes. Their knots alone would give about 30 dB."""
    n = np.arange(1200)
    time = (n - 600) / width
    x = eval_hermite(order, time) * np.exp(-(time**2) / 2) * np.cos(1.3 * n)
    noises = (
        0.05 * x.std() * np.array([np.random.default_rng(k).normal(size=1200) for k in range(5)])
    )
    errors = [np.std(own - skwlct.decompose(x + own).residual) for own in noises]
    assert np.median(20 * np.log10(x.std() / errors)) > 34.5
