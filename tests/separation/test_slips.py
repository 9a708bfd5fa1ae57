"""A carrier that has gained or lost a whole cycle, alone or beside another, is put right."""

import numpy as np
import pytest

import skwlct
from skwlct._separation.fit.rough import samples_of
from skwlct._separation.model.knots import NOISE, spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.slips import slip_sites
from skwlct._separation.score.priors import Priors
from skwlct._separation.score.trial import Move, Trial


def waves(courses):
    return np.exp(2j * np.pi * (np.cumsum(courses, axis=-1) - courses / 2))


def hiss(n_times):
    return np.random.default_rng(0).standard_normal(n_times)


def test_a_slip_at_a_shallow_crossing_is_undone():
    n, times = np.arange(6000), spread(0, 6000, 60)
    courses = 0.1 + np.outer([1, -1], n - 3000) * 5e-7
    truth, present = waves(courses), np.ones((1, len(n)), bool)
    scene = Scene(truth.sum(axis=0)[None] + 0.4 * hiss(len(n)), present, Priors())
    one_cycle = np.exp(-0.5 * ((n - 3000) / 60) ** 2) / (60 * np.sqrt(2 * np.pi))
    slipped = courses + np.outer([1, -1], one_cycle)
    partials = [Partial.along(times, np.interp(times, n, course)) for course in slipped]
    for partial, wave in zip(partials, waves(slipped), strict=True):
        partial.values[:, 0], partial.knots[:, NOISE] = np.interp(times, n, wave), 0.1
    Trial(scene, Move([], [partials], 0, len(n))).adopt(0)

    def error():
        found = sorted(scene.partials, key=lambda partial: partial.freqs[0])
        return np.std([samples_of(partial, real=False) for partial in found] - truth)

    assert error() > 0.2
    sites = (site for partial in scene.partials for site in slip_sites(scene, partial))
    trial = Trial(
        scene, min(sites, key=lambda site: abs(site.start + site.stop - 6000)).move(scene)
    )
    assert scene.attempt(lambda: trial.adopt(trial.gains.argmax()))
    assert error() < 0.05


@pytest.mark.parametrize(
    ("period", "depth", "width"),
    [(750, 0.003, 300), (900, 0.0025, 300), (900, 0.003, 300), (750, 0.0025, 450)],
)
def test_a_faint_line_loses_no_cycle_in_a_swing(period, depth, width):
    n = np.arange(2400)
    swing = np.cos(2 * np.pi * (n - 1200) / period) * np.exp(-0.5 * ((n - 1200) / width) ** 2)
    faint, loud = 0.08 * waves(0.066 + depth * swing).real, waves(0.0115 + 5e-4 * np.sin(n / 170))
    x = (loud + 0.3 * loud**2 + 0.1 * loud**3).real + faint + 0.01 * hiss(len(n))
    assert min(np.std(own - faint) for own in skwlct.decompose(x).to_array()) < 0.08 * faint.std()


def test_a_beat_keeps_the_nulls_of_its_envelope():
    n = np.arange(4000)
    beat = np.cos(2 * np.pi * n / 3000) * np.cos(2 * np.pi * 0.1 * n)
    [found] = skwlct.decompose(beat + 0.02 * hiss(len(n)), n_modes=1).to_array()
    assert np.std(found - beat) < 0.01 * beat.std()
