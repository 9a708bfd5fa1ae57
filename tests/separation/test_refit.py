import numpy as np

from skwlct._separation.fit.rough import samples_of
from skwlct._separation.model.knots import spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.listening import listen
from skwlct._separation.moves.refit import refit
from skwlct._separation.score.priors import Priors
from skwlct._separation.score.trial import Move, Trial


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
