"""One total and one rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import convolve1d

from skwlct._separation.interface import Settings
from skwlct._separation.model.channels import Channels
from skwlct._separation.model.scene import Scene
from skwlct._separation.propose.proposer import Proposer
from skwlct._separation.score.field import NoiseField, _pool
from skwlct._separation.score.octaves import BINS, HOP, Octaves
from skwlct._separation.score.priors import Priors
from skwlct._separation.score.structure import curves_cost
from skwlct._separation.search import search

N = np.arange(6000)
PRIORS = Priors()


def hiss(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def crowd(real):
    """A voice, a chirp that crosses it, and a late decay."""
    turns = 0.03 * N + 2 * np.sin(N / 400)
    x = sum(np.exp(2j * np.pi * k * turns) / k for k in (1, 2, 3, 4))
    x += np.exp(2j * np.pi * (0.02 * N + 1e-5 * N**2))
    x += (N >= 2500) * np.exp(2j * np.pi * 0.3 * N - abs(N - 2500) / 500)
    return (x.real if real else x) + 0.03 * hiss(len(N))


def searched(x):
    channels = Channels.of(np.atleast_2d(x), PRIORS.inexact)
    scene = Scene(channels.levelled, channels.present, PRIORS)
    search(scene, Proposer(channels.levelled, Settings()), Settings(), lambda done: None)
    return scene


@pytest.mark.parametrize("real", [True, False])
def test_the_search_changes_a_scene_only_by_moves_that_raise_the_total(real, monkeypatch):
    attempt, exchange, depth, outcomes = Scene.attempt, Scene.exchange, [], []

    def watched(scene, change):
        before, partials = scene.score(), set(scene.partials)
        depth.append(change)
        is_kept = attempt(scene, change)
        depth.pop()
        outcomes.append(is_kept)
        if is_kept:
            assert scene.score() > before
        else:
            assert set(scene.partials) == partials
            assert scene.score() == pytest.approx(before, abs=0.1)
        return is_kept

    def guarded(scene, old, new):
        assert depth or not (old or new)
        exchange(scene, old, new)

    monkeypatch.setattr(Scene, "attempt", watched)
    monkeypatch.setattr(Scene, "exchange", guarded)
    assert len(searched(crowd(real)).partials) >= 6
    assert {True, False} == set(outcomes)


@pytest.mark.parametrize("real", [True, False])
def test_the_total_does_not_depend_on_the_way_to_a_scene(real, monkeypatch):
    monkeypatch.setattr(Scene, "detrend", lambda scene: None)
    scene = searched(crowd(real))
    fresh = Scene(scene.samples, scene.present > 0, PRIORS)
    empty = fresh.score()
    fresh.put(scene.partials[::-1])
    assert fresh.score() == pytest.approx(scene.score(), abs=0.1)
    assert fresh.score() > empty + 1000


def test_a_change_that_gives_up_is_undone_with_the_smaller_ones_that_it_kept():
    found = searched(crowd(True))
    scene = Scene(found.samples, found.present > 0, PRIORS)
    residual = scene.residual.copy()

    def change():
        assert scene.attempt(lambda: scene.put(found.partials))
        return False

    assert not scene.attempt(change)
    assert (scene.partials, scene.n_kept) == ([], 0)
    assert_allclose(scene.residual, residual, atol=1e-5)


@pytest.mark.parametrize("n_parts", [1, 2])
@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, 700), (1234, 1301), (5000, 6000)])
def test_a_local_change_costs_what_it_does_in_the_whole(n_parts, start, stop):
    signal, change = hiss((n_parts, 6000)), 5 * hiss((n_parts, stop - start), 1)
    field, changed = NoiseField(signal, signal, 777, 6000, PRIORS), signal.copy()
    before = field.cost
    field.add(change, start)
    changed[:, start:stop] += change
    expected = NoiseField(signal, changed, 777, 6000, PRIORS).cost
    assert field.cost - before == pytest.approx(expected - before, abs=0.01)


def test_the_noise_is_pooled_under_triangles_within_each_band():
    powers = np.random.default_rng(0).exponential(size=(70, BINS)) ** 4
    spectra, levels = np.zeros((1, 70, 2 * BINS), np.float32), np.empty((50, 1, BINS))
    floor, rows = powers[None].astype(np.float32), np.array([[20, 40], [40, 70]])
    _pool(spectra, floor, np.array([0, 40, 70]), rows, 12, 2, levels)
    expected = []
    for band in np.split(powers, [40]):
        gusts = np.convolve(band.sum(axis=1), [1, 2, 3, 2, 1], "same")[:, None]
        triangle = 13 - abs(np.arange(-12, 13))
        expected.append(gusts * convolve1d(band / gusts, triangle / 169, 0, mode="constant"))
    assert_allclose(levels[:, 0], np.concatenate(expected)[20:], rtol=1e-5)


def test_each_sample_of_white_noise_costs_half_the_logarithm_of_its_variance():
    signal = hiss((1, 2**16))
    louder, softer = (
        NoiseField(signal, gain * signal, 0, 2**16, PRIORS).cost for gain in (0.4, 0.2)
    )
    assert louder - softer == pytest.approx(2**16 * np.log(2), rel=0.03)


@pytest.mark.parametrize("freq", [0.0021, 0.013, 0.09, 0.2, 0.3, 0.44])
def test_a_tone_falls_into_the_bin_of_its_frequency(freq):
    tone, peaks = np.cos(2 * np.pi * freq * np.arange(2**14), dtype=np.float32)[None], {}
    octaves = Octaves(tone, 0, depth=5)
    bands = np.split(abs(octaves.spectra.view(np.complex64)[0]), octaves.bounds[1:-1])
    for band, spacing, quarter in zip(bands, octaves.spacings, octaves.quarters, strict=True):
        width = 1 / (2 * HOP * spacing)
        for k, value in enumerate(band.mean(axis=0)):
            peaks[(quarter * BINS + k) * width, width] = value / np.sqrt(spacing)
    lowest, width = max(peaks, key=peaks.get)
    assert lowest <= freq < lowest + width


@pytest.mark.parametrize(
    ("costs", "wanted"), [([100], 100), ([2, 100], 101), ([100, 100], 150), ([30, 40, 30], 65)]
)
def test_each_further_order_of_a_voice_costs_less_but_none_is_free(costs, wanted):
    assert curves_cost(costs) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("orders", "n_voices"), [((1, 2), 1), ((3, 4), 2), ((4, 5), 2), ((5, 7), 2), ((3, 4, 5, 6), 1)]
)
def test_the_notes_of_a_chord_are_no_orders_of_a_missing_fundamental(orders, n_voices):
    x = sum(0.8**k * np.cos(2 * np.pi * 0.02 * order * N + k) for k, order in enumerate(orders))
    assert len(searched(x + 0.03 * hiss(len(N))).voices()) == n_voices
