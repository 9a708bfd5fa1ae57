"""The score against dense Gaussian algebra, and on rivals of which the right one is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from skwlct._numerics import skyline
from skwlct._separation.interface import GuidePoints
from skwlct._separation.model.knots import ENVELOPE_COST, FREQ, NOISE, TIME, VALUES, spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.model.waveform import split
from skwlct._separation.moves.courses import fitted
from skwlct._separation.moves.listening import listen
from skwlct._separation.moves.members import tie_of
from skwlct._separation.score import envelopes, trial
from skwlct._separation.score.guidance import Guidance
from skwlct._separation.score.priors import Priors, ShapePriors, WalkPriors
from skwlct._separation.score.tie import Tie, adopt_if_better
from skwlct._separation.score.trial import Move, Trial

N = np.arange(4000)
UP, DOWN = 0.1 + 5e-5 * N, 0.3 - 5e-5 * N


def wave(frequency):
    return np.exp(2j * np.pi * (np.cumsum(frequency) - frequency / 2))


def noise(deviation, seed=0):
    return deviation * np.random.default_rng(seed).standard_normal(8000).view(complex) / np.sqrt(2)


def scene_of(signal):
    return Scene(np.atleast_2d(signal), np.ones(np.atleast_2d(signal).shape, bool), Priors())


def heard(scene, frequency, start=0, stop=4000, step=64):
    times = spread(start, stop, step)
    return listen(scene, Partial.along(times, np.interp(times, N, frequency)))[0]


def take_in(scene, partials):
    own = Trial(scene, Move([], [partials], 0, scene.n_times))
    own.adopt(0)
    return own.gains[0]


def fitted_and_dense(tables, signal):
    """Envelopes fitted together, the same by dense algebra, and the first cost less the second."""
    knots, bounds = np.concatenate(tables), np.cumsum([0, *map(len, tables)])
    size, n_times = len(knots), len(signal)
    knots[:, [VALUES, NOISE]] = 1.0
    rows, first = envelopes.order_by_time(knots, bounds)
    offset, entries = skyline.layout(first)
    weights = np.random.default_rng(0).uniform(0.5, 2, n_times).astype(np.float32)
    gram, design, sides = np.zeros(entries, complex), np.zeros((n_times, size), complex), []
    for k, own in enumerate(table[:, TIME] for table in tables):
        span, mine = N[int(own[0]) : int(own[-1])], slice(bounds[k], bounds[k + 1])
        cos, sin = np.empty((2, len(span)), np.float32)
        split(knots[mine], cos, sin)
        sides.append((knots[mine], rows[mine], cos, sin))
        hats = np.array([np.interp(span, own, row) for row in np.eye(len(own))]).T
        design[span, mine] = hats * (cos + 1j * sin)[:, None]
        for other in sides:
            envelopes.add_products(gram, offset, sides[k], other, weights, 0)
    gradient = design.conj().T @ (weights * signal)

    fitted, variances, _ = envelopes.solve_envelopes(
        knots, bounds, (rows, first, offset), gram, gradient, np.zeros(size, complex), WalkPriors()
    )
    steps = np.eye(size, k=1) - np.eye(size)
    # A partial's last variance is that of its first value.
    steps[bounds[1:] - 1] = np.eye(size)[bounds[:-1]]
    precision = design.conj().T * weights @ design + steps.T / variances @ steps
    exact = abs(steps @ fitted) ** 2 @ (1 / variances) + np.log(variances).sum()
    exact += np.linalg.slogdet(precision)[1]
    return fitted, np.linalg.solve(precision, gradient), knots[:, ENVELOPE_COST].sum() - exact


def test_joint_envelopes_match_the_dense_posterior():
    times = [np.array([0.0, 30, 50, 90, 120]), np.array([20.0, 70, 85, 110])]
    tables = [Partial.along(own, 0.2 + 1e-4 * k * own).knots for k, own in enumerate(times)]
    fitted, dense, excess = fitted_and_dense(tables, wave(np.full(120, 0.2)) + noise(1)[:120])
    assert_allclose(fitted, dense, rtol=1e-4)
    # What is left is the cost of naming the variances, which is never negative.
    assert 0 <= excess < 4


@pytest.mark.parametrize(
    ("one", "other", "tolerance"),
    [
        pytest.param((0.1, 0.3), (0.3, 0.1), 1e-4, id="crossing between two knots"),
        pytest.param((0.499, 0.499), (-0.499, -0.499), 1e-4, id="near across half the rate"),
        pytest.param((0.2, 0.2), (1.202, 1.202), 1e-4, id="near but for a whole turn"),
        pytest.param((0.2, 0.2), (0.2163, 0.2163), 0.1, id="just far enough to be orthogonal"),
    ],
)
def test_only_carriers_that_stay_apart_count_as_orthogonal(one, other, tolerance):
    times, courses = np.array([0.0, 400]), np.array([one, other])
    tables = [Partial.along(times, course).knots for course in courses]
    signal = sum(wave(np.interp(N[:400], times, course)) for course in courses)
    fitted, dense, _ = fitted_and_dense(tables, signal)
    assert_allclose(fitted, dense, rtol=tolerance)


def test_the_noise_beside_a_course_is_its_variance():
    scene = scene_of(wave(UP) + noise(0.5))
    take_in(scene, [heard(scene, UP)])
    assert np.median(scene.partials[0].knots[:, NOISE]) == pytest.approx(0.25, rel=0.15)


def test_a_carrier_that_is_off_is_drawn_to_the_mode():
    frequency = 0.2 + 0.02 * np.sin(N / 500)
    scene = scene_of(wave(frequency) + noise(0.3))
    take_in(scene, [heard(scene, frequency + 1e-3)])
    [partial] = scene.partials
    assert_allclose(
        partial.knots[2:-2, FREQ], frequency[partial.times[2:-2].astype(int)], atol=2e-4
    )


def test_a_faint_mode_gains_its_energy_over_the_noise_less_a_few_parameters():
    scene = scene_of(0.3 * wave(UP) + noise(1))
    assert 0.6 * 360 < take_in(scene, [heard(scene, UP, step=128)]) < 1.1 * 360


@pytest.mark.parametrize("seed", range(5))
def test_noise_alone_loses(seed):
    scene = scene_of(noise(1, seed))
    assert Trial(scene, Move([], [[heard(scene, UP)]], 0, 4000)).gains[0] < 0


def test_the_true_pairing_beats_the_swap_and_a_break():
    scene = scene_of(wave(UP) + wave(DOWN) + noise(0.3))
    truth = [heard(scene, UP), heard(scene, DOWN)]
    swapped = [heard(scene, np.minimum(UP, DOWN)), heard(scene, np.maximum(UP, DOWN))]
    broken = [truth[0], heard(scene, DOWN, stop=1984), heard(scene, DOWN, start=1984)]
    gains = Trial(scene, Move([], [truth, swapped, broken], 0, 4000)).gains
    assert gains[0] > gains[1:].max() + 10


@pytest.mark.parametrize("runs_away", [False, True])
def test_a_voice_is_kept_unless_its_fit_runs_away(runs_away, monkeypatch):
    scene = scene_of(wave(UP / 2) + wave(UP) + noise(0.1))
    members = [heard(scene, order * UP / 2).labelled(1, order) for order in (1, 2)]
    tie = Tie(1, members[0], 6, members, [], [])
    if runs_away:
        monkeypatch.setattr(trial, "sweep", lambda *arguments: np.nan)
    assert adopt_if_better(scene, tie)[0] != runs_away
    assert len(scene.partials) == (0 if runs_away else 2)


def test_what_no_new_order_covers_stays_in_the_voice():
    scene = scene_of(sum(wave(order * UP / 4) for order in (1, 2, 3)) + noise(0.1))
    former = [heard(scene, order * UP / 4).labelled(1, order) for order in (1, 2, 3)]
    scene.put(former)
    new = {1: former[0].labelled(2, 1), 2: Partial(former[1].knots[:20]).labelled(2, 2)}
    tie = tie_of(scene, 2, former[0], 6, new, former)
    assert tie.old == former
    assert [(own.voice, own.order, own.start, own.stop) for own in tie.remnants] == [
        (2, 2, former[1].times[20], 4000),
        (2, 3, 0, 4000),
    ]


def stack(scene, pitch, orders, voice=1, **span):
    return [heard(scene, order * pitch, **span).labelled(voice, order) for order in orders]


@pytest.mark.parametrize(
    ("order", "level", "is_kept"),
    [(4, 0.016, True), (20, 0.016, False), (20, 0.1, True)],
    ids=["faint and near", "faint and far", "plain and far"],
)
def test_an_order_must_pay_for_those_that_are_skipped_under_it(order, level, is_kept):
    pitch = 0.0225 + 1e-4 * np.sin(N / 300)
    voice = sum(wave(own * pitch) / own for own in (1, 2, 3))
    scene = scene_of(voice + level * wave(order * pitch) + noise(0.2))
    members = stack(scene, pitch, (1, 2, 3, order), step=180)
    assert adopt_if_better(scene, Tie(1, members[0], 4, members, [], []))[0]
    assert sorted(own.order for own in scene.partials) == [1, 2, 3] + [order] * is_kept


@pytest.mark.parametrize(("level", "is_kept"), [(0, False), (1, True)])
def test_what_a_voice_cuts_off_a_line_stays_only_if_it_pays(level, is_kept):
    voice = (wave(UP / 2) + wave(UP)) * (N < 2000)
    scene = scene_of(voice + (level * wave(UP) + noise(5, seed=1)) * (N >= 2000) + noise(0.1))
    take_in(scene, [heard(scene, UP)])
    members = stack(scene_of(voice), UP / 2, (1, 2), stop=2000)
    tie = tie_of(scene, 1, members[0], 4, dict(enumerate(members, 1)))
    assert len(tie.remnants) == 1
    assert adopt_if_better(scene, tie)[0]
    assert [own.stop for own in scene.members(0)] == [4000] * is_kept


@pytest.mark.parametrize("orders", [(1,), (1, 2), (1, 2, 3, 4)])
def test_a_voice_pays_for_its_abrupt_ends_once(orders):
    pitch, scores = 0.05 + 0 * N, []
    for abrupt_end in (0.0, 4.0):
        scene = scene_of(sum(wave(order * pitch) / order for order in orders))
        scene.priors = Priors(shapes=ShapePriors(abrupt_end=abrupt_end))
        scene.put(stack(scene, pitch, orders, start=1000, stop=3000))
        scores.append(scene.score())
    assert scores[0] - scores[1] == pytest.approx(2 * 4.0, rel=0.02)


def test_a_course_that_is_too_brief_to_fit_stays_as_it_is():
    scene, course = scene_of(wave(UP)), Partial.along(np.array([100, 120]), UP[[100, 120]])
    assert_allclose(fitted(scene, course, 1, 16, 1).course.freqs, course.freqs)


def test_a_partial_is_measured_as_its_knots_say():
    knots = np.random.default_rng(0).random((9, VALUES + 4))
    knots[:, TIME] = [0, 4, 12, 17, 30, 34, 50, 61, 70]
    partial, powers = Partial(knots), np.sum(knots[:, VALUES:] ** 2, axis=1)
    assert_allclose(partial.amplitudes**2, powers)
    assert_allclose(partial.energies, powers * [4, 8, 5, 13, 4, 16, 11, 9, 9])
    assert_allclose(partial.energy, trapezoid(powers, knots[:, TIME]))
    assert partial.extent[:4] == (knots[:, FREQ].min(), knots[:, FREQ].max(), 4, 16)


@pytest.mark.parametrize(("guided", "points"), [(0.046, 2), (0.296, 0)])
def test_an_order_passes_a_guide_only_at_its_own_fundamental(guided, points):
    """Four times the second guide lies a whole sampling rate above the order."""
    guide = GuidePoints(0, np.array([1000.0, 3000.0]), np.full(2, guided), np.zeros(2))
    order = Partial.along(spread(0, 4000, 125), np.full(33, 0.184)).labelled(1, 4)
    assert Guidance([guide], Priors()).points_on(guide, order) == pytest.approx(points, abs=0.01)
