from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import eval_hermite

import skwlct
from skwlct._separation.chorus import Chorus
from skwlct._separation.effort import Budget
from skwlct._separation.fit.rough import samples_of
from skwlct._separation.interface import Settings
from skwlct._separation.model.knots import spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.listening import listen
from skwlct._separation.moves.refit import refit
from skwlct._separation.score.priors import Priors
from skwlct._separation.score.trial import Move, Trial
from skwlct._separation.search import _free_lone_orders, search


def scene_with(x, lines):
    """Some noise is added, and a partial fitted along each (frequency, start, stop)."""
    x = x + 0.03 * np.random.default_rng(0).standard_normal((1, len(x)))
    scene = Scene(x, np.ones(x.shape, bool), Priors())
    for frequency, start, stop in lines:
        times = spread(start, stop, 100)
        heard = listen(scene, Partial.along(times, np.full(len(times), frequency)))[0]
        Trial(scene, Move([], [[heard]], start, stop)).adopt(0)
    return scene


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
    scene = scene_with(np.cos(2 * np.pi * 0.1 * np.arange(4000)), [(0.1, 1000, 4000)])
    scene.replace(scene.partials, [scene.partials[0].labelled(1, 2)])
    _free_lone_orders(scene, Budget.of(scene, 1))
    assert [(own.voice, own.start, own.stop) for own in scene.partials] == [(0, 0, 4000)]


def test_two_views_of_a_mode_are_made_one_although_the_budget_is_spent(monkeypatch):
    monkeypatch.setattr(Budget, "share", lambda *_: Budget(np.zeros(1), lead=0))
    lines = [(0.1, 0, 2600), (0.1, 1400, 4000)]
    scene = scene_with(np.cos(2 * np.pi * 0.1 * np.arange(4000)), lines)
    no_rounds = SimpleNamespace(guides={}, rounds=0, latest=[])
    search(scene, no_rounds, Settings(), lambda done: None)
    assert [(own.start, own.stop) for own in scene.partials] == [(0, 4000)]


@pytest.mark.parametrize(("rank", "orders"), [(0, {1, 2, 3}), (1, {0})], ids=["loud", "faint"])
def test_a_line_takes_over_a_fainter_one_but_no_louder_one(rank, orders):
    turns = 0.05 * np.arange(4000)
    x = [1, 0.2, 0.1] @ np.cos(2 * np.pi * np.outer([1, 2, 3], turns))
    scene = scene_with(x, [(0.05, 0, 4000), (0.1, 0, 4000)])
    by_level = sorted(scene.partials, key=lambda own: -own.energy)
    Chorus(scene).tie(by_level[rank], Budget.of(scene, 1))
    assert {own.order for own in scene.partials} == orders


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
